"""How far the site has got through its billing month, and so which tiers it will reach."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from controller.arrays import Floats
from controller.tariffs.month import MonthDemand, MonthTable
from controller.tariffs.terms import tiered_cost

Rises = tuple[tuple[float, float], ...]  # (kW, by how much the rate per kW rises above it)


@dataclass(frozen=True)
class Usage:
    mean_kw: float  # lately, which stands for every hour that is not metered
    peak_kw: float  # this month's so far, or last month's if that is higher
    peaks_kw: Mapping[str, float] = field(default_factory=dict)  # by DemandCharge.key
    month_start_s: float = 0.0
    metered_kwh: float = 0.0
    metered_s: float = 0.0

    def month_kwh(self, start_s: float, end_s: float) -> float:
        if start_s != self.month_start_s:
            return self.mean_kw * (end_s - start_s) / 3600
        return self.metered_kwh + self.mean_kw * (end_s - start_s - self.metered_s) / 3600

    def likely_peak_kw(self, key: str) -> float:
        """A charge's peak so far, or last month's if that is higher."""
        name = key.partition("/")[2]
        own = sorted(each for each in self.peaks_kw if each.partition("/")[2] == name)
        return max((self.peaks_kw[each] for each in own[-2:]), default=self.peak_kw)


def marginal_price(table: MonthTable, usage: Usage) -> Floats:
    """By stretch, what one more kWh adds to the bill.

    The month's whole energy climbs the tiers, so a kWh in one period moves every period's mean.
    """
    month, price = table.month, table.price.copy()
    energy_kwh = max(usage.month_kwh(month.start_s, month.end_s), 1.0)
    shares = np.diff(table.starts_s, append=month.end_s) / (month.end_s - month.start_s)
    for tiers, applies in table.tiered:
        cost, more = (
            tiered_cost(tiers, energy_kwh + kwh, month.days, usage.peak_kw) for kwh in (0, 1)
        )
        price[applies] += cost / energy_kwh - tiers[-1].rate
        price += shares[applies].sum() * (more - cost - cost / energy_kwh)
    return price


def marginal_rate(charge: MonthDemand, peak_kw: float) -> tuple[float, Rises]:
    """The rate per kW at this peak, and the dearer tiers above it."""

    def rate(at_kw: float) -> float:
        return sum(
            share * next((tier for tier in tiers if at_kw < tier.limit), tiers[-1]).rate
            for share, tiers in charge.shares
        )

    limits = {tier.limit for _, tiers in charge.shares for tier in tiers}
    edges_kw = [peak_kw, *sorted(each for each in limits if peak_kw < each < math.inf)]
    rises = ((high_kw, rate(high_kw) - rate(low_kw)) for low_kw, high_kw in pairwise(edges_kw))
    return max(rate(peak_kw), 0.0), tuple(each for each in rises if each[1] > 0)
