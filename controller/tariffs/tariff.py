"""A tariff, as the planner and the bill see it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.arrays import Bools, Floats
from controller.tariffs.bill import MonthBill, bill_month
from controller.tariffs.clock import BillingMonth, wall_s
from controller.tariffs.month import MonthTable, tabulate
from controller.tariffs.terms import Terms

DEMAND_WINDOW_S = 900.0
_SHIFTED = "Prices are moved "


@dataclass(frozen=True)
class DemandCharge:
    """A charge on one billing month's highest demand among the instants where it applies."""

    key: str
    rate_per_kw: float
    applies: Bools
    month_start_s: float
    month_end_s: float


@dataclass(frozen=True)
class Rates:
    """What power costs at each of some instants."""

    price: Floats  # per kWh
    estimated: Bools  # the price is not published
    cap_kw: Floats  # at the site's meter; inf outside demand-response windows
    charges: tuple[DemandCharge, ...]


@dataclass(frozen=True)
class Tariff:
    """Immutable, with no I/O and no clock. `notes` names what is assumed or not modelled."""

    name: str
    currency: str  # empty if no file says
    timezone: str
    terms: Terms = field(repr=False)
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    demand_window_s: float = DEMAND_WINDOW_S

    def billing_month(self, time_s: float) -> tuple[float, float]:
        """The start and end of the billing month that holds `time_s`."""
        month = BillingMonth.around(time_s, self.timezone, self.terms.billing_day)
        return month.start_s, month.end_s

    def rates(self, times_s: Floats) -> Rates:
        """The rates at ascending instants. Tiered rates are given at their last tier."""
        times_s = np.asarray(times_s, dtype=np.float64)
        count = times_s.size
        price, estimated, cap_kw = np.empty(count), np.empty(count, dtype=bool), np.empty(count)
        charges = []
        first = 0
        while first < count:
            table = self._table(float(times_s[first]))
            month = table.month
            part = slice(first, first + int(times_s[first:].searchsorted(month.end_s)))
            stretch = table.stretch(times_s[part])
            price[part] = table.price[stretch]
            estimated[part] = table.estimated[stretch]
            cap_kw[part] = table.cap_kw[stretch]
            for charge in table.demand:
                applies = np.zeros(count, dtype=bool)
                applies[part] = charge.applies[stretch]
                # A credit on demand is billed, but is no reason to plan a higher peak.
                if (rate := charge.rate_per_kw) > 0 and applies.any():
                    charges.append(
                        DemandCharge(charge.key, rate, applies, month.start_s, month.end_s)
                    )
            first = part.stop
        return Rates(price, estimated, cap_kw, tuple(charges))

    def bill(self, start_s: float, step_s: float, power_kw: Floats) -> list[MonthBill]:
        """A bill for each month with metered time, from each step's mean power (NaN: unmetered)."""
        power_kw = np.asarray(power_kw, dtype=np.float64)
        edges_s = start_s + step_s * np.arange(power_kw.size + 1, dtype=np.float64)
        bills = (
            bill_month(table, self.demand_window_s, edges_s, power_kw)
            for table in self._tables(start_s, float(edges_s[-1]))
        )
        return [bill for bill in bills if bill]

    def aligned_to(self, start_s: float, end_s: float) -> "Tariff":
        """This tariff, with prices that miss the span moved by whole weeks to its season."""
        if not self.terms.prices:
            return self
        prices = self.terms.prices.shifted_onto(start_s, end_s)
        if prices.shift_days == self.terms.prices.shift_days:
            return self
        notes = tuple(note for note in self.notes if not note.startswith(_SHIFTED))
        if prices.shift_days:
            hours_s = np.arange(start_s, max(end_s, start_s + 1), 3600.0)
            _, estimated = prices.at(hours_s, wall_s(hours_s, self.timezone))
            way = "later" if prices.shift_days > 0 else "earlier"
            notes += (
                f"{_SHIFTED}{abs(prices.shift_days) // 7} weeks {way}, to the same season, weekday "
                f"and local time; {estimated.mean():.0%} of the span still has no published price "
                "and is estimated.",
            )
        return replace(self, terms=replace(self.terms, prices=prices), notes=notes)

    def _table(self, time_s: float) -> MonthTable:
        month = BillingMonth.around(time_s, self.timezone, self.terms.billing_day)
        return tabulate(self.terms, self.timezone, month)

    def _tables(self, start_s: float, end_s: float) -> Iterator[MonthTable]:
        while start_s < end_s:
            table = self._table(start_s)
            yield table
            start_s = table.month.end_s
