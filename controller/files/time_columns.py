"""Which columns together say when a row starts and ends."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from controller.files.headers import words
from controller.files.layout import TIME_NAME, Kind, Layout
from controller.files.numbers import parse_number
from controller.files.zones import zone_in

STARTING = re.compile(r"\b(from|start\w*|begin\w*|hb|von|anfang)\b")
ENDING = re.compile(
    rf"^(?!.*{STARTING.pattern}).*"
    r"(\b(end|ending|ended|ende|eind\w*|bis|to|tot|until|fin|(fecha|hora|data) final"
    r"|hasta|he|stop|eoi|slutt?(id)?)\b"
    r"|(?<!tr)end(time|dat|zeit)|(hour|intervall?|perioden?|time|\bdt)end)"
)
_HOUR = (
    r"((?!run|op\w+ing)\w+ )?(hour|hr|he|hb|stunde|hora|heure|ora|uur|godzina|hodina|timme|tunti"
    r"|time|zeit|uhrzeit)"
    r"( (end\w*|begin\w*|start\w*|of day|no|number))?( \w{2,4})?|hours|hhmm|(start|end|stop)"
)
PERIOD = (
    r"(\w+ ){0,2}(per[ií]odo?e?|interval|quarter( ?hour)?|half ?hour|viertelstunde|position|slot"
    r"|ptu|isp|mtu|sp|time block)( (id|no|number|ending))?|hh( (id|no|number|ending))?"
)
# A header with one of these times something other than its row.
_ASIDE = re.compile(
    r"\b(batch|shift|lot|job|order|cycle|defrost|alarm|bill(ing)?|publi\w+|issued|created|inserted"
    r"|updated?|modified|received|uploaded|exported|retrieved|query)\b"
)
_ZONE = r"(\w+ )?(time ?zone|tz|zeitzone)( \w+)?|(utc|gmt) ?offset( \w+)?"
REPEAT_FLAG = r".*\b(dst|repeated hour).*"
_ZONE_CELL = (
    r"UTC|GMT|[ECMP][SD]T|CES?T|(UTC|GMT)?[-+]\d\d:\d\d|(America|Europe|Asia|Australia)/\w+"
)
_LENGTH = r"(interval |period )?(duration|length|interval(?= min))( \w+)?"
_TIME_OF_DAY = re.compile(r"(?i)\d:\d|[ap]m\b|\d[t ]?\d{4}(\d\d)?z?$(?<=[\dt ]{12})")
_MIDNIGHT = re.compile(r"(?i)[T ]+(00?:00(:00(\.0+)?)?|12:00(:00)? ?AM) *$")


@dataclass(frozen=True)
class TimeColumns:
    name: str
    date: tuple[int, ...]  # a whole stamp or a date; or year, month and day
    clock: int | None = None  # a time of day, or the number of an hour or a period
    part: int | None = None  # the minute of that hour, or the number of its quarter
    end: int | None = None
    length: int | None = None
    zone: int | None = None
    half: int | None = None  # AM or PM

    @property
    def indexes(self) -> set[int]:
        optional = (self.clock, self.part, self.end, self.length, self.zone, self.half)
        return {*self.date, *(index for index in optional if index is not None)}


def find_times(layout: Layout, named: int | None) -> list[TimeColumns]:
    """The time columns from left to right: several where each tag has its own."""
    layout = _without_asides(layout, named)
    dated = [c for c in range(len(layout.names)) if _holds_dates(layout, c)]
    if dated and named not in dated and named in _called(layout, f"{_HOUR}|{PERIOD}"):
        named = named if named is None or len(layout.sample[0][named]) > 4 else None
    if named is not None and layout.kinds[named] is not Kind.CLOCK:
        return [_completed(layout, (named,), dated)]
    if not dated:
        parts = [c for name in ("year", "month", "day") for c in _called(layout, name)[:1]]
        return [_completed(layout, tuple(parts), [])] if len(parts) == 3 else []
    # Neighbours, such as start and end or local time and UTC, speak of the same rows.
    readings = [c for c, kind in enumerate(layout.kinds) if kind is Kind.NUMBER and c not in dated]
    runs = [list(run) for _, run in groupby(dated, lambda c: sum(r < c for r in readings))]
    found = [
        max((_completed(layout, (c,), run) for c in run), key=lambda each: _merit(layout, each))
        for run in runs
    ]
    shapes = {re.sub(r"\d+", "0", layout.sample[0][each.date[0]]) for each in found}
    last = max(c for c, kind in enumerate(layout.kinds) if kind is not Kind.EMPTY)
    if len(shapes) == 1 and found[-1].date[0] < last:
        return found
    return [_completed(layout, max(found, key=lambda each: _merit(layout, each)[:3:2]).date, dated)]


def _without_asides(layout: Layout, named: int | None) -> Layout:
    """Hides times such as a batch's start, where the rows have times of their own."""
    timed = [c for c, kind in enumerate(layout.kinds) if kind in (Kind.STAMP, Kind.CLOCK)]
    asides = [c for c in timed if _ASIDE.search(words(layout.names[c]))]
    dates = [c for c in timed if c not in asides and layout.kinds[c] is Kind.STAMP]
    if not asides or not dates or named in asides:
        return layout
    own = [*dates, *(c for c in _called(layout, f"{_HOUR}|{PERIOD}") if c not in asides)]
    whole = any(_has_time_of_day(layout, c) and layout.distinct(c) > 1 for c in dates)
    pieced = own != dates and layout.distinct(*own) >= 0.9 * layout.distinct(*own, *asides)
    if not (whole or pieced):
        return layout
    kinds = tuple(Kind.EMPTY if c in asides else kind for c, kind in enumerate(layout.kinds))
    return replace(layout, kinds=kinds)


