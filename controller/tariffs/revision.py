"""Tells a correction of published prices from a slip of the unit, or a filler such as zeros."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.tariffs.price_size import is_too_high, is_too_low, typical, unlikely_size
from controller.tariffs.prices import Prices

LONGEST_SPIKE_S = 3 * 3600.0  # so much may be corrected to any price
UNIT_SLIP = 5.0  # half the least factor between two units, ct/kWh and EUR/MWh


@dataclass(frozen=True, eq=False)
class Revision:
    """The periods whose price is new or changed."""

    lengths_s: Floats
    old_per_kwh: Floats  # NaN where there was none
    new_per_kwh: Floats

    @classmethod
    def between(cls, old: Prices, new: Prices) -> "Revision":
        edges_s = np.unique(np.r_[old.starts_s, old.ends_s, new.starts_s, new.ends_s])
        before, after = old.published(edges_s[:-1]), new.published(edges_s[:-1])
        differs = np.isfinite(after) & (before != after)
        return cls(np.diff(edges_s)[differs], before[differs], after[differs])

    def wholesale(self, currency: str) -> str | None:
        """What it does to published prices, if no correction would do that."""
        replaced = np.isfinite(self.old_per_kwh)
        if (span_s := self.lengths_s[replaced].sum()) <= LONGEST_SPIKE_S:
            return None
        old, new = self.old_per_kwh[replaced], self.new_per_kwh[replaced]
        if is_too_low(old) or is_too_high(old, currency):
            return None  # these may be the slip, and must not keep its mending out
        what = f"{span_s / 3600:g} h of published prices"
        if np.ptp(new) == 0 < np.ptp(old):
            return f"{what} all become {new[0]:g} per kWh"
        if not 1 / UNIT_SLIP < typical(new) / typical(old) < UNIT_SLIP:
            return f"{what} go from about {typical(old):g} to {typical(new):g} per kWh"
        return None

    def erases(self) -> bool:
        """Whether it does nothing to published prices but turn many, not near zero, to zero."""
        replaced = np.isfinite(self.old_per_kwh)
        long = self.lengths_s[replaced].sum() > LONGEST_SPIKE_S
        old, new = self.old_per_kwh[replaced], self.new_per_kwh[replaced]
        return bool(long and not new.any() and not is_too_low(old))

    def too_high(self, currency: str) -> str | None:
        """Low prices are not judged, since some markets stay near zero for days."""
        if self.lengths_s.sum() > LONGEST_SPIKE_S and is_too_high(self.new_per_kwh, currency):
            return f"a typical new price is {unlikely_size(self.new_per_kwh, currency)}"
        return None
