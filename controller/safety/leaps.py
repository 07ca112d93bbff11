"""A meter has no known range, yet one false reading would set a peak for a year."""

from dataclasses import dataclass

from controller.estimation.smoothing import smoothed
from controller.units import WEEK_S

LEAP = 3.0  # times the highest power of late
FIRST_LEAP = 30.0  # times the plant's own power, with no reading yet to judge by
LIVE_READINGS = 3  # that differ: a failing meter may show two codes
LASTS_S = 900.0  # a usual demand window; a briefer glitch must not become the measure of the next


@dataclass
class Leaps:
    """A leap is believed once it moves, as a live reading does and a fault's code does not."""

    mean_kw: float = 0.0
    highest_kw: float = 0.0  # of that mean; it fades over weeks
    leapt_kw: tuple[float, ...] = ()  # the first different readings since it leapt

    def believes(self, kw: float, plant_kw: float, elapsed_s: float) -> bool:
        """`plant_kw` is what the plant itself could add."""
        most_kw = LEAP * self.highest_kw + plant_kw if self.highest_kw else FIRST_LEAP * plant_kw
        if abs(kw) <= most_kw:
            self.leapt_kw = ()
        else:
            self.leapt_kw = tuple(sorted({*self.leapt_kw, kw}))[:LIVE_READINGS]
            if len(self.leapt_kw) < LIVE_READINGS:
                return False
        before_kw = self.mean_kw if self.highest_kw else abs(kw)
        self.mean_kw = smoothed(before_kw, abs(kw), elapsed_s, LASTS_S)
        self.highest_kw = max(smoothed(self.highest_kw, 0.0, elapsed_s, WEEK_S), self.mean_kw)
        return True
