"""The Validator alone, on made-up readings and on the simulator's under its own PLC."""

import json
import math
import random
import tomllib
from dataclasses import replace
from functools import cache

import pytest
from pydantic import TypeAdapter

from controller.plant_model import PlantModel
from controller.safety.validate import Memory, Validator
from controller.signals.snapshot import Snapshot
from controller.trials.commission import commissioned
from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.instrument import Instrument
from simulator.local import LocalControl
from simulator.panel import Panel
from simulator.plant import Plant
from simulator.scenario import Fault, Sensor
from tests.controller.sites import SITE

MIN, HOUR, DAY = 60, 3600, 86400
DEGF = 5 / 9
LIMIT, FLOOR = -32 * DEGF, -39 * DEGF
HELD = LIMIT - 0.4
START = 2 * HOUR  # of whatever a test does to a reading
FIRST = "room_temperature.1"
HABITS = {
    "plain": {},
    "filtered": {"filter_s": 60.0},
    "degF": {"step": DEGF},
    "half degC": {"step": 0.5, "filter_s": 10.0},
    "slow": {"every_s": 300.0},
    "slow degF": {"every_s": 300.0, "step": DEGF},
}


@cache
def validator(rooms, switches, poll_s):
    settings = tomllib.loads(SITE) | {"control": {"poll": f"{poll_s} s"}}
    tags = settings["group"]["freezer"]["tags"]
    tags["room_temperature"] = [
        {"input": 20 + n, "type": "int16", "unit": "degF"} for n in range(rooms)
    ]
    tags["defrost"] = [{"input": 60 + n} for n in range(switches)]
    site = commissioned(settings)
    return Validator(PlantModel(site.group["freezer"]), site.control)


class Bench:
    """Feeds a Validator. Rooms, switches, the aim and other tags are functions of time."""

    def __init__(self, *rooms, switches=(), aim=HELD, poll_s=30, noise_k=0.03, seed=0, **habits):
        self.rooms, self.switches, self.poll_s, self.noise_k = rooms, switches, poll_s, noise_k
        self.aim = aim if callable(aim) else lambda _: aim
        self.sensors = [Instrument(Sensor("", **{"step": DEGF / 10} | habits)) for _ in rooms]
        self.validator = validator(len(rooms), len(switches), poll_s)
        self.memory, self.chance = Memory(), random.Random(seed)
        self.now_s, self.log, self.others = 0, {}, {}

    def run(self, until_s):
        while (now_s := self.now_s + self.poll_s) <= until_s:
            values = {name: tag(now_s) for name, tag in self.others.items()}
            for n, (room, sensor) in enumerate(zip(self.rooms, self.sensors, strict=True), 1):
                air_c = room(now_s) + self.chance.gauss(0, self.noise_k)
                values[f"room_temperature.{n}"] = sensor.read(air_c, now_s)
            values |= {f"defrost.{n}": on(now_s) for n, on in enumerate(self.switches, 1)}
            troubles = {name: ("missing", "") for name, value in values.items() if value is None}
            values = {name: value for name, value in values.items() if value is not None}
            snapshot, aim_c = Snapshot(0, self.poll_s, values, troubles), self.aim(now_s)
            self.last = self.validator.check(self.memory, snapshot, now_s, True, aim_c=aim_c)
            self.now_s, self.log[now_s] = now_s, self.last
        return self

    def first(self, test):
        return next((at_s for at_s, inputs in self.log.items() if test(inputs)), math.inf)

    def raised(self, code):
        return self.first(lambda inputs: code in inputs.causes)

    @property
    def warm_s(self):
        return self.first(lambda inputs: max(inputs.rooms_c, default=FLOOR) > LIMIT)

    @property
    def causes(self):
        return {code for inputs in self.log.values() for code in inputs.causes}

    def error_k(self, truth):
        return max(abs(inputs.rooms_c[0] - truth(at_s)) for at_s, inputs in self.log.items())


def steady(_):
    return HELD


