"""The fields of time stamps, before it is known which is the day and which the month.

A column has millions of stamps but few shapes ("Sun 0/00/0000 0:00 AM"). Each shape is matched
once, and the digits of all its stamps are then picked out together.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Bools, Floats
from controller.files.cells import Cells, coded
from controller.files.zones import ABBREVIATION_HOURS

_ZEROS = str.maketrans("123456789\xa0\u202f\u2212", "000000000  -")
_LONGEST = 96
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# English, German, Dutch, French, Spanish, Italian and Portuguese.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|f[eé]v",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "d[eéi][cz]",
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h](?P<minute>00?)(?:[:.](?P<second>00?)(?:[.,:](?P<fraction>0+))?)?"
    r"|(?=\s*[ap]\.?\s?m))\s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr|h\b)?"
)
_ZONE = (
    r"\s*(?:(?:utc|gmt)?\s*(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
    r"\s*[(\[]?(?P<zone>(?![ap]m\b)[a-z]{1,5}|[a-z]+/[a-z_/]+)?[)\]]?"
)
_DATES = (
    r"(?P<year>0000)(?P<mark>[-/. ])(?P<month>00?)(?P=mark)(?P<day>00?)\.?",
    r"(?P<year>0000)[年년] ?(?P<month>00?)[月월] ?(?P<day>00?)[日일]",
    r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<next>00?)(?P=mark) ?(?P<year>0000|00)\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*(?P<year>0000|00)",
    rf"{_NAME}[-/ ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
)
_COMPACT = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_BODIES = (
    *(rf"{date}(?:(?:t|_|:|,?\s+(?:at |- )?|,){_CLOCK}{_ZONE})?" for date in _DATES),
    *(rf"{_CLOCK},?\s+{date}" for date in _DATES),
    rf"{_COMPACT}[t _-](?P<hour>00):?(?P<minute>00):?(?P<second>00)?{_ZONE}",
    rf"{_NAME}\s+(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
)
# The tail is the end of an interval, whose start is the row's time.
_FORMS = tuple(
    re.compile(
        rf"""\s*(?:'|=")?(?:(?P<weekday>[^\W\d_]{{2,10}})\.?,?\s+)??{body}"""
        rf"""(?:(?:\s+(?:-|\u2013|to)\s+|\s*/\s*(?=0000-))0.*:00.*)?"?\s*""",
        re.IGNORECASE,
    )
    for body in _BODIES
)
_CLOCK_ALONE = re.compile(rf"\s*(?=.*(?::|[ap]m)){_CLOCK}{_ZONE}(?:\s+-\s+0.*)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Stamps:
    """Where `either` is set, `month` holds the first field as written and `day` the second."""

    year: NDArray[np.int16]  # as written, so perhaps of two digits; -1 where there is no stamp
    month: NDArray[np.int8]
    day: NDArray[np.int8]
    either: Bools
    weekday: NDArray[np.int8]  # Monday is 0; -1 where none is written
    clock_s: Floats
    offset_s: Floats  # NaN where none is written
    zones: set[str]  # names of zones that fix no offset
    marks: set[str]  # what separates the fields where `either` is set


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if len(shape) > _LONGEST or "00" not in shape:
        return None
    for form in _FORMS:
        match = form.fullmatch(shape)
        if match and ("name" not in form.groupindex or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int:
    return next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name.lower())), 0)


def is_stamp(cell: str) -> bool:
    return bool(_match(cell.translate(_ZEROS)))


def is_clock(cell: str) -> bool:
    """A time of day with no date."""
    return len(cell) <= _LONGEST and bool(_CLOCK_ALONE.fullmatch(cell.translate(_ZEROS)))


def read_stamps(cells: Cells) -> Stamps:
    count = len(cells.rows)
    stamps = Stamps(
        year=np.full(count, -1, np.int16),
        month=np.zeros(count, np.int8),
        day=np.zeros(count, np.int8),
        either=np.zeros(count, bool),
        weekday=np.full(count, -1, np.int8),
        clock_s=np.zeros(count),
        offset_s=np.full(count, np.nan),
        zones=set(),
        marks=set(),
    )
    start = 0
    for block in cells.blocks:
        shapes, codes = coded(block.translate(_ZEROS).split("\n"))
        characters = np.frombuffer(f"{block}\n".encode("utf-32-le", "replace"), np.uint32)
        begins = np.concatenate([[0], np.flatnonzero(characters == ord("\n")) + 1])
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, group in zip(shapes, groups, strict=True):
            if match := _match(shape):
                _fill(stamps, start + group, match, characters, begins[group])
        start += len(codes)
    return stamps


def _fill(
    stamps: Stamps,
    rows: NDArray[np.intp],
    match: re.Match[str],
    characters: NDArray[np.uint32],
    begins: NDArray[np.intp],
) -> None:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Floats:
        total = np.zeros(len(rows))
        for place in range(*match.span(name)) if name in found else ():
            total = total * 10 + (characters[begins + place] - ord("0"))
        return total

    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (minute < 60) & (second <= 60) & ((hour < 24) | (hour + minute + second == 24))
    if "half" in found:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"].lower() == "p"))
    second += number("fraction") / 10.0 ** len(found.get("fraction", ""))
    stamps.clock_s[rows] = hour * 3600 + minute * 60 + second
    stamps.year[rows] = np.where(valid, number("year"), -1)
    if "first" in found:
        stamps.month[rows], stamps.day[rows] = number("first"), number("next")
        stamps.either[rows] = True
        stamps.marks.add(found["mark"])
    else:
        stamps.month[rows] = _month(found["name"]) if "name" in found else number("month")
        stamps.day[rows] = number("day")
    if (weekday := found.get("weekday", "").lower()[:3]) in _WEEKDAYS:
        stamps.weekday[rows] = _WEEKDAYS.index(weekday)
    zone = found.get("zone", "")
    if "sign" in found:
        size_s = number("zone_hour") * 3600 + number("zone_minute") * 60
        stamps.offset_s[rows] = -size_s if found["sign"] == "-" else size_s
    elif zone.upper() in ABBREVIATION_HOURS:
        stamps.offset_s[rows] = ABBREVIATION_HOURS[zone.upper()] * 3600
    elif zone:
        stamps.zones.add(zone)
