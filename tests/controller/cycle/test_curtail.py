"""A demand-response contact, put to the real daemon on the simulated plant."""

import json
from dataclasses import replace

import numpy as np
import pytest

from controller.cycle.at_meter import at_meter
from controller.errors import InputError
from simulator.scenario import Fault, Trace
from tests.controller.history import recording
from tests.controller.planning.test_economic import TIME_OF_USE, tariff_of, window_kw
from tests.controller.settings.sites import TAGS, site_with
from tests.trial import DAY, HOUR, MIN, scenario, trial


def called(name, at_h, for_h, to_kw, *edits, **named):
    built = scenario(name, Fault("curtail", at_h * HOUR, for_h * HOUR), curtail_to_kw=to_kw)
    return trial(built, *edits, poll_s=60, **named)


def decisions(made, name="freezer"):
    return [cycle.decision for cycle in made.cycles if cycle.group == name]


@pytest.mark.parametrize(("name", "within_min"), [("warehouse", 5), ("freezer", 20)])
def test_power_falls_to_the_level_and_does_not_rebound(tmp_path, name, within_min):
    made = called(name, 14, 1, 90, policy="economic", tariff=tariff_of(tmp_path, TIME_OF_USE))
    made.run(17 * HOUR)
    power_kw = np.array([each.site_kw for each in decisions(made)])
    assert power_kw[14 * 60 + within_min :][:20].mean() < 95
    assert window_kw(made, 15, 17).max() < 1.05 * window_kw(made, 13, 14).mean()
    assert made.totals.kelvin_hours_above_limit == 0


@pytest.mark.parametrize("to_kw", [0, 90])
def test_it_says_how_long_the_room_allows_and_then_the_room_comes_first(tmp_path, to_kw):
    tariff = tariff_of(tmp_path, TIME_OF_USE)
    made = called("warehouse", 13, 5, to_kw, policy="economic", tariff=tariff).run(18 * HOUR)
    during = [each for each in decisions(made) if each.curtail]
    lasted_h = next(n for n, each in enumerate(during) if n > 5 and not each.can_shed) / 60
    assert 0.5 * lasted_h < during[0].curtail_h < 1.1 * lasted_h
    assert 0.3 < lasted_h < 4
    assert "the room allows no more" in made.cycles[round(60 * (13.1 + lasted_h))].reason
    assert made.totals.kelvin_hours_above_limit == 0


def test_one_groups_contact_curtails_them_all():
    def one_contact(site):
        del site["group"]["freezer"]["tags"]["curtail"]

    made = called("two-stage", 0.1, 0.2, 30, one_contact).run(15 * MIN)
    assert [decisions(made, name)[-1].cap_kw for name in ("freezer", "cooler")] == [30, 30]


def test_a_contact_that_cannot_be_read_stays_as_it_was():
    faults = Fault("curtail", 0, HOUR), Fault("sensor", 10 * MIN, HOUR, tag="curtail")
    made = trial(scenario("warehouse", *faults, curtail_to_kw=50)).run(30 * MIN)
    assert (made.last.cap_kw, list(made.last.alarms)) == (50, ["sensor_lost"])


@pytest.mark.parametrize("half", [{f"{TAGS}.curtail": {"coil": 9}}, {"site.curtail_to": "5 kW"}])
def test_the_tag_and_the_level_need_each_other(half):
    with pytest.raises(InputError, match=r"site\.curtail_to"):
        site_with(half)


def test_it_holds_when_the_meter_is_lost(tmp_path):
    faults = Fault("curtail", 13 * HOUR, HOUR), Fault("sensor", 13.1 * HOUR, HOUR, tag="site_power")
    built = scenario("warehouse", *faults, curtail_to_kw=400)
    others = Trace(built.start_s - DAY, DAY, (300.0,) * 9)
    tariff = tariff_of(tmp_path, TIME_OF_USE)
    made = trial(replace(built, other_load_kw=others), policy="economic", tariff=tariff)
    made.run(13.4 * HOUR)
    assert list(made.last.alarms) == ["sensor_lost"]
    assert made.last.plant_kw < 0.6 * decisions(made)[13 * 30 - 1].plant_kw


