"""The frozen-sensor test under other bounds, the floor, and the plan of last resort."""

from dataclasses import replace

import pytest

from benchmarks.campaign.bench import play
from benchmarks.campaign.case import Case, Outage
from benchmarks.campaign.draw import drawn
from benchmarks.campaign.verdict import judged
from controller.cycle import schedule
from simulator.scenario import Fault, Sensor
from tests.trial import DAY, HOUR, MIN, scenario, trial

FROZEN = Case(
    "frozen", duration_s=5 * HOUR, faults=(Fault("sensor", 3 * HOUR, 2 * HOUR, failure="frozen"),)
)


@pytest.mark.parametrize("lever", [False, True])
@pytest.mark.parametrize(
    "bound",
    [
        {"policy": "economic", "tariff": "usual"},
        {"tariff": "capped"},
        {"suction": (("daily_writes", 5),)},
        {"suction": (("deadband", "3 psi"),)},
    ],
    ids=["peak", "cap", "budget", "deadband"],
)
def test_no_bound_puts_off_the_test_of_a_frozen_sensor(bound, lever):
    [log] = play(replace(FROZEN, room_setpoint=lever, **bound))
    named_s = next(poll.at_s for poll in log.polls if poll.names("room_temperature.1"))
    assert 3 * HOUR < named_s <= 3 * HOUR + 76 * MIN
    assert not any(poll.names("room_temperature.2") for poll in log.polls)


def test_a_probe_by_suction_is_strong_enough_for_a_slow_live_sensor_to_answer():
    [log] = play(replace(drawn(609), duration_s=29 * HOUR))
    assert not any("room_unseen" in poll.alarms for poll in log.polls)


def test_a_blank_register_does_not_accuse_a_coarse_suction_reading():
    case = Case(
        "blank",
        duration_s=6 * HOUR,
        room_setpoint=True,
        rooms="none",
        mirrors=False,
        sensors=(Sensor("suction_pressure", step=3.4, filter_s=5.0),),
        outages=(Outage("crash", 3 * HOUR, 2 * HOUR, blanks_register=True),),
    )
    [log] = play(case)
    assert not any("reading_frozen" in poll.alarms for poll in log.polls)
    assert log.polls[-1].beat


@pytest.mark.parametrize("load", ["arriving", "removed"])
def test_with_no_room_sensor_suction_stays_at_the_fallback_or_above(load):
    logs = [log] = play(Case("unseen", duration_s=DAY, rooms="none", load=load, ua=0.7))
    lowest_kpa = min(poll.left_kpa for poll in log.polls)
    assert lowest_kpa >= log.settings.suction.fallback_kpa - log.resolution_kpa
    assert not any("suction_not_following" in poll.alarms for poll in log.polls)
    assert judged(logs).failures == []


def test_control_goes_on_when_every_policy_fails(monkeypatch):
    def broken(*_, **__):
        raise ArithmeticError("an order is not a number")

    monkeypatch.setattr(schedule, "paper_plan", broken)
    made = trial(scenario()).run(12 * HOUR)
    assert "planner_failed" in made.raised
    assert (made.last.state, made.totals.kelvin_hours_above_limit) == ("control", 0)


def test_thermostats_that_cycle_under_their_setting_are_kept_clear_of_the_floor():
    case = drawn(108)
    assert case.room_setpoint
    assert case.thermostats_below_floor_k
    assert [log.own.below_k_h for log in play(case)] == [0, 0]


@pytest.mark.parametrize("band_k", [1.8, 2.5, 2.8])
@pytest.mark.parametrize(("lever", "at_h"), [(False, 2), (True, 9)])
def test_a_warmer_probe_of_a_frozen_sensor_never_takes_the_room_over_its_limit(band_k, lever, at_h):
    built = scenario(
        "freezer", Fault("sensor", at_h * HOUR, DAY, failure="frozen"), start="2026-07-14"
    )
    group = replace(
        built.groups[0],
        room_floor_c=built.groups[0].room_limit_c - band_k,
        takes_room_setpoint=lever,
        sensors=(Sensor("room_temperature_1", step=0.5),),
    )

    def one_sensor(settings):
        tags = settings["group"]["freezer"]["tags"]
        del tags["room_temperature"][1:], tags["defrost"][1:]

    made = trial(replace(built, groups=(group,)), one_sensor, poll_s=60).run(20 * HOUR)
    assert made.totals.kelvin_hours_above_limit == 0
