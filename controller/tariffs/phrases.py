"""Dates, days and hours as a TOML tariff writes them. Each reader raises ValueError."""

import re
from calendar import monthrange
from datetime import date, datetime

from controller.tariffs.clock import HOLIDAY, WEEKDAYS, WEEKENDS

# Spelt out, since the calendar module's names follow the locale.
_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_GROUPS = {
    "weekday": WEEKDAYS,
    "weekend": WEEKENDS,
    "holiday": frozenset({HOLIDAY}),
    "all": WEEKDAYS | WEEKENDS,
}
_TO = re.compile(r"\s*(?:[-\u2010-\u2015\u2212]|\bto\b)\s*")
_LEAP_YEAR = 2000


def parse_season(value: object) -> tuple[tuple[int, int], ...]:
    """Ranges such as "Jun 1 - Sep 30" or "Nov-Mar", in the form of `When.dates`."""
    ranges = []
    for phrase in _phrases(value, "Jun 1 - Sep 30"):
        ends = _TO.split(phrase)
        first, last = _month_day(ends[0], last=False), _month_day(ends[-1], last=True)
        if len(ends) > 2 or not first or not last:
            raise ValueError(f'{phrase!r} is not a range of dates; write it as "Jun 1 - Sep 30"')
        ranges += [(first, last)] if first <= last else [(first, 1231), (101, last)]
    return tuple(ranges)


def parse_days(value: object) -> frozenset[int]:
    """Days such as "weekdays", "Mon-Sat" or "Tue, Thu". A holiday counts as a Sunday."""
    kinds: set[int] = set()
    for phrase in _phrases(value, "weekdays"):
        if group := _GROUPS.get(phrase.removesuffix("s")):
            kinds |= group
            continue
        ends = [_position(end.removesuffix("s"), _DAYS) for end in _TO.split(phrase)]
        first, last = ends[0], ends[-1]
        if len(ends) > 2 or first is None or last is None:
            raise ValueError(
                f'{phrase!r} is not a day; write "weekdays", "weekends", "holidays" or "Mon-Sat"'
            )
        kinds |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(kinds | {HOLIDAY} if 6 in kinds else kinds)


def parse_hours(value: object) -> tuple[tuple[int, int], ...]:
    """Ranges such as "16:00-21:00" or "10 pm - 6 am", in the form of `When.minutes`."""
    ranges = []
    for phrase in _phrases(value, "16:00-21:00"):
        ends = _TO.split(phrase)
        start, end = _minute(ends[0]), _minute(ends[-1])
        # "4-9 pm" would otherwise start at 04:00.
        mixed = ends[0].endswith(("m", "m.")) != ends[-1].endswith(("m", "m."))
        if len(ends) != 2 or start is None or end is None or mixed:
            raise ValueError(f'{phrase!r} is not a range of hours; write it as "16:00-21:00"')
        if start == end:
            raise ValueError(f"{phrase!r} ends when it starts; leave hours out to mean all day")
        # Rate sheets write "to 20:59" for a period that ends at 21:00.
        end += end % 15 == 14
        ranges += [(start, end)] if start < end else [(start, 1440), (0, end)]
    return tuple(ranges)


def parse_date(value: object) -> date:
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"{str(value)!r} is not a date; write it as 2026-12-24") from None


def parse_moment(value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value).strip())
    except ValueError:
        moment = None
    if not moment or ":" not in str(value) or not 1970 < moment.year < 9999:
        raise ValueError(f"{str(value)!r} is not a date and time; write it as 2026-08-14 16:00:00")
    return moment


def _phrases(value: object, example: str) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if not items or not all(isinstance(item, str) for item in items):
        raise ValueError(f'must be text such as "{example}", or a list of such')
    return [" ".join(part.lower().split()) for item in items for part in str(item).split(",")]


def _position(word: str, names: str) -> int | None:
    word = word.removesuffix(".")
    matches = (i for i, name in enumerate(names.split()) if len(word) > 2 and name.startswith(word))
    return next(matches, None)


def _month_day(text: str, *, last: bool) -> int | None:
    match = re.fullmatch(r"(?:(\d\d?)\.? ?)?([a-z.]+) ?(\d\d?)?", text)
    if not match or (match[1] and match[3]) or (month := _position(match[2], _MONTHS)) is None:
        return None
    length = monthrange(_LEAP_YEAR, month + 1)[1]
    day = int(match[1] or match[3] or (length if last else 1))
    if last and (month, day) == (1, 28):
        day = 29  # A season that runs to February 28 means the end of February.
    return (month + 1) * 100 + day if 1 <= day <= length else None


def _minute(text: str) -> int | None:
    match = re.fullmatch(r"(\d\d?)(?:[:.]([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", text)
    if not match:
        return None
    hour = int(match[1])
    if match[3]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match[3] == "p")
    minute = hour * 60 + int(match[2] or 0)
    return minute if minute <= 1440 else None