def ramp(from_c, to_c, k_min, at_s=START):
    def air_c(now_s):
        moved_k = min(max(now_s - at_s, 0) / MIN * k_min, abs(to_c - from_c))
        return from_c + math.copysign(moved_k, to_c - from_c)

    return air_c


def stepped(by_k, air=steady, at_s=START, for_s=math.inf):
    return lambda now_s: air(now_s) + by_k * (at_s <= now_s < at_s + for_s)


def spiked(air=steady, height_k=4.0, rise_s=0, decay_s=0, at_s=START):
    def reading_c(now_s):
        age_s = now_s - at_s
        if age_s < 30 * MIN:
            return air(now_s) + height_k * min(max((age_s + 1) / (rise_s + 1), 0), 1)
        return air(now_s) + height_k * math.exp((30 * MIN - age_s - 1) / (decay_s + 1e-9))

    return reading_c


def switch(now_s):
    return float(START <= now_s < START + 30 * MIN)


# Defrost spikes


@pytest.mark.parametrize("tagged", [False, True])
@pytest.mark.parametrize("habit", HABITS)
def test_no_spike_warms_the_room_or_discredits_its_sensor(habit, tagged):
    for seed in range(24):
        chance = random.Random(seed)
        air_c, at_s = chance.uniform(FLOOR, HELD), START + chance.randrange(300)
        if seed % 2:
            air_c = HELD
        shape = {
            "height_k": chance.uniform(3, 5),
            "rise_s": chance.choice([0, 300, 600]),
            "decay_s": chance.choice([0, 300, 600]),
        }
        bench = Bench(
            spiked(lambda _, air_c=air_c: air_c, at_s=at_s, **shape),
            switches=[lambda now_s, at_s=at_s: switch(now_s - at_s + START)] * tagged,
            aim=air_c,
            poll_s=chance.choice([5, 30, 60, 60, 300, 300]),
            seed=seed,
            **HABITS[habit],
        ).run(4 * HOUR)
        assert (bench.warm_s, bench.causes) == (math.inf, set()), seed
        errors_k = [abs(bench.log[s].rooms_c[0] - air_c) for s in bench.log if s >= START]
        step_k = HABITS[habit].get("step", 0)
        assert max(errors_k) < 0.5 + 1.5 * step_k, seed
        assert sum(errors_k) / len(errors_k) < 0.1 + step_k * 0.6, seed


@pytest.mark.parametrize("rise_s", [0, 600])
def test_a_spike_is_taken_out_with_no_aim_too(rise_s):
    bench = Bench(spiked(rise_s=rise_s, decay_s=rise_s), aim=None).run(4 * HOUR)
    assert bench.error_k(steady) < 0.45


@pytest.mark.parametrize(("switches", "rise_s"), [([], 0), ([switch], 600), ([switch] * 2, 600)])
def test_sensors_that_jump_or_defrost_together_are_not_believed(switches, rise_s):
    room = spiked(rise_s=rise_s)
    assert Bench(room, room, switches=switches).run(4 * HOUR).warm_s == math.inf


def test_an_unreadable_switch_is_only_a_lost_sensor():
    bench = Bench(spiked(), switches=[lambda _: None]).run(4 * HOUR)
    assert (bench.causes, bench.warm_s) == ({"sensor_lost"}, math.inf)
    assert bench.first(lambda inputs: inputs.blind or not inputs.healthy) == math.inf


@pytest.mark.parametrize("aimed", [False, True])
@pytest.mark.parametrize("k_min", [0.13, 0.4])
def test_a_coast_is_believed_as_it_happens(k_min, aimed):
    air = ramp(FLOOR, HELD, k_min)
    aim = stepped(HELD - FLOOR, lambda _: FLOOR) if aimed else None
    assert Bench(air, aim=aim).run(4 * HOUR).error_k(air) < 0.2


