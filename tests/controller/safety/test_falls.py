"""Sensors that step colder."""

import random

import pytest

from tests.controller.safety.readings import (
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
    stepped,
    switch,
)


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


@pytest.mark.parametrize("switches", [[], [lambda now_s: switch(now_s - HOUR)]])
def test_a_spike_as_large_as_the_fall_clears_no_sensor_in_a_room_held_colder(switches):
    air = ramp(HELD, HELD - 1.5, 0.1, START + 5 * MIN)
    room = spiked(stepped(-3, air), height_k=3, decay_s=600, at_s=START + HOUR)
    assert Bench(room, switches=switches, aim=None).run(6 * HOUR).last.blind


def test_undoing_one_of_two_falls_clears_no_sensor():
    room = stepped(-2, stepped(-2), at_s=START + 2 * HOUR, for_s=HOUR)
    assert Bench(room).run(8 * HOUR).last.blind


def test_a_sensor_that_fell_in_a_warm_room_is_believed_once_it_steps_back():
    air = ramp(LIMIT + 2, HELD, 0.1, START + 5 * MIN)
    bench = Bench(stepped(-1.7, air, for_s=HOUR), aim=None)
    assert bench.run(START + HOUR - MIN).last.blind
    assert not bench.run(START + HOUR + 5 * MIN).last.blind
