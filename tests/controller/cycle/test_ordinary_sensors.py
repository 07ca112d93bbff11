"""Sensors as plants have them cost little, and hide no warm room."""

from dataclasses import replace
from functools import cache

import pytest

from controller.tariffs import load_tariff
from controller.trials.outcome import outcome, run_of
from simulator.panel import Panel
from simulator.plant import Plant
from simulator.scenario import Fans, Fault, Sensor
from tests.conftest import ROOT
from tests.trial import DAY, HOUR, MIN, observing, scenario, trial

ZONE = "America/Los_Angeles"
TARIFF = load_tariff(ROOT / "benchmarks/energyplus/fresno.toml", ZONE)
DAYS = 3
SENSORS = {
    "spiking": (Sensor("room_temperature_1", defrost_k=3),),
    "spiking by 5 K": (Sensor("room_temperature_1", defrost_k=5),),
    "whole degF": tuple(Sensor(f"room_temperature_{n}", step=1 / 1.8) for n in (1, 2)),
    "half degC": tuple(Sensor(f"room_temperature_{n}", step=0.5) for n in (1, 2)),
    "exact": (),
}


def plant(*faults, lever=True, name="warehouse", **changes):
    built = scenario(name, *faults, days=5)
    return replace(built, groups=(replace(built.groups[0], takes_room_setpoint=lever, **changes),))


def untagged(site):
    site["group"]["freezer"]["tags"]["defrost"] = []


@cache
def billed(sensors, lever, tagged=False):
    built = plant(lever=lever, sensors=SENSORS[sensors])
    edits = [] if tagged else [untagged]
    made = trial(built, *edits, policy="economic", tariff=TARIFF).run(DAYS * DAY)
    return outcome(run_of(made.rig.plant), TARIFF, ZONE, DAYS / 30), made.raised


@pytest.mark.parametrize(
    ("sensors", "lever", "tagged"),
    [
        ("spiking", True, True),
        ("spiking by 5 K", True, False),
        ("spiking", False, False),
        ("whole degF", True, False),
        ("half degC", False, False),
    ],
)
def test_they_cost_under_3_percent_of_the_bill_and_raise_no_alarm(sensors, lever, tagged):
    (own, raised), (exact, _) = billed(sensors, lever, tagged), billed("exact", lever)
    assert own.cost < 1.03 * exact.cost
    assert (raised, own.kelvin_hours_above_limit) == ([], 0)


@pytest.mark.parametrize("lever", [True, False])
def test_a_door_that_warms_a_room_as_fast_as_a_defrost_is_caught_in_minutes(lever):
    door = Fault("door_open", 3 * HOUR, HOUR, heat_kw=900)
    made = trial(plant(door, lever=lever), untagged, poll_s=30.0).run(3 * HOUR + 12 * MIN)
    assert "room_warm" in made.raised


def above_alone_k_h(built, duration_s):
    alone = Plant(built)
    for _ in range(round(duration_s / 60)):
        alone.step(60)
    return alone.totals.kelvin_hours_above_limit


@pytest.mark.parametrize("lever", [True, False])
def test_a_room_that_nobody_sees_is_no_worse_off_than_under_the_plc(lever):
    dead = Fault("sensor", 4 * HOUR, 2 * DAY, tag="room_temperature_2")
    door = Fault("door_open", 6 * HOUR, 2 * DAY, zone=2, heat_kw=0.12 * 862)
    built = plant(dead, door, lever=lever, name="freezer")
    made = trial(built).run(2 * DAY)
    assert made.totals.kelvin_hours_above_limit <= above_alone_k_h(built, 2 * DAY)
    assert made.last.state == ("degraded" if lever else "standby")


@pytest.mark.parametrize("load", ["arriving", "removed"])
def test_with_no_room_sensor_2_psi_of_line_loss_leaves_the_room_cold(load):
    made = trial(scenario(), observing(load, rooms=False))
    truth, physics = Panel._truth, made.rig.plant.units["freezer"].physics
    fluid, step = physics.machines.fluid, physics.step

    # The loss is the same at any flow: the coils stand 2 psi above the gauge and its setpoint.
    def lossy(time_s, step_s, drive):
        suction_c = fluid.saturation_c(fluid.pressure_kpa(drive.suction_c) + 13.8)
        step(time_s, step_s, replace(drive, suction_c=suction_c))

    def gauged(unit):
        found = truth(made.rig.panel, unit)
        return found | {"suction_pressure": found["suction_pressure"] - 13.8}

    physics.step, made.rig.panel._truth = lossy, gauged
    assert made.run(2 * DAY).totals.kelvin_hours_above_limit == 0
    assert made.last.state == "control"


@pytest.mark.parametrize(
    ("tag", "load"), [("compressor_power", "arriving"), ("load_removed", "removed")]
)
def test_a_frozen_meter_does_not_hide_a_rising_load(tag, load):
    frozen = Fault("sensor", 3 * HOUR, DAY, tag=tag, failure="frozen")
    surge = Fault("load_surge", 7 * HOUR, DAY, factor=1.12)
    made = trial(plant(frozen, surge, fans=Fans(20, "variable_speed")), observing(load))
    assert made.run(16 * HOUR).totals.kelvin_hours_above_limit == 0
    assert "sensor_lost" in made.raised


def test_a_sensor_that_comes_back_in_its_defrost_is_not_believed():
    away = Fault("sensor", 8 * HOUR, HOUR + 6 * MIN)  # its zone defrosts from 9 h
    made = trial(plant(away, sensors=SENSORS["spiking"])).run(11 * HOUR)
    assert any(c.snapshot.values.get("room_temperature.1", -99) > -17 for c in made.cycles)
    assert made.raised == ["sensor_lost"]
