"""Learns how far condensing rises with the heat removed, apart from the weather."""

from dataclasses import dataclass, field

from controller.estimation.smoothing import Ratio
from controller.units import DAY_S

SPAN_S = 900.0  # long enough for head pressure to follow, too short for the weather to change
MEMORY_S = 3 * DAY_S
USUAL_LOADING = 0.4  # of capacity: the forecast is of condensing at this load
MOST_RISE_K = 20.0  # at design capacity


@dataclass
class Condenser:
    """A running least-squares slope of one change against the other."""

    last: tuple[float, float, float] | None = None  # time, share of capacity, condensing
    slope: Ratio = field(default_factory=Ratio)

    def add(self, now_s: float, loading: float, condensing_c: float) -> None:
        if self.last:
            then_s, then_loading, then_c = self.last
            if now_s - then_s < SPAN_S:
                return
            if now_s - then_s < 2 * SPAN_S:
                change = loading - then_loading
                self.slope.add(change * (condensing_c - then_c), change**2, SPAN_S, MEMORY_S)
        self.last = now_s, loading, condensing_c

    @property
    def rise_k(self) -> float:
        """From no load to design capacity."""
        return min(max(self.slope.measured / (self.slope.modelled + 2e-4), 0.0), MOST_RISE_K)
