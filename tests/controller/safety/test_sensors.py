"""The Validator's stored state, and the simulator's readings under its own PLC."""

import json
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from controller.safety.validate import Memory
from controller.signals.snapshot import Snapshot
from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.local import LocalControl
from simulator.panel import Panel
from simulator.plant import Plant
from simulator.scenario import Fault, Sensor
from tests.controller.safety.readings import (
    DAY,
    DEGF,
    FIRST,
    HABITS,
    HOUR,
    LIMIT,
    MIN,
    START,
    Bench,
    spiked,
    steady,
    switch,
    validator,
)


def test_state_survives_json_in_the_middle_of_a_spike():
    bench, codec = Bench(spiked(), steady, switches=[switch]).run(START + MIN), TypeAdapter(Memory)
    assert codec.validate_json(codec.dump_json(bench.memory)) == bench.memory


def test_state_from_the_first_release_loads():
    track = {"value": -20.0, "since_s": 0.0, "setpoint_kpa": 150.0, "read_s": 0.0}
    track |= {"probed_s": 0.0, "trough_c": -18.0, "fallen": True}
    stored = {"tracks": {FIRST: track}, "count": 3.0, "counted_s": 0.0, "counter_moved": True}
    bench = Bench(lambda _: -20.0)
    bench.memory = TypeAdapter(Memory).validate_json(json.dumps(stored)).resumed()
    assert bench.run(MIN).causes == {"reading_implausible"}


RIVALS = {
    "fixed": LocalControl(below_limit_k=0.8),
    "timer": LocalControl("timer", 0.8, precool_k=3),
}


def simulated(name, rival, *, habits=None, faults=(), days=1.0):
    """Yields the time, the inputs and each room's true air, as if the rooms had one limit."""
    scenario, _ = load_scenario(scenario_path(name), 1_780_000_000.0, days + 1)
    group = scenario.groups[0]
    if habits is not None:
        sensors = [Sensor(f"room_temperature_{n}", defrost_k=4.0, **habits) for n in (1, 2)]
        group = replace(group, sensors=tuple(sensors))
    plant = Plant(replace(scenario, groups=(group,), faults=faults), RIVALS[rival])
    panel, memory, rooms = Panel(plant), Memory(), plant.units["freezer"].physics.rooms
    while plant.elapsed_s < days * DAY:
        plant.step(30.0)
        panel.sample()
        values = {
            f"room_temperature.{n}": (panel.values[f"freezer.room_temperature_{n}"] - 32) * DEGF
            - room.warmer_k
            for n, room in enumerate(rooms, 1)
        }
        inputs = validator(2, 0, 30).check(memory, Snapshot(0, 30, values), plant.elapsed_s, False)
        yield plant.elapsed_s, inputs, [room.store.air_c - room.warmer_k for room in rooms]


@pytest.mark.parametrize("rival", RIVALS)
@pytest.mark.parametrize(
    ("name", "habit"),
    [("cold-store", None), ("freezer", "plain"), ("freezer", "slow degF"), ("warehouse", "degF")],
)
def test_a_simulated_plant_raises_no_false_alarm(name, habit, rival):
    errors_k = []
    for now_s, inputs, truth_c in simulated(name, rival, habits=HABITS.get(habit)):
        assert inputs.causes == {}, now_s
        if now_s > HOUR:  # it may have started in a defrost
            assert max(inputs.rooms_c) <= max(LIMIT, max(truth_c) + 0.4), now_s
            errors_k += [abs(a - b) for a, b in zip(inputs.rooms_c, truth_c, strict=True)]
    assert sum(errors_k) / len(errors_k) < 0.3


@pytest.mark.parametrize("name", ["freezer", "warehouse"])
def test_a_simulated_step_behind_a_filter_is_noticed(name):
    fault = Fault("sensor", 4.5 * HOUR, HOUR / 2, failure="offset", by_k=-1.5)
    polls = simulated(name, "fixed", habits={"filter_s": 10.0}, faults=(fault,), days=0.25)
    blind_s = [now_s for now_s, inputs, _ in polls if inputs.blind]
    assert 4.5 * HOUR <= blind_s[0] <= 4.5 * HOUR + MIN
    assert 5 * HOUR - MIN <= blind_s[-1] <= 5 * HOUR + 3 * MIN
