"""A tariff as it was read, in the terms of a bill."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.arrays import Floats
from controller.display import local_time
from controller.tariffs.clock import HOLIDAY, LEAP_YEAR, BillingMonth, When
from controller.tariffs.ratchet import Ratchet, month_name, month_number
from controller.tariffs.tariff import Tariff
from controller.tariffs.terms import Charge

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Day:
    """The field names are keys of `tariff --json`."""

    date: str
    per_kwh: list[float]  # the mean of each hour of the clock
    estimated: list[bool]


@dataclass(frozen=True)
class Demand:
    """The field names are keys of `tariff --json`."""

    name: str
    per_kw: list[float]  # of each tier
    applies: str


def week_start(tariff: Tariff, now_s: float, asked_s: float | None) -> date:
    """The Monday before the time asked about, or before now; or day-ahead prices' last week."""
    zone = ZoneInfo(tariff.timezone)
    if (prices := tariff.terms.prices) and asked_s is None:
        first, last = (
            datetime.fromtimestamp(s, zone).date()
            for s in (prices.starts_s[0], prices.ends_s[-1] - 1)
        )
        return max(first, last - timedelta(6))
    today = datetime.fromtimestamp(asked_s or now_s, zone).date()
    return today - timedelta(today.weekday())


def week(tariff: Tariff, first: date) -> list[Day]:
    return [_day(tariff, first + timedelta(n)) for n in range(7)]


def _day(tariff: Tariff, day: date) -> Day:
    midnight = datetime.combine(day, time(), ZoneInfo(tariff.timezone))
    moments = (midnight + timedelta(minutes=minutes) for minutes in range(0, 1440, 5))
    times_s, place = np.unique([moment.timestamp() for moment in moments], return_inverse=True)
    rates = tariff.rates(times_s)
    means: Floats = rates.price[place].reshape(24, -1).mean(axis=1)
    estimated = [bool(hour.any()) for hour in rates.estimated[place].reshape(24, -1)]
    return Day(str(day), np.round(means, 8).tolist(), estimated)


def demand_charges(tariff: Tariff, day: date) -> list[Demand]:
    """Those of every season, in the rates that are in force on `day`."""
    return [
        Demand(charge.name, [tier.rate for tier in charge.tiers], _applies(charge))
        for charge in tariff.terms.schedule_on(day).demand
    ]


def other_terms(tariff: Tariff, day: date, time_s: float) -> list[str]:
    """Of the week from `day`, with a ratchet's floor as at `time_s`."""
    terms, schedule = tariff.terms, tariff.terms.schedule_on(day)
    lines = [f"Billing months start on day {terms.billing_day}."]
    if schedule.demand:
        lines.append(f"Demand is the mean over {tariff.demand_window_s / 60:g} min.")
    amounts = {
        "A fixed charge of {:g} a day.": schedule.fixed_per_day,
        "A fixed charge of {:g} a month.": schedule.fixed_per_month,
        "A minimum charge of {:g} a day.": schedule.minimum_per_day,
        "A minimum charge of {:g} a month.": schedule.minimum_per_month,
        "Windows that may be the grid's peaks: {}.": len(terms.peak_windows),
        "Demand-response windows: {}.": len(terms.caps),
    }
    lines += [words.format(amount) for words, amount in amounts.items() if amount]
    if ratchet := terms.ratchet:
        lines.append(
            f"A ratchet bills {ratchet.share:.0%} of the last {ratchet.months} months' peak."
        )
        lines += _entered_peaks(ratchet, _billing_month(tariff, time_s))
    if any(len(charge.tiers) > 1 for charge in schedule.energy):
        lines.append("Energy is in tiers, and is shown at the last.")
    return [*lines, *_windows(tariff, day)]


def future_peak_notes(tariff: Tariff, now_s: float) -> list[str]:
    ratchet, this_month = tariff.terms.ratchet, _billing_month(tariff, now_s)
    return [
        f"A peak is entered for {month_name(month)}, which is still to come; check the date."
        for month, _ in (ratchet.entered_kw if ratchet else ())
        if month > this_month
    ]


def _midnight_s(tariff: Tariff, day: date) -> float:
    return datetime.combine(day, time(), ZoneInfo(tariff.timezone)).timestamp()


def _billing_month(tariff: Tariff, time_s: float) -> int:
    month = BillingMonth.around(time_s, tariff.timezone, tariff.terms.billing_day)
    return month_number(month.first_day)


def _entered_peaks(ratchet: Ratchet, month: int) -> list[str]:
    if not ratchet.entered_kw:
        return ["No peak is entered from old bills, so only those that the daemon meters count."]
    peaks = (f"{month_name(each)}: {kw:,.0f} kW" for each, kw in sorted(ratchet.entered_kw))
    floor_kw = ratchet.floor_kw(month, ratchet.history({}))
    sets = f"a floor of {floor_kw:,.0f} kW" if floor_kw else "no floor"
    return [
        f"Peaks from old bills: {'; '.join(peaks)}.",
        f"They set {sets} in {month_name(month)}.",
    ]


def _windows(tariff: Tariff, first: date) -> Iterator[str]:
    """The coincident windows of the week that is shown."""
    from_s, until_s = (_midnight_s(tariff, first + timedelta(days)) for days in (0, 7))
    for window in sorted(tariff.terms.peak_windows, key=lambda each: each.start_s):
        if window.start_s < until_s and from_s < window.end_s:
            start, end = (
                local_time(each_s, tariff.timezone, "%Y-%m-%d %H:%M")
                for each_s in (window.start_s, window.end_s)
            )
            yield f"The coincident window from {start} to {end} adds {window.per_kwh:g} per kWh."


def _applies(charge: Charge) -> str:
    days: dict[When, frozenset[int]] = defaultdict(frozenset)  # that share dates and hours
    for when in charge.whens:
        days[replace(when, days=frozenset())] |= when.days
    seasons: dict[str, list[When]] = defaultdict(list)
    for when, kinds in days.items():
        seasons[_hours(replace(when, days=kinds))].append(when)
    return "; ".join(f"{_dates(whens)}, {hours}" for hours, whens in seasons.items())


def _dates(whens: list[When]) -> str:
    runs = _runs(n for n, day in enumerate(LEAP_YEAR) if any(w.in_season(day) for w in whens))
    spans = [f"{LEAP_YEAR[first]:%b %d} to {LEAP_YEAR[last]:%b %d}" for first, last in runs]
    return "all year" if spans == ["Jan 01 to Dec 31"] else " and ".join(spans)


def _hours(when: When) -> str:
    days = ["-".join(dict.fromkeys((_DAYS[a], _DAYS[b]))) for a, b in _runs(when.days - {HOLIDAY})]
    days += ["holidays"] * (HOLIDAY in when.days)
    runs = _runs(minute for start, end in when.minutes for minute in range(start, end))
    hours = [f"{a // 60:02}:{a % 60:02}-{(b + 1) // 60:02}:{(b + 1) % 60:02}" for a, b in runs]
    return f"{'every day' if when.days == When.days else ' and '.join(days)} {' and '.join(hours)}"


def _runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    given = set(numbers)
    firsts, lasts = (sorted(n for n in given if n + step not in given) for step in (-1, 1))
    return list(zip(firsts, lasts, strict=True))
