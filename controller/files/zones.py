"""From the time on a plant's wall to UTC, across both daylight-saving changes."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.files.cells import TableError, quoted
from controller.units import DAY_S

# IST, CST and AST are left out: each names several zones.
_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2}
_HOURS |= {"MESZ": 2, "EET": 2, "SAST": 2, "EEST": 3, "AWST": 8, "SGT": 8, "JST": 9, "AEST": 10}
_HOURS |= {"AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6}
_HOURS |= {"MST": -7, "PDT": -7, "PST": -8}
# Clocks that change. Power exchanges write CET for theirs.
CHANGING = {
    "Europe/Brussels": r"\bCET\b|CE\(S\)T|Central Europe",
    "Europe/Berlin": r"\bMEZ\b",
    "Europe/Athens": "EET/EEST",
    "Europe/Lisbon": "WET/WEST",
    "Europe/London": "GMT/BST|UK time",
    "America/New_York": r"EST/EDT|\bEPT\b|\bET$",
    "America/Chicago": r"CST/CDT|\bCPT\b|\bCT$",
    "America/Denver": r"MST/MDT|\bMPT\b|\bMT$",
    "America/Los_Angeles": r"PST/PDT|\bPPT\b|\bPT$",
}
_US_NAME = re.compile(
    r"(?i)(?<!lian )(?<!aus )\b(Eastern|Central|Mountain|Pacific)"
    r"(?: (?:(Standard|Daylight|Prevailing) )?Time|$)"
)
_OFFSET = r"([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d)"

_SAYS_UTC = re.compile(
    r"(?:UTC|Utc)(?!H\b|OM|UT)|(?<!M)GMT|Gmt"
    r"|(?i:zulu ?time|(?:time|in|are|stamp)\W*zulu\b|universal time|greenwich mean|(time |[(\[])z$)"
)
_COUNTED_OFFSET = re.compile(r"(?i)(?:utc|gmt|zone|tz) ?offset(\D*?)([-+]?\d+(?:\.\d+)?)$")
_ABOUT_A_ZONE = re.compile(
    r"\b[A-Z]{1,2}[SD]T\b|(?i:zone|standard|daylight|offset.*\d|\b(in|are) (?!.*local).* time\W*$)"
)
# The statement must end there: "Ignore DST: False" says the opposite.
NO_DAYLIGHT_SAVING = (
    r"\b(no|without|ignor\w+|not (adjust|correct|observ|shift)\w*( for)?) (daylight.sav\w*|DST)"
    r"( time)?( (adjust|correct|shift|appl|observ)\w*)?(\W+(true|yes))? *([.;)]|$)"
)
_STANDARD_TIME = re.compile(rf"(?i)local standard|\bLST\b|{NO_DAYLIGHT_SAVING}")


def parse_zone(name: str) -> tzinfo:
    if zone := _fixed(re.fullmatch(rf"(?i)(?:UTC|GMT)? ?{_OFFSET}", name.strip())) or _named(name):
        return zone
    raise TableError(
        f"{quoted(name)} is not a known zone; "
        "give one such as America/Chicago, Europe/Berlin or UTC-06:00"
    )


def _named(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name := name.strip().replace(" ", "_"))
    except (KeyError, ValueError, OSError):
        same = [known for known in available_timezones() if known.lower() == name.lower()]
        return ZoneInfo(same[0]) if same else None


def _fixed(match: re.Match[str] | None) -> tzinfo | None:
    size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) if match else timedelta()
    return match and timezone(-size if match[1] == "-" else size)


def zone_in(text: str, hours: dict[str, int] = _HOURS) -> tzinfo | None:
    """The zone that a header or title, such as "MTU (CET/CEST)" or "time_utc", states."""
    if (match := re.search(r"[A-Za-z]+(/[A-Za-z_]+)+", text)) and (zone := _named(match[0])):
        return zone
    # Windows names a zone by its winter offset and its cities.
    if city := re.search(r"\((?:UTC|GMT)[-+\d:]*\) (\w+)", text):
        for name in sorted(n for n in available_timezones() if n.endswith(f"/{city[1]}")):
            return ZoneInfo(name)
    text = re.sub(r"(?<=[a-z])(?=U[Tt])|_", " ", text).strip(" .)]")
    text = re.sub(r"(?i)\bnot (in )?(UTC|GMT)", "", text)
    text = _US_NAME.sub(lambda m: f"{m[1][0]}{(m[2] or 'P')[0]}T".upper(), text)
    for name, pattern in CHANGING.items():
        if re.search(pattern, text, re.IGNORECASE):
            return ZoneInfo(name)
    if count := _COUNTED_OFFSET.search(text):
        return _counted(count[2], unit=count[1].lower())
    # In a sentence, "West" and "Est." are words.
    letters = re.findall(r"\w+", _SAYS_UTC.sub(" UTC ", text.upper() if text.islower() else text))
    found = [hours[word] for word in letters if word in hours and word != "Z"]
    offset = _fixed(re.search(rf"(?i)(?:UTC|GMT|^)(?: offset\W*?)? ?{_OFFSET}", text))
    return offset or (timezone(timedelta(hours=found[0])) if found else None)


def _counted(number: str, unit: str) -> tzinfo | None:
    per_hour = 60 if "min" in unit else 3600 if re.search(r"\bs(ec|\b)", unit) else 1
    if per_hour == 1 and len(number) == len("-0800") and "." not in number:
        return _fixed(re.fullmatch(_OFFSET, number))
    hours = float(number) / per_hour
    return timezone(timedelta(hours=hours)) if abs(hours) <= 14 else None


class Clock:
    """A table's zone: what its header says, else its title, else the user."""

    def __init__(self, given: str | None, statements: Iterable[str], notes: list[str]) -> None:
        self.zone, self._notes = parse_zone(given) if given else None, notes
        # For a site in the Americas, CST is not China's.
        west = self.zone and (self.zone.utcoffset(datetime(2020, 1, 1)) or timedelta()).days < 0
        self._hours = _HOURS | ({"CST": -6} if west else {})
        # An offset beside the name of a zone is only that of the season.
        for text in sorted(statements, key=lambda text: "offset" not in text.lower()):
            if not self._hear(text) and _ABOUT_A_ZONE.search(text):
                notes.append(f"{quoted(text)} does not name one time zone; --timezone sets it")

    def _hear(self, text: str) -> bool:
        if (stated := zone_in(text, self._hours)) and self.zone and str(stated) != str(self.zone):
            self._notes.append(f"times are in {stated}, as {quoted(text)} says, not in {self.zone}")
        if (zone := stated or self.zone) and _STANDARD_TIME.search(text):
            offsets = (zone.utcoffset(datetime(2024, month, 1)) for month in (1, 7))
            stated = timezone(min(each or timedelta() for each in offsets))
            self._notes.append(f"times are in {stated} all year, as {quoted(text)} says")
        self.zone = stated or self.zone
        return bool(stated)

    def offsets_s(self, names: list[str], codes: Ints, *, required: bool) -> Floats:
        """Of the zone that each row names; NaN where that is the table's own, or is unknown."""
        hours = self._hours | ({"CST": -6} if "CDT" in names else {})
        zones = {name: zone_in(name, hours) for name in names}
        fixed = {name: zone.utcoffset(None) for name, zone in zones.items() if zone}
        offsets_h = {
            name: each.total_seconds() / 3600 for name, each in fixed.items() if each is not None
        }
        offsets_h |= {name: hours[name.upper()] for name in names if name.upper() in hours}
        others = [n for n in names if n not in offsets_h and not re.search(r"(?i)^$|local|zone", n)]
        if others and not (len(others) == 1 and self._hear(others[0])):
            problem = f"{quoted(others[0])} does not name one time zone; give --timezone to set it"
            if required and (others[1:] or not self.zone):
                raise TableError(f"{problem}, and remove the column of zones")
            self._notes.append(problem)
        return np.array([offsets_h.get(name, np.nan) * 3600 for name in names])[codes]

    def has_short_day(self, days: Floats) -> bool:
        edges_s = [to_utc((days + n) * DAY_S, self.zone) for n in (0, 1)] if self.zone else []
        return bool((np.diff(edges_s, axis=0) < DAY_S).any())


def to_utc(wall_s: Floats, zone: tzinfo, marks: Ints | None = None) -> Floats:
    """NaN for a time that the clocks skipped.

    In a repeated hour, the first round has the `marks` of the hour before. If they do not tell
    the rounds apart, the order of the rows does.
    """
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
        twice = before > after
        late[twice] = _second_time_round(wall_s[rows][twice])
        if marks is not None and len(set(marks[rows][twice])) == 2:
            earliest = rows[wall_s[rows].argmin()]
            if wall_s[earliest] < wall_s[rows][twice].min():
                late[twice] = marks[rows][twice] != marks[earliest]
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
