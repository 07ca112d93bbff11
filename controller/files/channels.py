"""The quantities in a table, whether each has a column or the rows name their tag."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools
from controller.files.cells import MAX_COLUMNS, Cells, Ints, TableError, tidy
from controller.files.headers import without_unit, words
from controller.files.layout import Kind, Layout, TimeColumns

_TAG = re.compile(
    r"(tag|point|item|variable|sensor|signal|channel|parameter|metric|measurement|object|pen)"
    r" ?(name|id|path|index)?|name|field|messstelle|datenpunkt"
)
_VALUE = re.compile(r"(\w+ )?(value|val)|v|reading|(mess)?wert|valeur|valor|column \d+")
_UNIT = re.compile(r"(eng\w* ?)?units?|uom|eu|einheit")
_QUALITY = re.compile(r"(.* )?(quality|qualität)( \w+)?|status( \d+)?")
_BAD = re.compile(r"bad|uncertain|invalid|questionable|fail|error|stale|schlecht", re.IGNORECASE)
_OPC_GOOD = 192


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    column: int
    time: TimeColumns | None
    unit_column: int | None = None
    quality_column: int | None = None
    tag: tuple[Ints, int] | None = None  # every row's tag, and this channel's

    def rows(self, count: int) -> Bools:
        return np.ones(count, bool) if self.tag is None else np.equal(*self.tag)


def find_channels(
    layout: Layout, times: Sequence[TimeColumns], columns: Sequence[Cells]
) -> list[Channel]:
    spoken = [words(without_unit(name)) for name in layout.names]
    free = [c for c in range(len(spoken)) if not any(c in time.indexes for time in times)]
    units = [c for c in free if _UNIT.fullmatch(re.sub(r" \d+$", "", spoken[c]))]
    qualities = [c for c in free if _QUALITY.fullmatch(spoken[c])]
    free = [c for c in free if c not in units and c not in qualities]
    tag = _tag_column(layout, spoken, free, times[0], columns) if len(times) == 1 else None
    numeric = [
        c
        for c in free
        if c != tag
        and (
            layout.kinds[c] is Kind.NUMBER
            or (layout.kinds[c] in (Kind.EMPTY, Kind.TEXT) and _has_numbers(columns[c]))
        )
    ]

    def beside(column: int, among: list[int]) -> int | None:
        """The unit or quality of a value follows it, unless it is the only value."""
        following = min((c for c in numeric if c > column), default=len(spoken))
        return next((c for c in among if len(numeric) == 1 or column < c < following), None)

    def channel(name: str, c: int, rows: tuple[Ints, int] | None = None) -> Channel:
        time = next(
            (each for each in reversed(times) if each.date[0] < c), times[0] if times else None
        )
        return Channel(name, c, time, beside(c, units), beside(c, qualities), rows)

    if tag is None:
        return [channel(layout.names[c], c) for c in numeric]
    numeric = [c for c in numeric if _VALUE.fullmatch(spoken[c])][:1] or numeric
    written, codes = columns[tag].coded()
    if len(written) * len(numeric) > 10 * MAX_COLUMNS:
        raise TableError(f"has {len(written):,} tags; export only those that you need")
    # Rows of one tag may differ in letter case, spacing or padding.
    written = [tidy(unicodedata.normalize("NFKC", each[:200])) for each in written]
    first: dict[str, int] = {}
    codes = np.array([first.setdefault(t.casefold(), n) for n, t in enumerate(written)])[codes]
    channels = []
    for c in numeric:
        header = layout.names[c]
        if _VALUE.fullmatch(spoken[c]):
            header = header[len(without_unit(header).rstrip()) :]
        for code in first.values():
            if written[code] and written[code] != layout.names[tag]:
                channels.append(channel(tidy(f"{written[code]} {header}"), c, (codes, code)))
    return channels


def _has_numbers(cells: Cells) -> bool:
    """For a tag that came to life after the first rows."""
    return any(re.search(r"(?m)^ *-?\d[\d.,]* *$", block) for block in cells.blocks)


def _tag_column(
    layout: Layout, spoken: list[str], free: list[int], time: TimeColumns, columns: Sequence[Cells]
) -> int | None:
    """The column that is called a tag, or else whose text tells rows of the same time apart."""
    texts = [c for c in free if layout.kinds[c] is Kind.TEXT]
    called = [c for c in (*texts, *free) if _TAG.fullmatch(spoken[c])]
    has_value = any(_VALUE.fullmatch(spoken[c]) for c in free)
    if not called and not texts:
        return None
    if len(set(called)) == 1 and has_value:
        return called[0]
    moments = zip(*(columns[c] for c in time.indexes), strict=True)
    keys = np.fromiter(map(hash, moments), np.int64)
    distinct = len(np.unique(keys))
    for c in dict.fromkeys((*called, *texts)):
        written, codes = columns[c].coded()
        repeated = 1 < len(written) <= len(codes) / 2
        if repeated and (c in called or len(np.unique(keys + codes)) > 1.3 * distinct):
            return c
    return called[0] if called and has_value else None


def flagged_bad(quality: Cells) -> Bools:
    """Rows whose quality is bad in words, or under 192 in a column of OPC DA codes."""
    texts, codes = quality.coded()
    coded = str(_OPC_GOOD) in texts
    bad = [
        bool(_BAD.search(text) and not re.match(r"(?i)no\b", text))
        or (coded and text.isdecimal() and float(text) < _OPC_GOOD)
        for text in texts
    ]
    return np.array(bad)[codes]