def test_a_coast_is_followed_under_a_spike():
    air, aim = ramp(FLOOR, HELD, 0.13, START + 5 * MIN), stepped(HELD - FLOOR, lambda _: FLOOR)
    bench = Bench(spiked(air), aim=lambda now_s: aim(now_s - 5 * MIN)).run(4 * HOUR)
    assert bench.warm_s == math.inf
    assert bench.error_k(air) < 0.8


@pytest.mark.parametrize(
    ("rooms", "switches", "within_min"),
    [
        pytest.param([ramp(HELD, 0, 0.01)], [], 12, id="slowly"),
        pytest.param([ramp(HELD, 0, 0.1)], [], 8, id="at 0.1 K/min"),
        pytest.param([ramp(HELD, 0, 0.2)], [], 20, id="at 0.2 K/min"),
        pytest.param([ramp(HELD, 0, 0.4)], [], 20, id="at 0.4 K/min"),
        pytest.param([ramp(HELD, HELD + 3, 0.3)], [], 46, id="like a defrost"),
        pytest.param([stepped(3)], [], 46, id="in a step"),
        pytest.param([stepped(7)], [], 0, id="taller than a defrost"),
        pytest.param([ramp(HELD, HELD + 3, 0.3)] * 2, [], 2, id="shared"),
        pytest.param([ramp(HELD, 0, 0.3), ramp(HELD, 0, 0.1)], [], 6, id="shared unequally"),
        pytest.param([stepped(3)], [lambda _: 0.0], 0, id="switch off"),
        pytest.param([stepped(3)], [switch], 45, id="outlasting its switch"),
        pytest.param([stepped(3)], [lambda _: 1.0], 46, id="switch long stuck on"),
        pytest.param([stepped(3)], [lambda s: float(s >= START)], 75, id="switch sticks on"),
    ],
)
def test_a_warm_room_is_caught(rooms, switches, within_min):
    bench = Bench(*rooms, switches=switches, noise_k=0).run(5 * HOUR)
    warm_s = bench.first(lambda inputs: inputs.values[FIRST] > LIMIT)
    assert bench.warm_s - warm_s <= within_min * MIN
    assert all(max(i.rooms_c) > LIMIT for s, i in bench.log.items() if s > bench.warm_s)
    assert bench.last.rooms_c[0] == bench.last.values[FIRST] or rooms[0](5 * HOUR) < 0


@pytest.mark.parametrize("switches", [[], [switch]])
def test_warming_under_a_spike_comes_through(switches):
    air = ramp(HELD, HELD + 3, 0.1, START + 15 * MIN)
    assert Bench(spiked(air), switches=switches).run(4 * HOUR).warm_s <= START + 25 * MIN


@pytest.mark.parametrize("habit", HABITS)
def test_no_warm_reading_is_held_back_for_more_than_75_min(habit):
    for seed in range(12):
        chance = random.Random(seed)
        air = ramp(HELD, HELD + chance.uniform(1.2, 6), chance.uniform(0.05, 1))
        switches = chance.choice([[], [switch], [lambda s: float(s >= START)]])
        bench = Bench(air, switches=switches, poll_s=60, seed=seed, **HABITS[habit]).run(5 * HOUR)
        assert bench.warm_s - bench.first(lambda i: i.values[FIRST] > LIMIT) <= 75 * MIN, seed


# Steps colder


@pytest.mark.parametrize("aim", [HELD, None])
@pytest.mark.parametrize("filter_s", [0, 10])
@pytest.mark.parametrize("by_k", [-1.3, -1.5, -4])
def test_a_step_colder_is_noticed_until_it_is_back(by_k, filter_s, aim):
    bench = Bench(stepped(by_k, for_s=HOUR), aim=aim, poll_s=5, filter_s=filter_s)
    bench.run(START + HOUR - 5)
    assert bench.raised("reading_implausible") <= START + 5 * filter_s
    assert bench.last.blind
    assert bench.run(START + HOUR + 3 * MIN).last.rooms_c == [pytest.approx(HELD, abs=0.15)]


