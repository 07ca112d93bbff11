"""Defrost spikes are left out, and warm rooms are not."""

import math
import random

import pytest

from tests.controller.safety.readings import (
    FIRST,
    FLOOR,
    HABITS,
    HELD,
    HOUR,
    LIMIT,
    MIN,
    START,
    Bench,
    ramp,
    spiked,
    steady,
    stepped,
    switch,
)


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
