"""First-order smoothing over uneven steps."""

import math
from dataclasses import dataclass

from controller.units import DAY_S, WEEK_S


def smoothed(old: float, new: float, elapsed_s: float, memory_s: float) -> float:
    return new + (old - new) * math.exp(-elapsed_s / memory_s)


@dataclass
class Ratio:
    """Measured over modelled, each smoothed, so that idle spells count for nothing."""

    measured: float = 0.0
    modelled: float = 0.0

    def add(self, measured: float, modelled: float, elapsed_s: float, memory_s: float) -> None:
        self.measured = smoothed(self.measured, measured, elapsed_s, memory_s)
        self.modelled = smoothed(self.modelled, modelled, elapsed_s, memory_s)

    def value(self, doubt: float) -> float:
        """Drawn towards 1 while there is little evidence next to `doubt`."""
        return (self.measured + doubt) / (self.modelled + doubt)


@dataclass
class Wander:
    """How far a learnt figure has strayed from its own mean over the last week."""

    weight: float = 0.0
    total: float = 0.0
    squares: float = 0.0

    def add(self, value: float, elapsed_s: float) -> None:
        self.weight = smoothed(self.weight, 1.0, elapsed_s, WEEK_S)
        self.total = smoothed(self.total, value, elapsed_s, WEEK_S)
        self.squares = smoothed(self.squares, value * value, elapsed_s, WEEK_S)

    @property
    def share(self) -> float | None:
        """Two standard deviations over the mean; None until there is a day to judge by."""
        if self.weight < -math.expm1(-DAY_S / WEEK_S):
            return None
        return round(2 * math.sqrt(max(self.squares * self.weight / self.total**2 - 1, 0.0)), 3)
