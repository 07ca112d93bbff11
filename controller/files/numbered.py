"""Times of day that are written as numbers: hours, periods of the day, and 2215 for 22:15."""

import re

import numpy as np

from controller.arrays import Floats
from controller.files.cells import Cells, TableError, quoted
from controller.files.headers import words
from controller.files.time_columns import PERIOD
from controller.units import DAY_S

# "3B" and "2*" mark the repeated hour of autumn, which the order of the rows tells as well.
_LABEL = re.compile(r"(?i)(?:h[eb]?|hour|p|period|q)? ?(\d{1,6}(?:[.,]\d+)?)(?:e0)? ?[abx*h]?")
_QUARTER = re.compile(r"^H(0?[1-9]|[12]\d)Q([1-4])$")
_PER_HOUR = (1, 2, 4, 6, 12)
_NAMED = {"quarter": 4, "half": 2, "settlement": 2, "trading": 2}  # periods in an hour


def numbers_in(cells: Cells) -> Floats:
    texts, codes = cells.coded()
    texts = [_QUARTER.sub(lambda m: str(4 * int(m[1]) + int(m[2]) - 4), text) for text in texts]
    found = map(_LABEL.fullmatch, texts)
    return np.array([float(m[1].replace(",", ".")) if m else np.nan for m in found])[codes]


class Count:
    def __init__(self, name: str, numbers: Floats) -> None:
        self.name, self.numbers, self.top = name, numbers, np.nanmax(numbers, initial=0)
        self.first, self.whole = int(not (numbers == 0).any()), not (numbers % 1 > 0).any()
        self.periods = bool(re.fullmatch(PERIOD, words(name))) or (
            45 < self.top <= 96 and "min" not in words(name)
        )
        self.counts = self.whole and self.top <= (300 if self.periods else 25)

    def refusal(self, problem: str) -> TableError:
        return TableError(
            f"{quoted(self.name)} runs to {self.top:g}, which {problem}; export whole days, or "
            "write the date and the time in one column, as 2024-01-31 13:45"
        )

    def as_clock_s(self) -> Floats:
        """From a day's fraction, decimal hours, HH.MM, HHMM or HHMMSS."""
        hundredths = np.round(self.numbers % 1 * 100)
        dotted = self.top > 1 and not (hundredths > 59).any() and (hundredths % 25 > 0).any()
        if self.top <= 25 and not dotted:
            return np.round(self.numbers * (DAY_S if self.top <= 1 and not self.whole else 3600))
        digits = np.round(self.numbers * (10_000 if dotted else 100 if self.top <= 2400 else 1))
        hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
        if self.top > 240_000 or (np.fmax(minute, second) > 59).any():
            raise self.refusal("is no time of day")
        return hour * 3600 + minute * 60 + second

    def period_s(self, days: Floats) -> Floats:
        """Each row's length, from how many periods its day has. Markets only ever get finer."""
        known, day_of = np.unique(days, return_inverse=True)
        np.fmax.at(tops := np.zeros(len(known)), day_of, self.numbers + 1 - self.first)
        whole = [max((n for n in _PER_HOUR if 23 * n <= t <= 25 * n), default=0) for t in tops]
        named = [n for name, n in _NAMED.items() if name in words(self.name)]
        least = max(named, default=0) if np.count_nonzero(whole) < 2 else 0  # it may be a part day
        if not (finest := max(least, *whole) if self.periods else 1):
            raise self.refusal("is no whole day, so the length of a period is not known")
        per_hour = np.maximum.accumulate([max(least, n or finest) for n in whole])
        return np.asarray(3600 / per_hour[day_of], dtype=np.float64)


def placed(
    hours: Count, parts: Count | None, days: Floats, *, ends: bool | None, short: bool
) -> tuple[Floats, Floats]:
    """Each row's time of day and length. `short` says that hour 23 closes a day of 23 hours."""
    if parts and parts.periods and parts.top > _PER_HOUR[-1]:
        hours, parts = parts, None  # they count through the whole day
    first = hours.first if ends is None or hours.periods else int(ends)
    if first and ends is None and not (hours.periods or short or hours.top >= 24):
        raise TableError(
            f"{quoted(hours.name)} has neither hour 0 nor hour 24, so hour 1 could start or end "
            "at 01:00; give --times start or --times end"
        )
    length_s = hours.period_s(days)
    clock_s = (hours.numbers - first) * length_s
    if parts is None:
        return clock_s, length_s
    if not parts.periods:
        return clock_s + parts.numbers * 60, length_s * np.nan
    if (count := parts.top + 1 - parts.first) not in _PER_HOUR:
        raise parts.refusal("is no whole hour")
    return clock_s + (parts.numbers - parts.first) * length_s / count, length_s / count
