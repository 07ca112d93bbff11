"""One billing month as a table: the stretches of time within which no rate changes."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.tariffs.clock import EPOCH, BillingMonth, When, coverage, kind_of, wall_s
from controller.tariffs.terms import Charge, Schedule, Terms, Tier
from controller.units import DAY_S


@dataclass(frozen=True)
class MonthDemand:
    """A demand charge. Each set of tiers counts for its share of the month's days."""

    key: str
    shares: tuple[tuple[float, tuple[Tier, ...]], ...]
    applies: Bools

    @property
    def name(self) -> str:
        return self.key.partition("/")[2]

    @property
    def is_credit(self) -> bool:
        return not any(tier.rate > 0 for _, tiers in self.shares for tier in tiers)


@dataclass(frozen=True)
class MonthTable:
    """Every array has one entry for each stretch."""

    month: BillingMonth
    starts_s: Floats
    price: Floats  # at the last tier
    coincident: Floats  # per kWh
    estimated: Bools
    cap_kw: Floats
    days_per_s: Floats  # differs on the days when clocks change
    fixed_per_s: Floats
    minimum_per_s: Floats
    tiered: tuple[tuple[tuple[Tier, ...], Bools], ...]
    demand: tuple[MonthDemand, ...]

    def stretch(self, times_s: Floats) -> Ints:
        return self.starts_s.searchsorted(times_s, side="right") - 1


class _Minutes:
    """The minutes of a billing month, each with its local day and the schedule in force."""

    def __init__(self, terms: Terms, timezone: str, month: BillingMonth) -> None:
        self.times_s: Floats = np.arange(month.start_s, month.end_s, 60.0)
        self.walls_s = wall_s(self.times_s, timezone)
        self.days = [month.first_day + timedelta(days=n) for n in range(month.days)]
        self.kinds = [kind_of(day, terms.holidays) for day in self.days]
        self.schedules = [terms.schedule_on(day) for day in self.days]
        self.day = np.clip(
            self.walls_s // DAY_S - (month.first_day - EPOCH).days, 0, month.days - 1
        )
        self._minute = self.walls_s % DAY_S // 60

    def covered(self, whens: tuple[When, ...], under: Schedule | None = None) -> Bools:
        grid = coverage(whens, self.days, self.kinds)
        if under:
            grid[[schedule is not under for schedule in self.schedules]] = False
        return grid[self.day, self._minute]

    def share(self, charge: Charge, under: Schedule) -> float:
        """The part of the month's days on which the charge is in season and in force."""

        def counts(day: date, schedule: Schedule) -> bool:
            return schedule is under and any(when.in_season(day) for when in charge.whens)

        return sum(map(counts, self.days, self.schedules)) / len(self.days)

    def in_force(self) -> list[Schedule]:
        return list({id(schedule): schedule for schedule in self.schedules}.values())


@lru_cache(maxsize=32)
def tabulate(terms: Terms, timezone: str, month: BillingMonth) -> MonthTable:
    minutes = _Minutes(terms, timezone, month)
    price, tiered = _energy(minutes)
    estimated = np.zeros(price.size, dtype=bool)
    if terms.prices:
        market, estimated = terms.prices.at(minutes.times_s, minutes.walls_s)
        price += market
    cap_kw = _cap_kw(minutes, terms, month)
    demand = _demand(minutes, month)
    coincident = _coincident(minutes, terms)

    columns = [minutes.day, price, coincident, estimated, cap_kw]
    columns += [applies for _, applies in tiered] + [charge.applies for charge in demand]
    changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    keep = np.flatnonzero(np.r_[True, changes])
    day = minutes.day[keep]
    days_per_s = 1 / (60.0 * np.bincount(minutes.day)[day])

    def per_s(amounts: list[tuple[float, float]]) -> Floats:
        daily, monthly = np.array(amounts)[day].T
        return np.asarray(daily * days_per_s + monthly / (month.end_s - month.start_s))

    return MonthTable(
        month=month,
        starts_s=minutes.times_s[keep],
        price=price[keep],
        coincident=coincident[keep],
        estimated=estimated[keep],
        cap_kw=cap_kw[keep],
        days_per_s=days_per_s,
        fixed_per_s=per_s([(s.fixed_per_day, s.fixed_per_month) for s in minutes.schedules]),
        minimum_per_s=per_s([(s.minimum_per_day, s.minimum_per_month) for s in minutes.schedules]),
        tiered=tuple((tiers, applies[keep]) for tiers, applies in tiered),
        demand=tuple(MonthDemand(d.key, d.shares, d.applies[keep]) for d in demand),
    )


def _energy(minutes: _Minutes) -> tuple[Floats, list[tuple[tuple[Tier, ...], Bools]]]:
    price = np.zeros(minutes.times_s.size)
    unpriced = np.ones(price.size, dtype=bool)
    tiered = []
    for schedule in minutes.in_force():
        for charge in schedule.energy:
            applies = minutes.covered(charge.whens, schedule) & unpriced
            unpriced &= ~applies
            price[applies] += charge.tiers[-1].rate
            if len(charge.tiers) > 1:
                tiered.append((charge.tiers, applies))
        for charge in schedule.adders:
            price[minutes.covered(charge.whens, schedule)] += charge.tiers[-1].rate
    return price, tiered


def _demand(minutes: _Minutes, month: BillingMonth) -> list[MonthDemand]:
    """Charges of one name, from two seasons or two schedules, share one peak."""
    by_key: dict[str, MonthDemand] = {}
    for schedule in minutes.in_force():
        for charge in schedule.demand:
            applies = minutes.covered(charge.whens, schedule)
            if not applies.any():
                continue
            key = f"{month.first_day}/{charge.name}"
            earlier = by_key.get(key, MonthDemand(key, (), applies))
            shares = (*earlier.shares, (minutes.share(charge, schedule), charge.tiers))
            by_key[key] = MonthDemand(key, shares, earlier.applies | applies)
    return list(by_key.values())


def _coincident(minutes: _Minutes, terms: Terms) -> Floats:
    per_kwh = np.zeros(minutes.times_s.size)
    for window in terms.peak_windows:
        inside = slice(*minutes.times_s.searchsorted([window.start_s, window.end_s]))
        per_kwh[inside] += window.per_kwh
    return per_kwh


def _cap_kw(minutes: _Minutes, terms: Terms, month: BillingMonth) -> Floats:
    cap_kw = np.full(minutes.times_s.size, np.inf)
    for cap in terms.caps:
        if cap.start_s < month.end_s and cap.end_s > month.start_s:
            inside = (minutes.times_s + 60 > cap.start_s) & (minutes.times_s < cap.end_s)
            inside &= minutes.covered((cap.when,))
            cap_kw[inside] = np.minimum(cap_kw[inside], cap.cap_kw)
    return cap_kw
