"""The fields of time stamps, before it is known which is the day and which the month.

A column has millions of stamps but few shapes ("Sun 0/00/0000 0:00 AM"). Each shape is matched
once, and the digits of all its stamps are then picked out together.
"""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats
from controller.files.cells import Cells, coded

Stamps = np.recarray[Any, Any]
# Year is -1 with no date, and clock_s NaN with no time of day. Where the first two fields could
# be either, `mark` is what parts them, and `month` holds the first. `zone` indexes a list of names.
_FIELDS = [("year", "i2"), ("month", "i1"), ("day", "i1"), ("mark", "S1"), ("weekday", "i1")]
_FIELDS += [("zone", "i4"), ("clock_s", "f8"), ("offset_s", "f4")]
_BLANK = np.array((-1, 0, 0, "", -1, 0, np.nan, np.nan), _FIELDS)

_ZEROS = str.maketrans("123456789\xa0\u202f\u2212", "000000000  -")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# English, German, Dutch, French, Spanish, Italian and Portuguese.
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]"),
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
_BODIES = (
    *(rf"{date}(?:(?:t|_|:|,?\s+(?:at |- )?|,){_CLOCK}{_ZONE})?" for date in _DATES),
    *(rf"{date} (?P<hour>00)\*?" for date in _DATES[:3]),
    *(rf"{_CLOCK},?\s+{date}" for date in _DATES),
    r"(?P<year>0000)(?P<month>00)(?P<day>00)"
    rf"(?:[t _-]?(?P<hour>00):?(?P<minute>00):?(?P<second>00)?(?!0){_ZONE})?",
    rf"{_NAME}\s+(?P<day>00?) {_CLOCK}{_ZONE} (?P<year>0000)",
    rf"(?<![a-z] )(?=.*(?:[:h]|[ap]m)){_CLOCK}{_ZONE}",
)
_OPENING = r"""\s*(?:'|=")?(?:(?P<weekday>[^\W\d_]{2,10})\.?,?\s+)??"""
_FORMS = [re.compile(rf'{_OPENING}{body}"?\s*', re.IGNORECASE) for body in _BODIES]


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    matches = (form.fullmatch(shape) for form in _FORMS if len(shape) <= 96 and "0" in shape)
    return next((m for m in matches if m and _month(m.groupdict().get("name", "jan"))), None)


def _month(name: str) -> int:
    return next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name.lower())), 0)


def fields_in(cell: str) -> set[str]:
    """Such as "year" and "hour". Empty if the cell is no time."""
    match = _match(cell.translate(_ZEROS))
    return {name for name, text in match.groupdict().items() if text} if match else set()


def read_stamps(cells: Cells) -> tuple[Stamps, list[str]]:
    """Each cell's fields, and the names of their zones, of which the first is empty."""
    stamps, zones, start = np.full(len(cells.rows), _BLANK).view(np.recarray), {"": 0}, 0
    for block in cells.blocks:
        shapes, codes = coded(block.translate(_ZEROS).split("\n"))
        digits = np.frombuffer(f"\n{block}".encode("utf-32-le", "replace"), np.int32) - ord("0")
        begins = np.flatnonzero(digits == ord("\n") - ord("0")) + 1
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, group in zip(shapes, groups, strict=True):
            if match := _match(shape):
                for name, values in _fields(match, digits, begins[group], zones).items():
                    stamps[name][start + group] = values
        start += len(codes)
    return stamps, list(zones)


def _fields(
    match: re.Match[str], digits: NDArray[Any], begins: NDArray[np.intp], zones: dict[str, int]
) -> dict[str, Any]:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(*names: str) -> Floats:
        total = np.zeros(len(begins))
        for place in (
            place for name in names if name in found for place in range(*match.span(name))
        ):
            total = total * 10 + digits[begins + place]
        return total

    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (minute < 60) & (second <= 60) & ((hour < 24) | (hour + minute + second == 24))
    if "half" in found:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"].lower() == "p"))
    second += number("fraction") / 10.0 ** len(found.get("fraction", ""))
    size_s = number("zone_hour") * 3600 + number("zone_minute") * 60
    weekday = found.get("weekday", "").lower()[:3]
    return {
        "year": np.where(valid & ("year" in found), number("year"), -1),
        "month": _month(found["name"]) if "name" in found else number("month", "first"),
        "day": number("day", "next"),
        "mark": found["mark"] if "first" in found else "",
        "weekday": _WEEKDAYS.index(weekday) if weekday in _WEEKDAYS else -1,
        "zone": zones.setdefault(found.get("zone", ""), len(zones)),
        "clock_s": np.where(valid & ("hour" in found), hour * 3600 + minute * 60 + second, np.nan),
        "offset_s": size_s * {"-": -1, "+": 1}.get(found.get("sign", ""), np.nan),
    }
