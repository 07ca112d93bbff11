"""Local time: billing months, and the seasons, days and hours at which a rate applies."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.arrays import Bools, Floats, Ints

EPOCH = date(1970, 1, 1)
LEAP_YEAR = [date(2000, 1, 1) + timedelta(days=n) for n in range(366)]  # every date of a season
HOLIDAY = 7  # A kind of day of its own, after Monday (0) to Sunday (6).
WEEKDAYS = frozenset(range(5))
WEEKENDS = frozenset({5, 6, HOLIDAY})


def wall_s(times_s: Floats, timezone: str) -> Ints:
    """What the local clock reads at each instant, in seconds since it read 1970-01-01 00:00."""
    zone = ZoneInfo(timezone)
    # Clocks change on a quarter hour of UTC, so one look-up serves each quarter.
    quarters, index = np.unique(times_s // 900 * 900, return_inverse=True)
    offsets = [zone.utcoffset(datetime.fromtimestamp(at, zone)) for at in quarters.tolist()]
    offsets_s = np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])
    return np.asarray(times_s + offsets_s[index]).astype(np.int64)


@dataclass(frozen=True)
class BillingMonth:
    """From local midnight on one billing day to local midnight on the next."""

    first_day: date
    days: int
    start_s: float
    end_s: float

    @classmethod
    def around(cls, time_s: float, timezone: str, billing_day: int) -> "BillingMonth":
        zone = ZoneInfo(timezone)

        def opening(months: int) -> date:
            year, month = months // 12, months % 12 + 1
            return date(year, month, min(billing_day, monthrange(year, month)[1]))

        # Floored, since datetime rounds the last half microsecond of a month into the next.
        today = datetime.fromtimestamp(time_s // 1, zone).date()
        months = today.year * 12 + today.month - 1
        months -= today < opening(months)
        first, following = opening(months), opening(months + 1)
        start_s, end_s = (datetime.combine(d, time(), zone).timestamp() for d in (first, following))
        return cls(first, (following - first).days, start_s, end_s)


@dataclass(frozen=True)
class When:
    """The times that fall on one of these dates and kinds of day, within one of these hours."""

    dates: tuple[tuple[int, int], ...] = ((101, 1231),)  # month * 100 + day; both ends count
    days: frozenset[int] = WEEKDAYS | WEEKENDS
    minutes: tuple[tuple[int, int], ...] = ((0, 1440),)  # of the day; the end does not count

    def in_season(self, day: date) -> bool:
        return any(first <= day.month * 100 + day.day <= last for first, last in self.dates)


def coverage(whens: tuple[When, ...], days: list[date], kinds: list[int]) -> Bools:
    """Whether any of `whens` covers each minute (columns) of each day (rows)."""
    covered = np.zeros((len(days), 1440), dtype=bool)
    for when in whens:
        rows = [i for i, day in enumerate(days) if kinds[i] in when.days and when.in_season(day)]
        for start, end in when.minutes:
            covered[rows, start:end] = True
    return covered


def kind_of(day: date, holidays: frozenset[date]) -> int:
    return HOLIDAY if day in holidays else day.weekday()
