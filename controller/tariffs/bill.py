"""The bill for one month of metered power."""

from dataclasses import dataclass, field

import numpy as np

from controller.arrays import Floats, Ints
from controller.tariffs.month import MonthTable
from controller.tariffs.terms import tiered_cost


@dataclass(frozen=True)
class MonthBill:
    """One billing month, named after the calendar month in which it starts."""

    month: str
    start_s: float
    end_s: float
    energy_kwh: float
    peak_kw: float
    energy_cost: float
    demand_cost: float
    fixed_cost: float  # includes whatever brings the total up to a minimum charge
    total: float
    coincident_cost: float = 0.0  # weighted by each window's probability
    peaks_kw: dict[str, float] = field(default_factory=dict)  # as metered, by DemandCharge.key


@dataclass(frozen=True)
class _Pieces:
    """Metered time, cut so that each piece lies within one step, demand window and stretch."""

    starts_s: Floats
    lengths_s: Floats
    kwh: Floats
    stretch: Ints

    def sum_of(self, per_s: Floats) -> float:
        """Of something that accrues with time, at a rate for each stretch."""
        return float(self.lengths_s @ per_s[self.stretch])


def bill_month(
    table: MonthTable,
    window_s: float,
    edges_s: Floats,
    power_kw: Floats,
    *,
    floors_kw: dict[str, float],
) -> MonthBill | None:
    """The bill for the steps between `edges_s`, or None if the month has no metered time."""
    month = table.month
    windows_s = np.arange(month.start_s, month.end_s, window_s)
    pieces = _metered(table, windows_s, edges_s, power_kw)
    if not pieces.kwh.size:
        return None
    days = pieces.sum_of(table.days_per_s)
    peak_kw, peaks_kw = _peaks_kw(table, pieces, windows_s)
    demand_cost = 0.0
    for charge in table.demand:
        billed_kw = max(peaks_kw[charge.key], floors_kw.get(charge.key, 0.0))
        for share, tiers in charge.shares:
            demand_cost += share * tiered_cost(tiers, billed_kw, days, peak_kw)
    energy_cost = _energy_cost(table, pieces, days, max([peak_kw, *floors_kw.values()]))
    fixed_cost = pieces.sum_of(table.fixed_per_s)
    if minimum := pieces.sum_of(table.minimum_per_s):
        fixed_cost = max(fixed_cost, minimum - energy_cost - demand_cost)
    coincident_cost = float(pieces.kwh @ table.coincident[pieces.stretch])
    return MonthBill(
        month=f"{month.first_day:%Y-%m}",
        start_s=month.start_s,
        end_s=month.end_s,
        energy_kwh=float(pieces.kwh.sum()),
        peak_kw=peak_kw,
        energy_cost=energy_cost,
        demand_cost=demand_cost,
        fixed_cost=fixed_cost,
        total=energy_cost + demand_cost + fixed_cost + coincident_cost,
        coincident_cost=coincident_cost,
        peaks_kw=peaks_kw,
    )


def _metered(table: MonthTable, windows_s: Floats, edges_s: Floats, power_kw: Floats) -> _Pieces:
    month = table.month
    own_s = edges_s[slice(*edges_s.searchsorted([month.start_s, month.end_s]))]
    cuts_s = np.unique(np.concatenate([own_s, windows_s, table.starts_s, [month.end_s]]))
    cuts_s = cuts_s[(cuts_s >= edges_s[0]) & (cuts_s <= edges_s[-1])]
    piece_kw = power_kw[edges_s.searchsorted(cuts_s[:-1], side="right") - 1]
    # Rounding in a step's edges can leave a sliver, which must not set a window's demand.
    metered = np.isfinite(piece_kw) & (np.diff(cuts_s) > 1e-5)
    starts_s, lengths_s = cuts_s[:-1][metered], np.diff(cuts_s)[metered]
    piece_kwh = piece_kw[metered] * lengths_s / 3600
    return _Pieces(starts_s, lengths_s, piece_kwh, table.stretch(starts_s))


def _peaks_kw(
    table: MonthTable, pieces: _Pieces, windows_s: Floats
) -> tuple[float, dict[str, float]]:
    """The highest mean of any demand window, and of those where each charge applies."""
    index = windows_s.searchsorted(pieces.starts_s, "right") - 1
    windows, window = np.unique(index, return_inverse=True)
    demand_kw = 3600 * np.bincount(window, pieces.kwh) / np.bincount(window, pieces.lengths_s)
    stretch = table.stretch(windows_s[windows])
    by_charge = {
        charge.key: float(demand_kw[charge.applies[stretch]].max(initial=0.0))
        for charge in table.demand
    }
    return float(demand_kw.max(initial=0.0)), by_charge


def _energy_cost(table: MonthTable, pieces: _Pieces, days: float, billing_kw: float) -> float:
    """The month's whole energy climbs the tiers, and each period pays its part of that."""
    energy_kwh = float(pieces.kwh.sum())
    cost = float(pieces.kwh @ table.price[pieces.stretch])
    for tiers, applies in table.tiered:
        mean = tiers[0].rate
        if energy_kwh > 0:
            mean = tiered_cost(tiers, energy_kwh, days, billing_kw) / energy_kwh
        cost += float(pieces.kwh[applies[pieces.stretch]].sum()) * (mean - tiers[-1].rate)
    return cost