def _has_time_of_day(layout: Layout, column: int) -> bool:
    return any(_TIME_OF_DAY.search(_MIDNIGHT.sub("", row[column])) for row in layout.sample)


def _called(layout: Layout, pattern: str) -> list[int]:
    usable = (c for c, kind in enumerate(layout.kinds) if kind not in (Kind.EMPTY, Kind.STAMP))
    return [c for c in usable if re.fullmatch(pattern, words(layout.names[c]))]


def _completed(layout: Layout, date: tuple[int, ...], others: list[int]) -> TimeColumns:
    """A date, with whatever else the table says about its rows' times."""
    zones = _called(layout, _ZONE) + layout.holding(_ZONE_CELL)
    found = zones, _called(layout, _LENGTH), layout.holding("(?i)[ap]m")
    zone, length, half = (columns[0] if columns else None for columns in found)
    time = TimeColumns(layout.names[date[0]], date, zone=zone, length=length, half=half)
    if not _has_time_of_day(layout, date[0]):
        time, others = _with_clock(layout, time, others)
    start = date[0] if time.clock is None else time.clock
    ends = [
        c
        for c in others
        if ENDING.search(words(layout.names[c]))
        and not ENDING.search(words(layout.names[start]))
        and zone_in(layout.names[c]) == zone_in(layout.names[start])
        and layout.distinct(c) > layout.distinct(start) / 2
    ]
    return replace(time, end=min(ends, key=lambda c: abs(c - start - 0.1), default=None))


def _with_clock(
    layout: Layout, time: TimeColumns, others: list[int]
) -> tuple[TimeColumns, list[int]]:
    """Also the columns that could hold its end."""
    repeats = layout.distinct(*time.date) < len(layout.sample)
    hours = [c for c in _called(layout, _HOUR) if repeats or words(layout.names[c]) != "hours"]
    clocks = [c for c, kind in enumerate(layout.kinds) if kind is Kind.CLOCK] or hours
    parts = (
        [*_called(layout, r"min|minute( end\w*| start\w*| begin\w*)?"), *_called(layout, PERIOD)]
        if repeats
        else []
    )
    parts = [c for c in parts if c not in clocks and layout.distinct(c) > 1]
    clocks = [c for c in clocks if c not in {*time.indexes, *others}]
    if not clocks and not parts:
        return time, others
    clock = min(
        clocks or parts,
        key=lambda c: (bool(ENDING.search(words(layout.names[c]))), abs(c - time.date[-1] - 0.1)),
    )
    part = parts[0] if parts and clock in hours else None
    if part is not None and layout.kinds[clock] is Kind.CLOCK:
        whole = all(re.fullmatch(r"\d\d?:00", row[clock]) for row in layout.sample)
        shared = layout.distinct(*time.date, clock) < 0.6 * layout.distinct(*time.date, clock, part)
        part = part if whole and shared else None
    return replace(time, name=f"{time.name} {layout.names[clock]}", clock=clock, part=part), clocks


def _merit(layout: Layout, time: TimeColumns) -> tuple[bool, ...]:
    stamped = [c for c, kind in enumerate(layout.kinds) if kind is Kind.STAMP or c in time.date]
    own = layout.distinct(*(c for c in (*time.date, time.clock, time.part) if c is not None))
    name = words(time.name)
    fine = own > 0.9 * max(map(layout.distinct, stamped))
    has_end = any(ENDING.search(words(layout.names[c])) for c in stamped)
    starts, in_utc = has_end and bool(STARTING.search(name)), bool(re.search("utc|gmt", name))
    # Beside an end in UTC, a local time that does not say what it marks may be that end again.
    certain = starts or in_utc or time.end is not None
    return fine, certain, not ENDING.search(name), in_utc, starts


def _holds_dates(layout: Layout, column: int) -> bool:
    if layout.kinds[column] is not Kind.NUMBER or Kind.STAMP in layout.kinds:
        return layout.kinds[column] is Kind.STAMP
    numbers = [number[0] for row in layout.sample if (number := parse_number(row[column]))]
    low, high, name = min(numbers), max(numbers), words(layout.names[column])
    if TIME_NAME.search(name) or (ENDING.search(name) and low > 5e8):
        return low > 1.9e7 or 32_000 < low <= high < 73_000
    rising = column == 0 and len(layout.names) > 1 and numbers == sorted(numbers) and low < high
    return rising and (low > 5e8 or (not layout.header and 32_000 < low < high < 73_000))