@pytest.mark.parametrize("rise_s", [0, 600])
def test_a_spike_does_not_clear_a_fallen_sensor(rise_s):
    room = spiked(stepped(-1.5), rise_s=rise_s, decay_s=rise_s, at_s=START + HOUR)
    bench = Bench(room, filter_s=10).run(6 * HOUR)
    assert all(inputs.blind for at_s, inputs in bench.log.items() if at_s > START + MIN)


@pytest.mark.parametrize("habits", [{"poll_s": 300}, {"every_s": 300}])
def test_a_slow_sensor_shows_a_step_under_a_steady_aim_or_a_larger_one(habits):
    for by_k, aim in ((-1.5, HELD), (-3, None)):
        bench = Bench(stepped(by_k), aim=aim, **habits).run(3 * HOUR)
        assert bench.raised("reading_implausible") <= START + 300


def test_a_room_that_warms_after_a_handback_does_not_clear_its_fallen_sensor():
    room = stepped(-1.5, ramp(FLOOR, HELD, 0.1, START + 5 * MIN))
    assert Bench(room, aim=lambda s: FLOOR if s <= START else None).run(6 * HOUR).last.blind


def test_a_step_is_noticed_in_the_warmer_of_two_rooms():
    bench = Bench(stepped(-1.5), lambda _: FLOOR).run(3 * HOUR)
    assert (bench.raised("sensor_lost"), bench.last.blind) == (START, True)


def test_the_operator_vouches_for_a_fallen_sensor_and_a_restart_does_not():
    bench = Bench(stepped(-2)).run(3 * HOUR)
    bench.memory = bench.memory.resumed()
    assert bench.run(4 * HOUR).last.blind
    bench.others["enable"] = lambda now_s: float(now_s > 4 * HOUR + 30)
    assert not bench.run(4 * HOUR + 5 * MIN).last.blind


@pytest.mark.parametrize("habit", HABITS)
def test_a_pull_down_is_no_fault_even_under_a_spike(habit):
    for seed in range(16):
        chance = random.Random(seed)
        at_s = START + chance.randrange(-600, 1800)
        air = ramp(HELD, FLOOR, chance.choice([0.1, 0.4]), at_s)
        aim = chance.choice([None, stepped(FLOOR - HELD, at_s=at_s)])
        room, poll_s = chance.choice([air, spiked(air)]), chance.choice([10, 60, 300])
        bench = Bench(room, aim=aim, poll_s=poll_s, seed=seed, **HABITS[habit]).run(3 * HOUR)
        assert bench.causes == set(), seed


@pytest.mark.parametrize("room", [spiked(at_s=-MIN), stepped(4, for_s=90 * MIN)])
def test_the_end_of_a_spike_that_was_believed_is_no_fault(room):
    assert Bench(room).run(5 * HOUR).causes == set()


# Coarse and frozen sensors


@pytest.mark.parametrize("step_k", [DEGF, 0.5, DEGF / 10])
def test_the_step_is_learnt_and_outlives_a_restart(step_k):
    bench = Bench(spiked(ramp(HELD, FLOOR, 0.05, 3 * HOUR)), step=step_k).run(5 * HOUR)
    bench.memory = bench.memory.resumed()
    assert bench.run(5 * HOUR + 30).last.coarse_k == pytest.approx(step_k, rel=0.1)


def probed(*, freezes_s=math.inf, direction=-1, **habits):
    """Air that settles, and then goes wherever the probe sends it."""

    def aim_c(now_s):
        probe_k = bench.last.probe.by_k if bench.log else 0.0
        return ramp(-19, -20, 0.05, 0)(now_s) + direction * probe_k

    def air_c(now_s):
        if now_s < freezes_s:
            air[0] += min(max(aim_c(now_s) - air[0], -0.1), 0.1)
        else:
            bench.noise_k = 0
        return air[0]

    air = [-19.0]
    bench = Bench(air_c, aim=aim_c, poll_s=60, **habits)
    return bench


