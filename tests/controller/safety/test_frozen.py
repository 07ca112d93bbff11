"""Coarse and frozen sensors."""

import math

import pytest

from tests.controller.safety.readings import (
    DAY,
    DEGF,
    FLOOR,
    HELD,
    HOUR,
    START,
    Bench,
    ramp,
    spiked,
    steady,
    stepped,
)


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
