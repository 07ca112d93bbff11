"""Where a table's header, units, times and data are, judged from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby, pairwise

from controller.files.cells import HEAD_ROWS, TableError, tidy
from controller.files.headers import is_unit, words
from controller.files.numbers import is_no_data, parse_number
from controller.files.stamps import fields_in
from controller.files.zones import NO_DAYLIGHT_SAVING

Row = Sequence[str]

TIME_NAME = re.compile(
    r"time|date|stamp|epoch|unix|zeit|datum|fecha|heure|hora|tijd|\b(data|t|ts|dt|utc|mtu|start)\b"
)
_LABEL = re.compile(r"(tag ?)?(name)?s?|descr\w*|(eng\w* )?units?|uom|point|item|channel")
RANGE = re.compile(
    r"(?i)(?:(?<=\d:\d\d)|(?<=[mzt)]))(?:\s+(?:-|\u2013|to|bis)\s+|\s*[\u2013~]\s*|/(?=\d{4}-))"
    r"(?=.*\d(?::\d| ?[ap]m))"
    r"|(?:(?<=^\d)|(?<=^\d\d)|(?<=^\d{4}))h?\s*[-\u2013]\s*(?=(?:\d\d?|\d{4})h?\s*$)"
)
ZONE_TITLE = re.compile(
    r"(?i)time ?zone|zeitzone|\b(times?|time ?stamps?|hours)\b.* in |all times|(utc|gmt) offset"
    rf"|\b(times|time ?stamps) are\b|local standard time|{NO_DAYLIGHT_SAVING}"
)


class Kind(Enum):
    EMPTY = auto()
    STAMP = auto()
    CLOCK = auto()
    NUMBER = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]  # what each column mostly holds
    start: int  # the index of the first row after the header
    header: Row  # as written; empty if there is none
    sample: tuple[Row, ...]  # the first rows of data
    titles: tuple[str, ...]  # the rows above the header
    zone_titles: tuple[str, ...]  # what they say about the zone
    in_workbook: bool

    def holding(self, pattern: str) -> list[int]:
        """The columns whose first cells all fit, where they are not blank."""
        columns = ({row[c] for row in self.sample} - {""} for c in range(len(self.names)))
        return [
            c
            for c, cells in enumerate(columns)
            if cells and all(re.fullmatch(pattern, each) for each in cells)
        ]

    def sampled(self, kind: Kind) -> list[str]:
        """The first cells of every column of this kind."""
        return [row[c] for row in self.sample for c, own in enumerate(self.kinds) if own is kind]

    def distinct(self, *columns: int) -> int:
        return len({tuple(row[c] for c in columns) for row in self.sample})


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if is_no_data(cell):
        return Kind.EMPTY
    start, *end = RANGE.split(cell[:200])
    if (fields := fields_in(start)) and not cell.isdecimal():
        return Kind.STAMP if "year" in fields else Kind.CLOCK
    if end and start.isdecimal():
        return Kind.CLOCK
    number = parse_number(cell)
    return Kind.NUMBER if number and (not number[1] or is_unit(number[1])) else Kind.TEXT


def find_layout(head: Sequence[Row], in_workbook: bool) -> Layout:
    kinds = [[kind_of(cell) for cell in row] for row in head]
    data = _data_rows(kinds)
    width = max(len(head[index]) for index in data)
    mostly = [_mostly([kinds[i][c] for i in data if c < len(kinds[i])]) for c in range(width)]
    block = _header_rows(head, kinds, mostly, data[0])
    header = max((head[index] for index in block), key=len, default=())
    width = max(width, len(header))
    mostly += [Kind.EMPTY] * (width - len(mostly))
    lines = [_padded(head[index], width) for index in block]
    above = head[: block[0] if block else data[0]]
    titles = tuple(tidy(" ".join(row)[:400]) for row in above)
    under = (b for rows in pairwise(above) for a, b in zip(*rows, strict=False) if a == "timezone")
    return Layout(
        names=_names(lines, width),
        kinds=tuple(mostly),
        start=block[-1] + 1 if block else data[0],
        header=header,
        sample=tuple(_padded(head[index], width) for index in data),
        titles=titles,
        zone_titles=(*filter(ZONE_TITLE.search, titles), *under),
        in_workbook=in_workbook,
    )


def _padded(row: Row, width: int) -> list[str]:
    return [tidy(cell[:200]) for cell in row] + [""] * (width - len(row))


def _mostly(kinds: list[Kind]) -> Kind:
    tally = Counter(kind for kind in kinds if kind is not Kind.EMPTY)
    tally[Kind.NUMBER] *= 4  # a reading that is mostly "Off" is still a reading
    kind, count = tally.most_common(1)[0]
    return kind if count else Kind.EMPTY


def _data_rows(kinds: list[list[Kind]]) -> list[int]:
    """The rows with a time, or else a number, from the first long run of them on."""
    tally = Counter((kind, c) for row in kinds for c, kind in enumerate(row))
    weights = {Kind.STAMP: 3.0, Kind.CLOCK: 1.5, Kind.NUMBER: 1.0}
    anchors = {key: weights[key[0]] * count for key, count in tally.items() if key[0] in weights}
    if not anchors:
        raise TableError(
            f"has no times or numbers within the limit of {HEAD_ROWS} rows before the header; "
            "shorten its title"
            if len(kinds) == HEAD_ROWS
            else "holds no rows of times or numbers; expected a header, then one row for each "
            'time, as in "2024-01-31 13:45,250"'
        )
    kind, column = max(anchors, key=anchors.__getitem__)
    filled = [i for i, row in enumerate(kinds) if any(each is not Kind.EMPTY for each in row)]
    runs = [
        list(run)
        for is_data, run in groupby(filled, lambda i: kinds[i][column : column + 1] == [kind])
        if is_data
    ]
    # A title may hold a few dates or numbers of its own, but then a header follows them.
    runs = [run for run in runs if any(Kind.NUMBER in kinds[i] for i in run)] or runs
    enough = min(12, max(map(len, runs)))
    first = next(n for n, run in enumerate(runs) if len(run) >= enough)
    while first and kinds[runs[first - 1][0]] == kinds[runs[first][0]] and runs[first - 1][0]:
        above = kinds[runs[first][0] - 1]
        if kind is Kind.NUMBER and above.count(Kind.TEXT) == len(above) > 1:
            break
        first -= 1
    return [index for run in runs[first:] for index in run]


def _header_rows(
    head: Sequence[Row], kinds: list[list[Kind]], mostly: list[Kind], first_data: int
) -> list[int]:
    """The row of names, with the rows of units and descriptions that go with it."""
    timed = {c for c, kind in enumerate(mostly) if kind in (Kind.STAMP, Kind.CLOCK)}
    valued = {c for c, kind in enumerate(mostly) if kind is not Kind.EMPTY} - timed

    def texts(index: int) -> list[str]:
        row = head[index]
        return [row[c] for c in sorted(valued) if c < len(row) and kinds[index][c] is Kind.TEXT]

    def names_time(index: int) -> bool:
        return any(
            TIME_NAME.search(words(cell)) for c, cell in enumerate(head[index]) if c in timed
        )

    def is_units(index: int) -> bool:
        return 2 * sum(map(is_unit, texts(index))) > len(texts(index))

    def is_data(index: int) -> bool:
        return any(kinds[index][c : c + 1] == [mostly[c]] for c in timed)

    above = [i for i in range(first_data) if not is_data(i) and (texts(i) or names_time(i))]
    if not above:
        return []

    def merit(index: int) -> tuple[int, bool, int, int]:
        names = [text for text in texts(index) if timed or not re.search(r"\d[.,]\d", text)]
        units = sum(map(is_unit, names))
        return 0 if is_units(index) else len(names), names_time(index), -units, index

    main = max(above, key=merit)
    below = [i for i in above if i > main and texts(i) and Kind.NUMBER not in kinds[i]]
    if not timed:  # with no time to mark them, rows of data that hold text look like a header
        below = [i for i in below if is_units(i)]
    if below and is_units(below[0]) and names_time(below[0]) and below[0] > main + 1:
        main, below = below[0], below[1:]  # "Time,RT" some way under a title
    block = [main, *(i for i in below if not any(map(is_data, range(main, i))))]
    while (previous := block[0] - 1) in above and texts(previous):
        repeats = len(set(texts(block[0]))) < len(texts(block[0]))
        labelled = _LABEL.fullmatch(words(head[previous][0])) and 0 in timed
        if not (repeats or (labelled and len(texts(previous)) >= len(texts(main)))):
            break
        block.insert(0, previous)
    return block


def _names(lines: list[list[str]], width: int) -> tuple[str, ...]:
    if len(lines) > 1:  # a merged cell leaves its neighbours empty
        top, under = lines[:2]
        for c in range(2, width):
            if not top[c] and under[c] and under.count(under[c]) > 1 and not is_unit(under[c]):
                top[c] = top[c - 1]
    names: list[str] = []
    seen: Counter[str] = Counter()
    for c in range(width):
        first, *rest = [line[c] for line in lines if line[c].strip("-")] or [f"column {c + 1}"]
        rest = [f"({part})" if is_unit(part) and part[0] not in "([" else part for part in rest]
        name = " ".join(dict.fromkeys([first, *rest])).removeprefix("# ")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return tuple(names)
