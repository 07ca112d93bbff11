"""Day-ahead prices: the published ones, estimates for the rest, and their use in other years."""

from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.tariffs.clock import wall_s
from controller.units import DAY_S

_YEAR_DAYS = 365.2425


@dataclass(frozen=True, eq=False)
class Prices:
    """Published prices per kWh, by instant and again by local day and time of day."""

    starts_s: Floats
    ends_s: Floats
    per_kwh: Floats
    first_day: int  # days since 1970 of the first row of `by_day`
    by_day: Floats  # days by equal slots of the day; NaN where nothing is published
    shift_days: int = 0

    @classmethod
    def of(cls, times_s: Floats, lengths_s: Floats, per_kwh: Floats, timezone: str) -> "Prices":
        """From the ascending rows of a table, of which at least one has a price."""
        known = np.isfinite(per_kwh)
        lengths_s = lengths_s[known]
        starts_s, per_kwh = times_s[known], per_kwh[known]
        walls_s = wall_s(starts_s, timezone)
        slot_s = int(np.gcd.reduce(np.r_[3600, walls_s, lengths_s.astype(np.int64)]))
        slot_s = max(slot_s, 300)  # No market trades in less.
        first_day = int(walls_s.min() // DAY_S)
        firsts = (walls_s - first_day * DAY_S) // slot_s
        lasts = firsts + np.ceil(lengths_s / slot_s).astype(np.int64)
        slots = DAY_S // slot_s
        by_slot = np.full(-(-int(lasts.max()) // slots) * slots, np.nan)
        for first, last, price in zip(firsts, lasts, per_kwh, strict=True):
            by_slot[first:last] = price
        by_day = by_slot.reshape(-1, slots)
        return cls(starts_s, starts_s + lengths_s, per_kwh, first_day=first_day, by_day=by_day)

    def at(self, times_s: Floats, walls_s: Ints) -> tuple[Floats, Bools]:
        """The price at each instant, given with its local time, and whether it is an estimate."""
        days, slots = self.by_day.shape
        day = walls_s // DAY_S - self.shift_days - self.first_day
        cell = np.clip(day, 0, days - 1), walls_s % DAY_S * slots // DAY_S
        price = self._filled()[cell]
        if self.shift_days:
            return price, (day != cell[0]) | np.isnan(self.by_day[cell])
        # By instant, since local time cannot tell apart the two hours of an autumn clock change.
        published = self.published(times_s)
        return np.where(np.isnan(published), price, published), np.isnan(published)

    def published(self, times_s: Floats) -> Floats:
        """The price at each instant, or NaN."""
        row = np.searchsorted(self.starts_s, times_s, side="right") - 1
        return np.where((row >= 0) & (times_s < self.ends_s[row]), self.per_kwh[row], np.nan)

    def shifted_onto(self, start_s: float, end_s: float) -> "Prices":
        """Moved by the whole weeks nearest to whole years, to cover most of the span."""

        def overlap_s(days: int) -> float:
            first_s, last_s = self.starts_s[0] + days * DAY_S, self.ends_s[-1] + days * DAY_S
            return float(min(end_s, last_s) - max(start_s, first_s))

        if overlap_s(0) > 0:
            return replace(self, shift_days=0)
        year_s = _YEAR_DAYS * DAY_S
        fewest = int((start_s - self.ends_s[-1]) // year_s)
        most = int((end_s - self.starts_s[0]) // year_s) + 1
        shifts = [7 * round(years * _YEAR_DAYS / 7) for years in range(fewest, most + 1)]
        return replace(self, shift_days=max(shifts, key=overlap_s))

    def _filled(self) -> Floats:
        """Each gap takes the same time of the latest known day, else the first, else the mean."""
        known = np.isfinite(self.by_day)
        days = np.where(known, np.arange(len(known))[:, None], known.argmax(axis=0))
        filled = np.take_along_axis(self.by_day, np.maximum.accumulate(days), axis=0)
        return np.where(np.isnan(filled), np.nanmean(self.by_day), filled)