@pytest.mark.parametrize("direction", [-1, 1])
@pytest.mark.parametrize("step_k", [0, DEGF / 10, DEGF, 1.0])
def test_a_quiet_sensor_is_probed_rarely_and_gently(step_k, direction):
    bench = probed(step=step_k, noise_k=0, direction=direction).run(3 * DAY)
    probes_k = [inputs.probe.by_k for inputs in bench.log.values()]
    assert bench.causes == set()
    assert 0 < max(probes_k) <= step_k + 0.35
    assert sum(map(bool, probes_k)) < 0.1 * len(probes_k)


@pytest.mark.parametrize(
    ("habits", "direction", "within_h"),
    [({}, -1, 1.25), ({}, 1, 1.6), ({"step": DEGF}, -1, 9), ({"step": DEGF}, 1, 11.5)],
)
def test_a_frozen_sensor_is_found_by_the_probe(habits, direction, within_h):
    bench = probed(freezes_s=START, direction=direction, **habits).run(14 * HOUR)
    assert START < bench.raised("reading_frozen") <= START + within_h * HOUR
    assert (bench.last.blind, bench.last.probe.by_k) == (True, 0)


def test_a_coarse_sensor_that_ignores_the_plan_needs_no_probe():
    bench = Bench(ramp(-19, -20, 0.05, 0), aim=stepped(-1, lambda _: -20), step=DEGF)
    assert bench.run(5 * HOUR).raised("reading_frozen") <= START + 2.25 * HOUR
    assert bench.first(lambda inputs: inputs.probe.by_k) == math.inf


@pytest.mark.parametrize(("habits", "hours"), [({}, 6), ({"step": DEGF}, 48)])
def test_a_sensor_that_cannot_be_tested_is_given_long(habits, hours):
    bench = Bench(ramp(-19, -20, 0.01, 0), aim=None, poll_s=60, **habits).run(START)
    bench.noise_k = 0
    frozen_s = bench.run(START + 49 * HOUR).raised("reading_frozen")
    assert frozen_s == pytest.approx(START + hours * HOUR, abs=HOUR)
    assert bench.first(lambda inputs: inputs.probe.by_k) == math.inf


@pytest.mark.parametrize(
    ("rooms", "load_kw", "frozen"),
    [([], 0, False), ([], 20, False), ([], 300, True), ([steady], 300, False)],
)
def test_a_steady_load_is_frozen_only_if_coils_run_and_no_room_is_seen(rooms, load_kw, frozen):
    bench = Bench(*rooms, poll_s=60)
    bench.others["load"] = lambda _: load_kw
    assert bench.run(12 * HOUR).causes == ({"reading_frozen"} if frozen else set())


# Drift


def drifting(k_day):
    return Bench(lambda s: HELD - k_day * max(s / DAY - 7, 0), steady, aim=None, poll_s=300)


def test_drift_is_noticed_and_the_operator_clears_it():
    bench = drifting(0.1).run(21 * DAY)
    assert 15 * DAY < bench.raised("sensor_drift") <= 20 * DAY
    assert FIRST in bench.last.causes["sensor_drift"]
    assert (bench.last.healthy, bench.last.blind) == (True, False)
    assert not bench.memory.resumed(accept_drift=True).drift.detail
    bench.memory = bench.memory.resumed()
    assert "sensor_drift" in bench.run(21 * DAY + HOUR).last.causes
    bench.others["enable"] = lambda now_s: float(now_s > 21 * DAY + 2 * HOUR)
    assert bench.run(23 * DAY).last.causes == {}


def test_rooms_that_differ_by_the_hour_or_at_weekends_do_not_drift():
    def other_c(now_s):
        weekend = now_s // DAY % 7 >= 5
        return -20.5 + math.sin(2 * math.pi * now_s / DAY) - weekend

    assert Bench(steady, other_c, aim=None, poll_s=300).run(22 * DAY).causes == set()


# Stored state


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


# The simulator under its own PLC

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
