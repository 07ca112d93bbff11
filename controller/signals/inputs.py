"""A snapshot's readings, once they have been validated."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, order=True)
class Probe:
    """A move of the air, to prove that a steady sensor is alive. The most pressing sorts last."""

    due: bool = False  # it can wait no longer, even for a power cap
    by_k: float = 0.0
    from_c: float = 0.0
    early: bool = False  # it will be due in minutes, unless the sensor answers
    spent: float = 0.0  # the share of the test's time that has brought no answer
    need_k: float = 0.0  # a smaller move is no test
    warm_s: float = 0.0  # for how long in all it may go warmer; zero once that is over


NO_PROBE = Probe()


@dataclass(slots=True)
class Inputs:
    values: dict[str, float]  # only those that may be believed, as they were read
    rooms_c: list[float]  # the air at each usable sensor, with defrost spikes taken out
    causes: dict[str, str]  # of alarms, by code
    healthy: bool  # enough is known to decide and write
    blind: bool  # some room sensor is out
    probe: Probe = NO_PROBE
    coarse_k: float = 0.0  # the largest step in which any room sensor reports