def test_a_short_call_does_not_end_a_long_ones_recovery():
    calls = Fault("curtail", 0, 2 * HOUR), Fault("curtail", 2.1 * HOUR, 4 * MIN)
    made = trial(scenario("warehouse", *calls, curtail_to_kw=50))
    assert made.run(5.8 * HOUR).last.curtail == "recovering"
    assert made.run(0.4 * HOUR).last.curtail is None


def test_a_restart_keeps_every_group_in_the_call(tmp_path):
    def one_contact(site):
        del site["group"]["freezer"]["tags"]["curtail"]

    faults = Fault("curtail", 0, 2 * HOUR), Fault("sensor", 10 * MIN, HOUR, tag="curtail")
    built, called = scenario("two-stage", *faults, curtail_to_kw=100), set()
    recording.commissioned(tmp_path, built, edit=one_contact).run(0.3).run(
        0.2, lambda daemon: called.add(daemon.groups["freezer"].state.curtailment.on)
    )
    assert called == {True}


def test_days_of_downtime_are_no_part_of_a_call(tmp_path):
    built, seen = scenario("warehouse", Fault("curtail", 0, HOUR), curtail_to_kw=50), set()
    recording.commissioned(tmp_path, built).run(0.3).idle(20).run(
        0.2, lambda daemon: seen.add(daemon.groups["freezer"].latest.decision.curtail)
    )
    assert seen == {None}


def logged(folder, *faults, hours, edit=lambda site: None):
    built = scenario("warehouse", *faults, curtail_to_kw=150)
    made = recording.commissioned(folder, built, edit=edit).run(hours)
    records = [json.loads(row) for (row,) in made.sql("SELECT record FROM events")]
    return [each for each in records if each["event"].startswith("curtail")]


@pytest.mark.parametrize("kind", ["disable", "sensor"])
def test_losing_the_plant_in_a_call_is_said_and_so_is_getting_it_back(tmp_path, kind):
    lost = Fault(kind, 30 * MIN, 10 * MIN, tag="suction_pressure" if kind == "sensor" else None)
    told = logged(tmp_path, Fault("curtail", 20 * MIN, HOUR), lost, hours=1.5)
    stages = [each["event"].removeprefix("curtail_") for each in told]
    assert [each for each in stages if each != "spent"] == [
        "started",
        "unserved",
        "started",
        "ended",
    ]
    assert "coldshift is not steering" in told[stages.index("unserved")]["message"]


def test_a_call_that_comes_while_the_plant_is_out_of_sight_is_still_shown(tmp_path):
    faults = Fault("sensor", 0, HOUR, tag="suction_pressure"), Fault("curtail", 5 * MIN, 10 * MIN)
    started, ended = logged(tmp_path, *faults, hours=0.3)
    assert (started["level"], ended["event"]) == ("warning", "curtail_ended")
    last = trial(scenario("warehouse", *faults, curtail_to_kw=150)).run(10 * MIN).last
    assert at_meter(last, None, 0).curtailed


def test_with_no_meter_the_log_warns_that_other_loads_are_not_counted(tmp_path):
    def unmetered(site):
        del site["group"]["freezer"]["tags"]["site_power"]

    (started, *_) = logged(tmp_path, Fault("curtail", 20 * MIN, HOUR), hours=0.4, edit=unmetered)
    assert started["level"] == "warning"
    assert "no meter is read" in started["message"]


def test_a_first_start_during_a_call_still_caps_the_rebound():
    built = scenario("warehouse", Fault("curtail", 0, 30 * MIN), curtail_to_kw=50)
    made = trial(replace(built, other_load_kw=Trace(built.start_s, DAY, (300.0,)))).run(40 * MIN)
    assert made.last.cap_kw == pytest.approx(decisions(made)[1].site_kw, abs=0.1)


def test_shadow_mode_says_that_nothing_is_shed_and_one_bad_poll_is_no_news(tmp_path):
    def shadow(site):
        site["site"]["mode"] = "shadow"

    faults = (
        Fault("curtail", 5 * MIN, 10 * MIN),
        Fault("sensor", 8 * MIN, MIN, tag="suction_pressure"),
    )
    told = logged(tmp_path, *faults, hours=0.3, edit=shadow)
    assert {each["event"] for each in told} - {"curtail_spent"} == {
        "curtail_started",
        "curtail_ended",
    }
    assert all("nothing is shed" in each["message"] for each in told)
    assert "no more power" not in told[-1]["message"]
