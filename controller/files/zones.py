"""From the time on a plant's wall to UTC, across both daylight-saving changes."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.cells import TableError, quoted
from controller.units import DAY_S

# IST, CST and AST are left out: each names several zones.
ABBREVIATION_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST", "BST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET", "SAST"), 2),
    "EEST": 3,
    "EDT": -4,
    "EST": -5,
    "CDT": -5,
    "MDT": -6,
    "MST": -7,
    "PDT": -7,
    "PST": -8,
    "AWST": 8,
    "SGT": 8,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_PAIRS = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
    "EST/EDT": "America/New_York",
    "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
    # Power exchanges write CET for the clock that changes.
    "(CET)": "Europe/Brussels",
}
_OFFSET = r"([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d)"


def parse_zone(name: str) -> tzinfo:
    if match := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", name.strip(), re.IGNORECASE):
        return _fixed(match)
    if zone := _named(name.strip().replace(" ", "_")):
        return zone
    raise TableError(
        f"--timezone {quoted(name)} is not a known zone; "
        "give one such as America/Chicago, Europe/Berlin or UTC-06:00"
    )


def _named(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        same = [known for known in available_timezones() if known.lower() == name.lower()]
        return ZoneInfo(same[0]) if same else None


def _fixed(match: re.Match[str]) -> tzinfo:
    size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-size if match[1] == "-" else size)


def offset_spells(time_s: Floats, offset_s: Floats) -> tuple[tuple[float, float], ...]:
    """The first and last (time, offset) of each run of rows with one offset, up to 100."""
    known = np.isfinite(time_s + offset_s)
    time_s, offset_s = time_s[known], offset_s[known]
    ends = (np.diff(offset_s, prepend=np.inf) != 0) | (np.diff(offset_s, append=np.inf) != 0)
    return tuple(zip(time_s[ends][:100].tolist(), offset_s[ends][:100].tolist(), strict=True))


def zone_fitting(offsets: Sequence[tuple[float, float]]) -> str | None:
    """The name of a zone that has each offset at its time, and a fixed one if that will do."""
    named = sorted(available_timezones())
    fixed = [name for name in named if re.fullmatch(r"Etc/GMT[-+][1-9]\d?", name)]
    for name in ("UTC", *fixed, *_PAIRS.values(), *named):
        zone = ZoneInfo(name)
        if all(
            datetime.fromtimestamp(time_s, zone).utcoffset() == timedelta(seconds=offset_s)
            for time_s, offset_s in offsets
        ):
            return name
    return None


def zone_name(text: str) -> str:
    """--timezone as a name in the zone database, which site files and tariffs need."""
    zone = parse_zone(text)
    if isinstance(zone, ZoneInfo):
        return zone.key
    offset_s = (zone.utcoffset(None) or timedelta()).total_seconds()
    # January and July, so that a zone with daylight saving does not pass for a fixed offset.
    if name := zone_fitting([(1704067200, offset_s), (1719792000, offset_s)]):
        return name
    raise TableError(f"--timezone {quoted(text)}: name the zone, such as America/St_Johns")


def zone_in(text: str) -> tzinfo | None:
    """The zone that a header such as "MTU (CET/CEST)" or "time_utc" states beyond doubt."""
    capitals = text.upper()
    for pair, name in _PAIRS.items():
        if pair in capitals:
            return ZoneInfo(name)
    if (match := re.search(r"[A-Za-z]+(/[A-Za-z_]+)+", text)) and (zone := _named(match[0])):
        return zone
    if match := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", capitals):
        return _fixed(match)
    return (
        UTC
        if re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z])|[a-z]U(TC|tc)", f"{capitals} {text}")
        else None
    )


def to_utc(wall_s: Floats, zone: tzinfo) -> Floats:
    """NaN for a time that the clocks skipped. The order of rows settles a repeated hour."""
    days, day_of = np.unique(wall_s // DAY_S, return_inverse=True)
    morning = _offsets(days * DAY_S - 1, zone, fold=0)
    changing = (morning != _offsets((days + 1) * DAY_S, zone, fold=1))[day_of]
    utc_s = wall_s - morning[day_of]
    descending = np.sign(np.diff(wall_s)).sum() < 0
    for day in np.unique(day_of[changing]):
        rows = np.flatnonzero(day_of == day)[:: -1 if descending else 1]
        minutes, minute_of = np.unique(wall_s[rows] // 60 * 60, return_inverse=True)
        before, after = (_offsets(minutes, zone, fold)[minute_of] for fold in (0, 1))
        late = np.zeros(len(rows), bool)
        late[before > after] = _second_time_round(wall_s[rows][before > after])
        utc_s[rows] = np.where(before < after, np.nan, wall_s[rows] - np.where(late, after, before))
    return utc_s


def _offsets(wall_s: Floats, zone: tzinfo, fold: int) -> Floats:
    walls = (datetime(1970, 1, 1) + timedelta(seconds=seconds) for seconds in wall_s.tolist())
    offsets = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for wall in walls)
    return np.array([offset.total_seconds() for offset in offsets])


def _second_time_round(wall_s: Floats) -> Bools:
    steps_back = np.flatnonzero(np.diff(wall_s) < 0)
    if len(steps_back) == 1:
        return np.arange(len(wall_s)) > int(steps_back[0])
    late = np.ones(len(wall_s), bool)
    late[np.unique(wall_s, return_index=True)[1]] = False
    return late
