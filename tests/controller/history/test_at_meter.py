"""The meter's figures reach the log, explain, report and replay, and survive a restart."""

import json
from dataclasses import replace

import pytest

from controller.store.reader import reading
from simulator.scenario import Fault
from tests.controller.history.recording import DAY, HOUR, START_S, TARIFF, commissioned
from tests.trial import scenario

MORE = """
[ratchet]
share = 0.8
months = 11
peaks = { 2024-01 = "900 kW" }
[[coincident]]
per_kw = 120
count = 5
windows = [{ start = 2024-06-04 02:00:00, end = 2024-06-04 03:00:00, probability = 0.5 }]
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    plant = scenario("two-stage", Fault("curtail", HOUR, HOUR / 2), start="2024-06-04")
    folder = tmp_path_factory.mktemp("meter")
    made = commissioned(folder, replace(plant, curtail_to_kw=20), "economic", priced=True)
    (folder / "tariff.toml").write_text(TARIFF + MORE)
    return made.run(4)


def test_the_log_says_how_long_a_curtailment_can_last(made):
    records = [json.loads(row) for (row,) in made.sql("SELECT record FROM events")]
    own = [each for each in records if each.get("group") == "freezer"]
    told = [each for each in own if each["event"].startswith("curtail")]
    assert [each["event"] for each in told] == ["curtail_started", "curtail_spent", "curtail_ended"]
    assert "to 20 kW is called, and the room allows about" in told[0]["message"]
    decision = next(each for each in own if each.get("policy") == "economic")
    assert (decision["together"], decision["ratchet_kw"]) == (["cooler"], 720)


def test_explain_shows_what_the_meter_asked(made):
    text = made.ask("explain", "--group", "cooler", "--at", "2024-06-04 01:03")
    for words in ("curtailment", "planned with", "720 kW", "Tue 02:00, at 12.00", "boosters' heat"):
        assert words in text
    assert "capacity left for boosters" in text
    meter = made.ask_json("explain", "--group", "cooler", "--at", "2024-06-04 01:03")
    assert "curtail_h" in json.dumps(meter)


def test_report_counts_the_ratchet_and_the_grid_peak(made):
    meter = made.ask_json("report", "--until", "2024-06-04 04:00")["meter"]
    window_kwh = sum(made.rig.plant.totals.site_kwh[24:36])
    assert meter["coincident_cost"] == pytest.approx(12 * window_kwh, rel=0.15)
    assert meter["demand_cost"] == pytest.approx(15 * 720 * 4 / 720, rel=0.02)


def test_replay_reproduces_it(made):
    made.ask("replay", "--since", "2024-06-04")


def test_last_months_peak_survives_a_restart_as_this_months_floor(tmp_path):
    plant = replace(scenario("warehouse", start="2024-06-30"), start_s=START_S + 27 * DAY - HOUR)
    made = commissioned(tmp_path, plant, "economic", priced=True)
    (tmp_path / "tariff.toml").write_text(TARIFF + "[ratchet]\nshare = 0.5\nmonths = 2")
    made.run(1.5).idle(1).run(0.5)
    with reading(made.state_dir) as reader:
        june_kw = reader.last_state("freezer").meter.peaks_kw["2024-06-01/maximum"]
        assert reader.plan_at("freezer").plan.ratchet_kw == pytest.approx(june_kw / 2, abs=0.1)
