"""The peaks that the rest of the billing month will probably set, whatever is done today.

The heaviest days of the last week and the last four are planned with hindsight. Power up to
their peaks is only partly today's to pay for, since days like them may well come again.
"""

from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.estimation.history import DAY, SLOT_S, WEEK
from controller.planning.economic.curve import curves
from controller.planning.economic.programme import Peak, Programme, solve
from controller.planning.economic.request import Request, Series
from controller.planning.economic.solver import Solver
from controller.tariffs import DemandCharge
from controller.units import DAY_S

LOOK_BACK_DAYS = (7, 28)
SHARE = 0.2  # of a demand charge that two heavy days bear, since each such day must hold that peak
HOURS = 48  # the heaviest day, and the one before it in which to prepare


@dataclass(frozen=True)
class Likely:
    time_s: float
    levels: tuple[tuple[int, dict[str, float]], ...] = ()  # days looked at, and kW by charge

    def tiers(self, charge: DemandCharge, paid_kw: float) -> tuple[tuple[float, float], ...]:
        """A kW costs the charge's rate, times the chance that no later day will need it."""
        left_days = (charge.month_end_s - max(charge.month_start_s, self.time_s)) / DAY_S
        tiers, from_kw = [], paid_kw
        for days, peaks_kw in self.levels:
            if peaks_kw.get(charge.key, 0.0) > from_kw:
                tiers.append((from_kw, charge.rate_per_kw * days / (days + max(left_days, 0.0))))
                from_kw = peaks_kw[charge.key]
        return (*tiers, (from_kw, charge.rate_per_kw))


def _hourly(series: Series, days: int) -> Floats:
    """Whole days that end now. Gaps take the mean."""
    values = np.full(days * DAY, np.nan)
    past = np.array(series.past[-days * DAY :], dtype=np.float64)
    values[len(values) - len(past) :] = past
    known = np.isfinite(values)
    usual = values[known].mean() if known.any() else series.coming.mean[0]
    return np.asarray(np.where(known, values, usual).reshape(-1, 4).mean(axis=1))


def likely_peaks(request: Request, solver: Solver) -> Likely:
    known = len(request.load.past) // DAY
    spans = sorted({min(days, known) for days in LOOK_BACK_DAYS if known >= HOURS // 24})
    levels = tuple((days, _heaviest_peaks(request, days, solver)) for days in spans)
    return Likely(request.now.time_s, levels)


def _heaviest_peaks(request: Request, days: int, solver: Solver) -> dict[str, float]:
    now = request.now
    # The dearest of the coming week's days stands for each hour's rates.
    rates = request.tariff.rates((now.time_s // SLOT_S + 2.5 + np.arange(0, WEEK, 4)) * SLOT_S)
    if not rates.charges:
        return {}
    load_kw, condensing_c, other_kw = (
        _hourly(series, days) for series in (request.load, request.condensing, request.other)
    )
    load_kw = np.maximum(load_kw, 0.0)
    drawn = curves(now, condensing_c, request.condensing_rise_k)
    daily_kwh = np.convolve(drawn.at(load_kw) + other_kw, np.ones(24), "valid")
    # The span runs on for six hours, so that the day's end is no cliff.
    last = min(max(int(daily_kwh.argmax()) + 30, HOURS), len(load_kw))
    span = np.arange(last - HOURS, last)
    peaks_kw: dict[str, float] = {}
    for month_s in {charge.month_start_s for charge in rates.charges}:
        charges = [charge for charge in rates.charges if charge.month_start_s == month_s]
        applies = [charge.applies.reshape(7, 24).max(axis=0)[span % 24] for charge in charges]
        middle_c = (now.top_c + now.bottom_c) / 2
        programme = Programme(
            replace(now, masses_c=(middle_c,) * len(now.masses_c)),
            hours=np.ones(HOURS),
            load_kw=load_kw[span],
            curves=replace(drawn, power_kw=drawn.power_kw[span]),
            price=rates.price.reshape(7, 24).max(axis=0)[span % 24],
            other_kw=other_kw[span],
            peaks=tuple(
                Peak(when, 0.0, ((0.0, SHARE * c.rate_per_kw),))
                for c, when in zip(charges, applies, strict=True)
            ),
        )
        site_kw = solve(programme, solver).site_kw
        peaks_kw |= {
            c.key: float(site_kw[when].max()) for c, when in zip(charges, applies, strict=True)
        }
    return peaks_kw
