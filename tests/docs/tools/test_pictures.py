"""The manual's drawing of a day can still be made from a run."""

import asyncio
from xml.etree.ElementTree import fromstring

from docs.tools import pictures
from tests.conftest import ROOT


def test_the_day_can_be_redrawn():
    setting = pictures.warehouse(days_to_learn=0)
    ours, cycles = asyncio.run(pictures.controlled(setting, None))
    drawing = pictures.day_svg(pictures.charts(setting, ours, cycles))
    assert "nan" not in drawing
    committed = (ROOT / "docs/day.svg").read_text("utf-8")
    assert "".join(fromstring(drawing).itertext()) == "".join(fromstring(committed).itertext())
