import threading
import time
from dataclasses import replace

import pytest

from controller.daemon.recorder import Recorder
from controller.store.schema import FILE_NAME
from controller.store.writer import Writer
from controller.tariffs import load_tariff
from controller.web import history
from simulator.scenario import Fault
from tests.conftest import ROOT
from tests.controller.web.plant import HOUR_S, ZONE, in_us_units, served


def lanes(page):
    return {lane["name"]: lane for lane in page["trends"]["lanes"]}


def seen(page):
    """Which of the last quarter hours have a room temperature, oldest first."""
    past = lanes(page)["Room"]["lines"][0]["past"]
    return "".join("." if value is None else "x" for value in past).lstrip(".")


def page_when(site, ready):
    while not ready(page := site.page()):
        time.sleep(0.01)
    return page


def test_trends_are_in_the_sites_units_and_time(tmp_path):
    tariff = load_tariff(ROOT / "config/tariff.toml", ZONE)
    with served(tmp_path, tariff=tariff, edit=in_us_units) as site:
        site.run(HOUR_S)
        page, decision = site.page(), site.decision
    room, suction, load, _, price = lanes(page).values()
    assert page["time"] == "Mon 2027-07-12 10:00:00 CDT"
    assert [lane["unit"] for lane in (room, suction, load)] == ["°F", "psig", "TR"]
    assert room["limits"] == {"floor": -7.6, "limit": -0.4}
    assert room["lines"][0]["now"] == pytest.approx(decision.room_c * 1.8 + 32, abs=0.001)
    assert load["lines"][0]["now"] == pytest.approx(decision.load_kw / 3.51685, abs=0.01)
    labels = page["trends"]["labels"]
    prices = dict(zip(labels[history.PAST_SLOTS :], price["lines"][0]["planned"], strict=True))
    assert [prices[f"Mon {at}"] for at in ("15:45", "16:00", "23:00")] == [0.10, 0.21, 0.07]
    assert labels[price["marks"]["demand"].index(True)] == "Mon 16:00"
    assert page["trends"]["plan"] == "economic"
    assert room["lines"][0]["planned"][0] == pytest.approx(room["lines"][0]["now"], abs=1)


def test_a_lost_link_leaves_a_gap_and_no_plan(tmp_path):
    with served(tmp_path, faults=[Fault("link", 1800, 1800)]) as site:
        site.run(3000)
        assert site.page()["trends"]["plan"] is None
        site.run(2400)
        assert ".x" in seen(site.page())
        assert site.page()["trends"]["plan"] == "rhh"


def test_history_from_before_the_start_comes_from_the_store(tmp_path):
    with served(tmp_path, start=False) as site:
        writer = Writer(site.daemon.site)
        writer.start()
        recorder = Recorder(site.daemon, writer)
        site.daemon.observers.append(recorder.cycle)
        site.run(HOUR_S)
        recorder.finish()
        writer.close()
        site.daemon.observers.clear()
        site.stall(1800)
        site.start()
        site.run(1200)
        assert seen(page_when(site, lambda page: len(seen(page)) > 2)) == "xxxx..xx"


def test_a_broken_store_costs_only_the_earlier_history(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database" * 100)
    with served(tmp_path) as site:
        site.run(1200)
        page = page_when(site, lambda page: page["history_problem"])
    assert FILE_NAME in page["history_problem"]
    assert (page["groups"][0]["state"], seen(page)) == ("In control", "xx")


def test_a_hung_disk_holds_one_thread_and_no_request(tmp_path, monkeypatch):
    freed, readers = threading.Event(), []

    def hang(folder):
        readers.append(folder)
        freed.wait()
        raise OSError

    monkeypatch.setattr(history, "reading", hang)
    (tmp_path / FILE_NAME).touch()
    with served(tmp_path) as site:
        page_when(site, lambda _: readers)
        site.run(1200)
        assert seen(site.page()) == "xx"
    freed.set()
    assert readers == [tmp_path]


def test_the_planned_room_is_the_plan_s_air_or_else_what_its_buffer_stands_for(tmp_path):
    with served(tmp_path, fans=True) as site:
        site.run(HOUR_S)
        runner, page = site.daemon.groups["freezer"], site.page()
        plan = runner.latest.plan
        assert set(lanes(page)["Room"]["lines"][0]["planned"]) <= set(plan.air_c)
        assert "thermostats" in dict(page["groups"][0]["facts"])
        runner.latest = replace(runner.latest, plan=replace(plan, air_c=()))
        assert all(-22 < each < -18 for each in lanes(site.page())["Room"]["lines"][0]["planned"])
