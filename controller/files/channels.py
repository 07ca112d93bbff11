"""The quantities in a table, whether each has a column or the rows name their tag."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Ints
from controller.files import quality
from controller.files.cells import MAX_COLUMNS, Cells, TableError, quoted, tidy
from controller.files.headers import MULTIPLIER, measures_another_thing, without_unit, words
from controller.files.layout import Kind, Layout, kind_of
from controller.files.numbered import numbers_in
from controller.files.time_columns import REPEAT_FLAG, TimeColumns
from controller.units import Dimension

_TAG = re.compile(
    r"(tag|point|item|var|variable|sensor|signal|channel|parameter|metric|measurement|object|pen)"
    r" ?(name|id|path|index)?|name|field|messstelle|datenpunkt"
)
_VALUE = re.compile(r"(\w+ )?(value|val)|v|reading|(mess)?wert|valeur|valor|column \d+")
_FACTOR = re.compile(rf".*({MULTIPLIER})|power of ten")
_UNIT = re.compile(rf"(eng\w* ?)?units?|uom|eu|einheit|currency|{_FACTOR.pattern}")
_CLOCK_FLAG = re.compile(rf"{REPEAT_FLAG}|.*\bsequence.*")
# The words of a flag's or a multiplier's header that do not say which value it is about.
_NO_SUBJECT = re.compile(
    rf"\b({MULTIPLIER}|power of ten|qual\w*|kwaliteit|güte|qc?|\w*integrity|valid\w*|status\w*"
    r"|state|flags?|code|good|bad|estimated|actual|substituted|questionable|data|value|read(ing)?"
    r"|opc|is|meter|row|record|interval|type|method|detail|direction|flow|metodo obt\w*)\b|^column"
)
_THING = re.compile(
    r"meter|zähler|\b(id|unit|site|plant|node|zone|area|room|line|circuit|device|rack)\b|comp"
    r"|chiller|freezer|cooler|evap|cond|pump|fan|building|feeder|phase|register|account|station"
    r"|equip|asset|machine|system|loop|stage|location|group|chamber|tunnel|store|verdichter"
)
_FLOW = re.compile(
    r"(?i)(?=.*\b(energy|kwh)\b).*\b(delivered|import(ed)?)\b"
    r"|(?P<out>\W*((energy|kwh)\W+(received|exported)(?! (from|on|at|by)|\W*\d)"
    r"|(received|exported) (energy|kwh)))"
)

Rows = tuple[Ints, int]  # a code for every row, and the one that is meant


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    column: int
    time: TimeColumns | None
    unit_columns: list[int]
    quality_columns: list[int]
    far_flags: list[int]  # beside other values, but perhaps about this one too
    among: Rows | None  # where it shares its column with other tags or blocks

    def rows(self, count: int) -> Bools:
        return np.ones(count, bool) if self.among is None else np.equal(*self.among)


def find_channels(
    layout: Layout, times: Sequence[TimeColumns], columns: Sequence[Cells], *, time_named: bool
) -> list[Channel]:
    spoken = [words(without_unit(name)) for name in layout.names]
    free = [c for c in range(len(spoken)) if not any(c in time.indexes for time in times)]
    units = [c for c in free if _UNIT.fullmatch(re.sub(r" \d+$", "", spoken[c]))]
    flags = [c for c in free if quality.NAME.fullmatch(spoken[c])]
    owned = {f"{name} {word}" for name in spoken for word in ("status", "flag")}
    flags += [c for c in free if spoken[c] in owned and c not in flags]
    flags += [c for c in layout.holding(quality.CELL) if c not in flags]
    free = [c for c in free if c not in units + flags and not _CLOCK_FLAG.fullmatch(spoken[c])]
    tag = _tag_column(layout, spoken, free, times[0], columns) if len(times) == 1 else None
    numeric = [c for c in free if c != tag and _has_numbers(layout.kinds[c], columns[c])]
    if tag is not None:
        numeric = [c for c in numeric if _VALUE.fullmatch(spoken[c])][:1] or numeric
    if tag is not None and not _TAG.fullmatch(spoken[tag]):
        _check_not_time(layout, tag, times[0], columns[tag], time_named=time_named)
    tags = {} if tag is None else _tags(layout.names[tag], columns[tag], len(numeric))
    headings = _headings(columns[times[0].date[0]]) if times else None

    factors = [c for c in units if _FACTOR.match(spoken[c])]
    owners = {c: (_beside(c, numeric, leads=False), list[int]()) for c in units}
    for group in (factors, flags):
        owners |= _owners(layout, group, numeric, one_time=len(times) < 2)

    channels = []
    for c in numeric:
        parts = _blocks(layout, c, columns[c], headings, may_differ=not tags)
        if tags:
            header = layout.names[c]
            if _VALUE.fullmatch(spoken[c]):
                header = header[len(without_unit(header).rstrip()) :]
            parts = {tidy(f"{name} {header}"): rows for name, rows in tags.items()}
        time = next((each for each in reversed(times) if each.date[0] < c), next(iter(times), None))
        own_units, own_flags = ([n for n in group if c in owners[n][0]] for group in (units, flags))
        if not measures_another_thing(layout.names[c], Dimension.POWER):
            own_units += [n for n in factors if c in owners[n][1] and n not in own_units]
        far_flags = [] if own_flags else [n for n in flags if c in owners[n][1]]
        channels += [
            Channel(name, c, time, own_units, own_flags, far_flags=far_flags, among=rows)
            for name, rows in parts.items()
        ]
    return channels


def _beside(column: int, values: list[int], *, leads: bool) -> list[int]:
    """The value that this column follows, or `leads`, or else the only one."""
    before, after = [c for c in values if c < column], [c for c in values if c > column]
    return values if len(values) == 1 else after[:1] if leads else before[-1:]


def _owners(
    layout: Layout, group: list[int], values: list[int], *, one_time: bool
) -> dict[int, tuple[list[int], list[int]]]:
    """For each flag, the values that it is surely about, and those that it may be about.

    It is surely about the value whose whole name it has, or else its neighbour. A header such as
    "Quality" may be about the whole row, unless it comes again.
    """
    spoken = {c: words(re.sub(r" #\d+$", "", layout.names[c])) for c in (*group, *values)}
    said = {c: set(spoken[c].split()) for c in values}
    kinds = Counter(spoken[c].rstrip("0123456789 ") for c in group)
    leads = bool(group and values) and min(group) < values[0] and max(group) < values[-1]
    owners = {}
    for c in group:
        subject = set(_NO_SUBJECT.sub("", spoken[c]).split())
        near, after = _beside(c, values, leads=False), _beside(c, values, leads=leads)
        if any(not word.isdecimal() for word in subject):
            named = [v for v in values if subject <= said[v]]
            exact = [
                v for v in named if subject == set(words(without_unit(layout.names[v])).split())
            ]
            sure = exact or ([v for v in after if v in named] if named else near)
            owners[c] = sure, exact or named
        elif kinds[spoken[c].rstrip("0123456789 ")] == 1:
            owners[c] = near, values if one_time else after
        else:
            owners[c] = after, []
    return owners


def _check_not_time(
    layout: Layout, tag: int, time: TimeColumns, cells: Cells, *, time_named: bool
) -> None:
    """A count that starts again with each day or hour may be the rest of the time."""
    name, stamps = layout.names[tag], (row[c] for row in layout.sample for c in time.indexes)
    whole = r"(?<![-+]\d\d):(?!00)" + r"|[ T]\d?[1-9]:00" * time_named
    if _THING.search(words(name)) or any(re.search(whole, stamp) for stamp in stamps):
        return
    numbers = numbers_in(cells)
    counts = np.unique(numbers[~np.isnan(numbers)])
    if layout.kinds[tag] is Kind.TEXT and len(counts) < 4:  # "P1" and "P2" are pumps
        return
    if len(steps := set(np.diff(counts))) == 1 and counts[0] in (0, *steps) and counts[-1] <= 300:
        raise TableError(
            f"{quoted(name)} counts from {counts[0]:g} to {counts[-1]:g} within each day or hour; "
            "if it numbers meters, head it Tag or name a column of whole dates and times with "
            "--time-column; if it is part of the time, write the whole time in one column or, "
            "beside a date with no time of day, head it Hour, Period or Minute"
        )


def _has_numbers(kind: Kind, cells: Cells) -> bool:
    """A tag may come to life after the first rows."""
    late = (re.search(r"(?m)^ *-?\d[\d.,]* *$", block) for block in cells.blocks)
    return kind is Kind.NUMBER or (kind in (Kind.EMPTY, Kind.TEXT) and any(late))


def _tags(header: str, cells: Cells, values: int) -> dict[str, Rows]:
    written, codes = cells.coded()
    if len(written) * values > 10 * MAX_COLUMNS:
        raise TableError(f"has {len(written):,} tags; export only those that you need")
    # Rows of one tag may differ in letter case, spacing or padding.
    written = [tidy(unicodedata.normalize("NFKC", each[:200])) for each in written]
    first: dict[str, int] = {}
    codes = np.array([first.setdefault(t.casefold(), n) for n, t in enumerate(written)])[codes]
    prefix = f"{header} " if written[0].isdecimal() and not _TAG.fullmatch(words(header)) else ""
    kept = [code for code in first.values() if written[code] not in ("", header)]
    return {prefix + written[code]: (codes, code) for code in kept}


def _headings(times: Cells) -> tuple[Bools, list[str]] | None:
    """The rows with words where their time belongs, and those words, if there are any."""
    wordy = re.compile(r"(?m)^[^\W\d][^\d\n]*$")
    if not any(map(wordy.search, times.blocks)):
        return None
    rows = times.which(wordy.match)
    return rows, list(times.where(rows))


def _flow(titles: Sequence[str], otherwise: str) -> str:
    """What a title such as "Energy received" puts before the names under it."""
    flows = [flow["out"] for title in titles if (flow := _FLOW.match(title[:200]))]
    return ("Received " if all(flows) else "") if flows else otherwise


def _blocks(
    layout: Layout,
    column: int,
    cells: Cells,
    headings: tuple[Bools, list[str]] | None,
    *,
    may_differ: bool,
) -> dict[str, Rows | None]:
    """The rows under each name that the header, or a later one, gives this column."""
    names, flow = [first := layout.names[column]], _flow(layout.titles, "")
    if flow and may_differ:
        names.append(flow + first)
    elif headings is None:
        return {first: None}
    rows, titles = headings or (np.zeros(len(cells.rows), bool), [])
    codes = np.full(len(rows), len(names) - 1)
    for place, title, cell in zip(np.flatnonzero(rows), titles, cells.where(rows), strict=True):
        flow = _flow([title], flow) if may_differ else ""
        if kind_of(name := tidy(cell)) is Kind.TEXT:
            names.append(flow + (first if name.casefold() in first.casefold() else name))
            codes[place:] = names.index(names[-1])
    used = np.unique(codes[~rows & cells.filled()]).tolist() if codes.any() else []
    for code in filter(None, used):
        if names[code] in layout.names or not may_differ:
            raise TableError(
                f"row {cells.rows[codes == code][0]} starts a second table, with "
                f"{quoted(names[code])} where the first has {quoted(first)}; give both the same "
                "columns, or save each as its own file"
            )
    return {names[code]: (codes, code) for code in used} if any(used) else {first: None}


def _tag_column(
    layout: Layout, spoken: list[str], free: list[int], time: TimeColumns, columns: Sequence[Cells]
) -> int | None:
    """The column that is called a tag, or else that tells rows of the same time apart."""
    texts = [c for c in free if layout.kinds[c] is Kind.TEXT]
    called = [c for c in (*texts, *free) if _TAG.fullmatch(spoken[c])]
    has_value = any(_VALUE.fullmatch(spoken[c]) for c in free)
    if len(set(called)) == 1 and has_value:
        return called[0]
    # A meter's number comes round once with every time.
    rows, times = len(layout.sample), layout.distinct(*time.indexes)
    meters = [c for c in free if free[1:] and layout.distinct(c) * (times - 1) <= rows > times]
    meters = [c for c in meters if layout.distinct(c, *time.indexes) == rows]
    if not (called or texts or meters):
        return None
    keys = np.fromiter(map(hash, zip(*(columns[c] for c in time.indexes), strict=True)), np.int64)
    distinct = len(np.unique(keys))
    for c in dict.fromkeys((*called, *texts, *meters)):
        written, codes = columns[c].coded()
        repeated = 1 < len(written) <= len(codes) / 2
        if repeated and (c in called or len(np.unique(keys + codes)) > 1.3 * distinct):
            return c
    return called[0] if called and has_value else None
