"""The manual's TOML loads, and its environment overrides take effect."""

import json
import os
import re
import shlex
import shutil
import time
from datetime import datetime
from pathlib import Path
from unittest import mock

import pytest

from controller.fetch.settings import load_fetch
from controller.settings.load import load_site
from controller.tariffs import load_tariff
from controller.trials.scenario_file import load_scenario
from tests.conftest import ROOT
from tests.controller.history.recording import ZONE
from tests.controller.tariffs.samples import record
from tests.docs.bench import hourly, write_csv
from tests.docs.manual import LIVE_SITE, PAGES, blocks


def load_as_site(block, folder):
    (folder / "site.toml").write_text((ROOT / LIVE_SITE).read_text("utf-8") + block, "utf-8")
    return load_site(folder / "site.toml")


def load_as_scenario(block, folder):
    path = Path(shutil.copy(ROOT / "config/scenario-faults.toml", folder))
    path.write_text(path.read_text("utf-8") + block, "utf-8")
    return load_scenario(path, time.time(), days=1)


def load_as_fetch(block, folder):
    (folder / "fetch.toml").write_text(block, "utf-8")
    return load_fetch(folder / "fetch.toml")


def load_as_tariff(block, folder):
    (folder / "rate.json").write_text(json.dumps(record()))
    prices = ((when, 70, 80 + 30 * swing) for when, swing in hourly(datetime(2026, 6, 1), 48))
    write_csv(folder / "prices.csv", ["Time", "North", "South"], prices)
    (folder / "tariff.toml").write_text(block, "utf-8")
    return load_tariff(folder / "tariff.toml", ZONE)


@pytest.mark.parametrize(
    ("page", "block"),
    [pytest.param(page, block, id=page) for page in PAGES for block in blocks(page, "toml")],
)
def test_a_toml_block_loads(page, block, tmp_path):
    load = {"simulator.md": load_as_scenario, "tariffs.md": load_as_tariff}.get(page, load_as_site)
    assert (load_as_fetch if "source =" in block else load)(block, tmp_path)


def test_each_environment_override_takes_effect():
    overrides = re.findall(r"^COLDSHIFT_.*", "".join(blocks("settings.md", "sh")), re.M)
    assert overrides
    plain = load_site(ROOT / LIVE_SITE)
    for line in overrides:
        name, _, value = shlex.split(line)[0].partition("=")
        with mock.patch.dict(os.environ, {name: value}):
            assert load_site(ROOT / LIVE_SITE) != plain, line
