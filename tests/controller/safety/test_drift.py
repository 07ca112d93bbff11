"""Sensors that drift apart."""

import math

from tests.controller.safety.readings import (
    DAY,
    FIRST,
    HELD,
    HOUR,
    Bench,
    steady,
)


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
