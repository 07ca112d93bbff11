from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from controller.pages import (
    Band,
    Bars,
    Bullets,
    Chart,
    KeyFigure,
    Line,
    Page,
    Section,
    Table,
    Violin,
    write_page,
)
from controller.pages.charts import plotly_figure
from tests.browser import browse  # noqa: F401

MARKUP = '</script><a href="x">R&amp;D</a> <b>{{ 1 }}</b>'


def test_users_text_stays_text_everywhere(tmp_path, browse):  # noqa: F811
    text = MARKUP
    line = Line(text, [0, 1], [1, 2], labels=[text, ""])
    blocks = [
        text,
        Bullets([text]),
        Table([text], [[text]], caption=text),
        Chart(text, text, text, [line, Band(text, [0, 1], [0, 1], [2, 3])], caption=text),
        Chart("", "", "", [Bars("", [text], [1], plus_minus=[0.1])]),
        Chart("", "", "", [Violin(text, [1, 2, 4])]),
    ]
    page = Page(text, text, [KeyFigure(text, text, text)], [Section(text, blocks)], text, text)
    write_page(tmp_path / "page.html", page)

    visit = browse(tmp_path / "page.html")

    visit.assert_self_contained()
    assert visit.page.title() == text
    assert visit.page.locator("body a, main b").count() == 0
    assert visit.page.locator("header").inner_text().count(text) == 7
    # Two axis titles, two legend entries, a point's label and two categories.
    assert visit.page.locator("svg text").all_text_contents().count(text) == 7


def test_the_browser_check_notices_a_request_and_an_error(tmp_path, browse):  # noqa: F811
    (tmp_path / "page.html").write_text('<img src="gone.png"><script>missing()</script>')
    visit = browse(tmp_path / "page.html")
    assert visit.requests == [(tmp_path / "gone.png").as_uri()]
    assert any("missing" in error for error in visit.errors)


def test_unknown_values_are_gaps_and_times_keep_their_wall_clock():
    noon = datetime(2025, 6, 1, 12, tzinfo=ZoneInfo("America/Chicago"))
    local = Line("", [noon] * 3, [np.nan, None, np.float32(2)])
    stamped = Line("", np.array(["2025-06-01T12:00"], "datetime64[ns]"), np.array([np.inf]))
    first, second = plotly_figure(Chart("", "", "", [local, stamped]))["data"]
    assert first["x"][0] == second["x"][0] == "2025-06-01 12:00:00"
    assert first["y"] + second["y"] == [None, None, 2, None]


def test_a_page_without_charts_carries_no_script(tmp_path):
    write_page(tmp_path / "page.html", Page("Title", "Yes.", [], [Section("Why", ["Because."])]))
    assert "<script" not in (tmp_path / "page.html").read_text()


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="folder"):
        write_page(tmp_path / "gone" / "page.html", Page("Title", "Yes.", [], []))
