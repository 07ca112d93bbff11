"""First-order smoothing over uneven steps."""

import math
from dataclasses import dataclass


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
