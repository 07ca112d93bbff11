"""A tariff, as the planner and the bill see it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.arrays import Bools, Floats
from controller.tariffs.bill import MonthBill, bill_month
from controller.tariffs.clock import BillingMonth, wall_s
from controller.tariffs.month import MonthDemand, MonthTable, tabulate
from controller.tariffs.ratchet import month_number
from controller.tariffs.terms import Terms
from controller.tariffs.usage import Rises, Usage, marginal_price, marginal_rate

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
    floor_kw: float = 0.0  # a ratchet bills this much in any case
    rises: Rises = ()  # for dearer tiers, and for the later months that a ratchet would reach


@dataclass(frozen=True)
class Rates:
    """What power costs at each of some instants."""

    price: Floats  # per kWh
    estimated: Bools  # the price is not published
    cap_kw: Floats  # at the site's meter; inf outside demand-response windows
    charges: tuple[DemandCharge, ...]
    coincident: Floats  # per kWh, besides `price`: what the grid's peak hours are expected to cost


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

    def rates(self, times_s: Floats, usage: Usage | None = None) -> Rates:
        """The rates at ascending instants. Without `usage`, tiered ones are at their last tier."""
        times_s = np.asarray(times_s, dtype=np.float64)
        count = times_s.size
        price, coincident, cap_kw = np.empty((3, count))
        estimated, charges, first = np.empty(count, dtype=bool), [], 0
        while first < count:
            table = self._table(float(times_s[first]))
            part = slice(first, first + int(times_s[first:].searchsorted(table.month.end_s)))
            stretch = table.stretch(times_s[part])
            prices = marginal_price(table, usage) if usage and table.tiered else table.price
            price[part], coincident[part] = prices[stretch], table.coincident[stretch]
            estimated[part], cap_kw[part] = table.estimated[stretch], table.cap_kw[stretch]
            for charge in table.demand:
                applies = np.zeros(count, dtype=bool)
                applies[part] = charge.applies[stretch]
                # A credit on demand is billed, but is no reason to plan a higher peak.
                if applies.any() and not charge.is_credit:
                    charges.append(self._charge(table.month, charge, applies, usage))
            first = part.stop
        return Rates(price, estimated, cap_kw, charges=tuple(charges), coincident=coincident)

    def bill(self, start_s: float, step_s: float, power_kw: Floats) -> list[MonthBill]:
        """A bill for each month with metered time, from each step's mean power (NaN: unmetered)."""
        power_kw = np.asarray(power_kw, dtype=np.float64)
        edges_s = start_s + step_s * np.arange(power_kw.size + 1, dtype=np.float64)
        bills, peaks_kw = [], dict[str, float]()
        for table in self._tables(start_s, float(edges_s[-1])):
            floors_kw = {c.key: self._floor_kw(table.month, c, peaks_kw) for c in table.demand}
            bill = bill_month(table, self.demand_window_s, edges_s, power_kw, floors_kw=floors_kw)
            if bill:
                bills.append(bill)
                peaks_kw |= bill.peaks_kw
        return bills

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

    def _floor_kw(
        self, month: BillingMonth, charge: MonthDemand, peaks_kw: Mapping[str, float]
    ) -> float:
        ratchet = self.terms.ratchet
        if not ratchet or charge.name not in ratchet.charges:
            return 0.0
        return ratchet.floor_kw(month_number(month.first_day), ratchet.history(peaks_kw))

    def _charge(
        self, month: BillingMonth, charge: MonthDemand, applies: Bools, usage: Usage | None
    ) -> DemandCharge:
        ratchet, peaks_kw = self.terms.ratchet, usage.peaks_kw if usage else {}
        floor_kw = self._floor_kw(month, charge, peaks_kw)
        likely_kw = usage.likely_peak_kw(charge.key) if usage else math.inf
        rate, rises = marginal_rate(charge, max(likely_kw, floor_kw))
        if usage and ratchet and charge.name in ratchet.charges:
            number, history = month_number(month.first_day), ratchet.history(peaks_kw)
            later_kw = ratchet.raises_later_kw(number, history, likely_kw)
            rises += tuple((from_kw, ratchet.share * rate) for from_kw in later_kw)
        return DemandCharge(
            key=charge.key,
            rate_per_kw=rate,
            applies=applies,
            month_start_s=month.start_s,
            month_end_s=month.end_s,
            floor_kw=floor_kw,
            rises=rises,
        )

    def _table(self, time_s: float) -> MonthTable:
        month = BillingMonth.around(time_s, self.timezone, self.terms.billing_day)
        return tabulate(self.terms, self.timezone, month)

    def _tables(self, start_s: float, end_s: float) -> Iterator[MonthTable]:
        while start_s < end_s:
            table = self._table(start_s)
            yield table
            start_s = table.month.end_s
