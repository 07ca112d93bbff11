"""The peaks that the rest of the billing month will probably set, whatever is done today.

The heaviest days of the last week and the last four are planned with hindsight. Power up to
their peaks is only partly today's to pay for, since days like them may well come again.
"""

from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats, Ints
from controller.estimation.history import DAY, SLOT_S, WEEK
from controller.planning.economic.corrections import run_down
from controller.planning.economic.curve import curves
from controller.planning.economic.party import Party
from controller.planning.economic.programme import Member, Peak, Programme, solve
from controller.planning.economic.request import Series
from controller.planning.economic.solver import Solver
from controller.planning.economic.stake import Stake
from controller.tariffs import DemandCharge
from controller.units import DAY_S

LOOK_BACK_DAYS = (7, 28)
SHARE = 0.2  # of a demand charge that two heavy days bear, since each such day must hold that peak
HOURS = 48  # the heaviest day, and the one before it in which to prepare


@dataclass(frozen=True)
class Likely:
    time_s: float
    levels: tuple[tuple[int, dict[str, float]], ...] = ()  # days looked at, and kW by charge

    def stake(
        self, charge: DemandCharge, free_kw: float, error_kw: float, wobble_kw: float
    ) -> Stake:
        left_days = max(charge.month_end_s - max(charge.month_start_s, self.time_s), 0.0) / DAY_S
        levels = tuple(
            (peaks_kw[charge.key], left_days / days)
            for days, peaks_kw in self.levels
            if charge.key in peaks_kw
        )
        return Stake(
            charge.rate_per_kw,
            free_kw,
            error_kw=error_kw,
            wobble_kw=wobble_kw,
            levels=levels,
            rises=charge.rises,
        )


def _hourly(series: Series, days: int) -> Floats:
    """Whole days that end now. Gaps take the mean."""
    values = np.full(days * DAY, np.nan)
    past = np.array(series.past[-days * DAY :], dtype=np.float64)
    values[len(values) - len(past) :] = past
    known = np.isfinite(values)
    usual = values[known].mean() if known.any() else series.coming.mean[0]
    return np.asarray(np.where(known, values, usual).reshape(-1, 4).mean(axis=1))


def likely_peaks(party: Party, solver: Solver) -> Likely:
    known = max(len(each.load.past) for each in party.members.values()) // DAY
    spans = sorted({min(days, known) for days in LOOK_BACK_DAYS if known >= HOURS // 24})
    levels = tuple((days, _heaviest_peaks(party, days, solver)) for days in spans)
    return Likely(party.lead.now.time_s, levels)


def _heaviest_span(party: Party, days: int) -> tuple[Ints, tuple[Member, ...], Floats]:
    """Its hours, counted from `days` ago; the members, half full; and the rest of the site."""
    other_kw = _hourly(party.other(), days)
    site_kw, past = other_kw, []
    for request in party.members.values():
        load_kw = np.maximum(_hourly(request.load, days), 0.0)
        drawn = curves(request.now, _hourly(request.condensing, days), request.condensing_rise_k)
        site_kw = site_kw + drawn.at(load_kw)
        past.append((request.now, load_kw, drawn))
    daily_kwh = np.convolve(site_kw, np.ones(24), "valid")
    # The span runs on for six hours, so that the day's end is no cliff.
    last = min(max(int(daily_kwh.argmax()) + 30, HOURS), len(site_kw))
    span = np.arange(last - HOURS, last)
    members = tuple(
        Member(
            replace(now, masses_c=((now.top_c + now.bottom_c) / 2,) * len(now.masses_c)),
            np.ones(HOURS),
            load_kw[span],
            replace(drawn, power_kw=drawn.power_kw[span]),
        )
        for now, load_kw, drawn in past
    )
    return span, members, other_kw[span]


def _heaviest_peaks(party: Party, days: int, solver: Solver) -> dict[str, float]:
    lead = party.lead
    # The dearest of the coming week's days stands for each hour's rates.
    times_s = (lead.now.time_s // SLOT_S + 2.5 + np.arange(0, WEEK, 4)) * SLOT_S
    rates = lead.tariff.rates(times_s, lead.usage)
    if not rates.charges:
        return {}
    span, members, other_kw = _heaviest_span(party, days)
    peaks_kw: dict[str, float] = {}
    for month_s in {charge.month_start_s for charge in rates.charges}:
        charges = [charge for charge in rates.charges if charge.month_start_s == month_s]
        applies = [charge.applies.reshape(7, 24).max(axis=0)[span % 24] for charge in charges]
        programme = Programme(
            members,
            hours=np.ones(HOURS),
            price=rates.price.reshape(7, 24).max(axis=0)[span % 24],
            other_kw=other_kw,
            peaks=tuple(
                Peak(when, 0.0, ((0.0, SHARE * c.rate_per_kw),))
                for c, when in zip(charges, applies, strict=True)
            ),
        )
        penalties = tuple(run_down(programme, place) for place in range(len(members)))
        site_kw = solve(replace(programme, penalties=penalties), solver).site_kw
        peaks_kw |= {
            c.key: float(site_kw[when].max()) for c, when in zip(charges, applies, strict=True)
        }
    return peaks_kw
