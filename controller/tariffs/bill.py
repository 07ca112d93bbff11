"""The bill for one month of metered power."""

from dataclasses import dataclass, field

import numpy as np

from controller.arrays import Floats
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
    # Cut time into pieces that each lie within one step, one demand window and one stretch.
    own_s = edges_s[slice(*edges_s.searchsorted([month.start_s, month.end_s]))]
    cuts_s = np.unique(np.concatenate([own_s, windows_s, table.starts_s, [month.end_s]]))
    cuts_s = cuts_s[(cuts_s >= edges_s[0]) & (cuts_s <= edges_s[-1])]
    piece_kw = power_kw[edges_s.searchsorted(cuts_s[:-1], side="right") - 1]
    # Rounding in a step's edges can leave a sliver, which must not set a window's demand.
    metered = np.isfinite(piece_kw) & (np.diff(cuts_s) > 1e-5)
    if not metered.any():
        return None
    starts_s, lengths_s = cuts_s[:-1][metered], np.diff(cuts_s)[metered]
    piece_kwh = piece_kw[metered] * lengths_s / 3600
    stretch = table.stretch(starts_s)

    windows, window = np.unique(windows_s.searchsorted(starts_s, "right") - 1, return_inverse=True)
    demand_kw = 3600 * np.bincount(window, piece_kwh) / np.bincount(window, lengths_s)
    peak_kw = float(demand_kw.max(initial=0.0))
    days = float(lengths_s @ table.days_per_s[stretch])
    window_stretch = table.stretch(windows_s[windows])
    demand_cost, peaks_kw = 0.0, {}
    for charge in table.demand:
        peaks_kw[charge.key] = float(demand_kw[charge.applies[window_stretch]].max(initial=0.0))
        billed_kw = max(peaks_kw[charge.key], floors_kw.get(charge.key, 0.0))
        for share, tiers in charge.shares:
            demand_cost += share * tiered_cost(tiers, billed_kw, days, peak_kw)

    energy_kwh, billing_kw = float(piece_kwh.sum()), max([peak_kw, *floors_kw.values()])
    energy_cost = float(piece_kwh @ table.price[stretch])
    for tiers, applies in table.tiered:
        # The month's whole energy climbs the tiers, and each period pays its part of that.
        mean = tiers[0].rate
        if energy_kwh > 0:
            mean = tiered_cost(tiers, energy_kwh, days, billing_kw) / energy_kwh
        energy_cost += float(piece_kwh[applies[stretch]].sum()) * (mean - tiers[-1].rate)

    fixed_cost = float(lengths_s @ table.fixed_per_s[stretch])
    if minimum := float(lengths_s @ table.minimum_per_s[stretch]):
        fixed_cost = max(fixed_cost, minimum - energy_cost - demand_cost)
    coincident_cost = float(piece_kwh @ table.coincident[stretch])
    return MonthBill(
        month=f"{month.first_day:%Y-%m}",
        start_s=month.start_s,
        end_s=month.end_s,
        energy_kwh=energy_kwh,
        peak_kw=peak_kw,
        energy_cost=energy_cost,
        demand_cost=demand_cost,
        fixed_cost=fixed_cost,
        total=energy_cost + demand_cost + fixed_cost + coincident_cost,
        coincident_cost=coincident_cost,
        peaks_kw=peaks_kw,
    )
