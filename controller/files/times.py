"""When each row starts and how long it lasts, on the file's own clock."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.cells import HEAD_ROWS, Cells, TableError, counted, quoted
from controller.files.dates import Dates
from controller.files.headers import stated_unit, words
from controller.files.layout import RANGE, Layout
from controller.files.numbered import Count, numbers_in, placed
from controller.files.numbers import read_numbers
from controller.files.options import TableOptions
from controller.files.stamps import read_stamps
from controller.files.time_columns import ENDING, REPEAT_FLAG, STARTING, TimeColumns
from controller.files.zones import Clock
from controller.units import DAY_S, Dimension

_EXCEL_1970 = 25_569
_TIGHT_RANGE = re.compile(r"(?<=\d:\d\d)-(?=\d\d?:\d\d(?::\d\d)?\s*$)")
# Other footers give the zone of the server, or of the moment of the export.
_ZONE_FOOTER = re.compile(
    r"(?i)\W*(note\W+)?(all time|time ?zone|zeitzone|time ?(stamp)?s (are|in) )"
)
_SAYS_ENDS = (
    r"(?i)(?!.*\d{4}).*((interval|hour|period)[- ]end|end of (\w+ ){0,3}(interval|period|hour))"
    r"|.*(interval|hour)[- ]ending(?!\W*(?!from)(on |at )?(\w+\W+)?\d)"
    r"|.*\b(for|over|of) the (preceding|previous) (\d+[ -]?min|interval|hour|half.?hour)"
)


class Times:
    """NaN is for a row with no time, or that states no offset or no length."""

    def __init__(
        self, source: TimeColumns, layout: Layout, columns: Sequence[Cells], options: TableOptions
    ) -> None:
        self._source, self._layout, self._columns = source, layout, columns
        self._order: str | None = options.date_order
        self.notes: list[str] = []
        footers = (row[:400] for row in columns[0].blocks[-1].rsplit("\n", 5)[1:])
        statements = (*filter(_ZONE_FOOTER.match, footers), *layout.zone_titles, source.name)
        self.clock = Clock(options.timezone, statements, self.notes)
        flags = (c for c, name in enumerate(layout.names) if re.fullmatch(REPEAT_FLAG, words(name)))
        self.repeat_marks = next((columns[c].coded()[1] for c in flags), None)
        self._ends = options.times == "end" if options.times else self._says_ends()
        self.numbered = False  # the rows count hours or periods from midnight
        self.length_s = self._durations_s()

        dates, clocks = self._dates_and_clocks()
        self.cells, ends = _split(dates)
        self.days, clock_s, self.offset_s = self._read(self.cells)
        if clocks:
            clocks, ends = _split(clocks)
            clock_s = self._time_of_day(clocks, ranged=bool(ends) or source.end is not None)
        self.wall_s = np.round(self.days * DAY_S + clock_s, 3)
        _check_readable(self.cells, np.isnan(self.wall_s), source.name)

        if ends := ends if source.end is None else columns[source.end]:
            self.length_s = self._until(ends)
        self.mark_ends = not (ends or self.numbered) and self._find_ends(clock_s)
        self.assumed_starts = self._ends is None and not (ends or self.numbered or self.mark_ends)
        self._read_zone_column()

    def _read_zone_column(self) -> None:
        names, c = self._layout.names, self._source.zone
        if c is not None:
            texts, codes = self._columns[c].coded()
            texts = [f"{names[c]} {t}" if _is_offset(names[c], t) else t for t in texts]
            named_s = self.clock.offsets_s(texts, codes, required=True)
            self.offset_s = np.where(np.isnan(self.offset_s), named_s, self.offset_s)
        elif np.isnan(self.offset_s).all():
            for c in self._layout.holding(r"[-+]?([1-9]|1[0-4])(\.[05])?"):
                if words(names[c]) == "offset" and c - 1 in self._source.indexes:
                    doubt = (
                        f"{quoted(names[c])} could be the hours by which the times are ahead of "
                        'UTC; if so, head it "UTC offset"'
                    )
                    if not self.clock.zone:
                        raise TableError(f"{doubt}, and if not, give --timezone")
                    self.notes.append(doubt)

    def _dates_and_clocks(self) -> tuple[Cells, Cells | None]:
        """With any AM or PM put back beside its time."""
        source, columns = self._source, self._columns
        half = [] if source.half is None else [columns[source.half]]
        dates = Cells.joined([columns[c] for c in source.date], "-")
        if source.clock is None:
            return Cells.joined([dates, *half], " "), None
        return dates, Cells.joined([columns[source.clock], *half], " ")

    def _durations_s(self) -> Floats:
        c = self._source.length
        if c is not None and (unit := stated_unit(self._layout.names[c], Dimension.DURATION)):
            return unit.to_inside(read_numbers(self._columns[c], ".", notes=[])[0])
        return np.full(len(self._columns[0].rows), np.nan)

    def _says_ends(self) -> bool | None:
        source = self._source
        name = words(self._layout.names[source.date[0] if source.clock is None else source.clock])
        if STARTING.search(name):
            return False
        titled = any(re.match(_SAYS_ENDS, row) for row in self._layout.titles)
        return bool(ENDING.search(name)) or titled or None

    def _find_ends(self, clock_s: Floats) -> bool:
        """A day that runs to 24:00 and has no 00:00 is of ends too."""
        to_24 = (clock_s == DAY_S).any() and not (clock_s == 0).any()
        if not (to_24 if self._ends is None else self._ends):
            return False
        self.notes.append("times mark the end of each interval; --times start overrides")
        # A day's last interval may end at "00:00" of its own date, unless all rows run backwards.
        back = (np.diff(self.wall_s, prepend=0) < 0) & (np.diff(self.days, prepend=0) == 0)
        self.wall_s[back & (clock_s == 0) & (back.sum() <= (clock_s == 0).sum() * 2)] += DAY_S
        return True

    def _read(self, cells: Cells) -> tuple[Floats, Floats, Floats]:
        """Days, times of day and offsets."""
        stamps, zones = read_stamps(cells)
        dates = Dates(stamps, cells, self.notes)
        repair = self._layout.in_workbook and not self._order
        usual = "dmy" if re.search(r"\bMTU\b", self._source.name) else None  # ENTSO-E's export
        self._order = dates.order(self._order, usual)
        days = dates.days(self._order, all_may_be_swapped=repair)
        clock_s = np.where(np.isnan(stamps.clock_s) & (stamps.year >= 0), 0, stamps.clock_s)
        named_s = self.clock.offsets_s(zones, stamps.zone, required=False)
        offset_s = np.where(np.isnan(stamps.offset_s), named_s, stamps.offset_s)
        if (unread := np.isnan(clock_s)).any():
            numbers, _ = read_numbers(cells.where(unread), ".", notes=[])
            wall_s, offset_s[unread] = _from_numbers(numbers, all_rows=bool(unread.mean() > 0.5))
            days[unread], clock_s[unread] = np.divmod(wall_s, DAY_S)
        return days, clock_s, offset_s

    def _time_of_day(self, cells: Cells, ranged: bool) -> Floats:
        source, names, dated = self._source, self._layout.names, ~np.isnan(self.days)
        if source.part is not None:
            cells = cells.each(lambda cell: cell.strip().removesuffix(":00"))
        numbers = np.where(dated, numbers_in(cells), np.nan)
        if np.isnan(numbers[dated]).sum() * 2 > dated.sum():
            _, clock_s, offset_s = self._read(cells)
            self.offset_s = np.fmin(self.offset_s, offset_s)
            return clock_s
        hours = Count(names[source.clock or 0], numbers)
        if ranged or not hours.counts:
            return hours.as_clock_s()
        c = source.part
        parts = None if c is None else Count(names[c], numbers_in(self._columns[c]))
        short = self.clock.has_short_day(self.days[numbers == 23])
        clock_s, self.length_s = placed(hours, parts, self.days, ends=self._ends, short=short)
        if hours.periods:
            minutes = np.nanmin(self.length_s) / 60
            self.notes.append(f"{quoted(hours.name)} is taken to count periods of {minutes:g} min")
        self.numbered = not np.isnan(self.length_s).all()
        self._ends = True if parts and ENDING.search(words(parts.name)) else None
        return clock_s

    def _until(self, cells: Cells) -> Floats:
        """The length of each row, from its stated end: a whole stamp, or a time of day."""
        days, clock_s, offset_s = self._read(cells)
        if np.isnan(clock_s).all():
            clock_s = Count(self._source.name, numbers_in(cells)).as_clock_s()
        length_s = days * DAY_S + clock_s - self.wall_s
        length_s = np.where(length_s >= -3600, length_s, (clock_s - self.wall_s) % DAY_S)
        length_s -= np.nan_to_num(offset_s - self.offset_s)
        # "00:00 to 00:14" and "00:00:00 to 00:59:59" include their last minute or second.
        short_s = -length_s % 300
        return np.where((short_s <= 1) | (short_s == 60), length_s + short_s, length_s)


def _is_offset(header: str, cell: str) -> bool:
    return "offset" in header.lower() and bool(re.fullmatch(r"[-+]?[\d.]+", cell))


def _split(cells: Cells) -> tuple[Cells, Cells | None]:
    """The starts and ends of ranges. Only the other rows tell "08:00-05:00" from an offset."""
    head = list(map(str.strip, islice(cells, HEAD_ROWS)))
    pairs = [pair for cell in head if len(pair := _TIGHT_RANGE.split(cell)) == 2]
    tails = len({end for _, end in pairs})
    tight = tails > 2 or (tails > 1 and any(b[0].endswith(a[1]) for a, b in pairwise(pairs)))
    if not any(map((dash := _TIGHT_RANGE if tight else RANGE).search, head)):
        return cells, None
    return cells.each(lambda c: dash.split(c)[0]), cells.each(lambda c: [*dash.split(c), ""][1])


def _from_numbers(numbers: Floats, all_rows: bool) -> tuple[Floats, Floats]:
    """Excel's day numbers, or Unix time in s, ms, µs or ns. Their ranges do not overlap."""
    excel = (numbers > 32_000) & (numbers < 73_000)
    wall_s = np.where(excel, np.round((numbers - _EXCEL_1970) * DAY_S), np.nan)
    minutes = np.round(wall_s / 60) * 60
    # Four decimals of a day are only good to 4 s.
    if (np.abs(wall_s - minutes)[excel] <= 5).all() and len(np.unique(minutes[excel])) > 2:
        wall_s = minutes
    for per_second in (1, 1e3, 1e6, 1e9) if all_rows else ():
        unix = (numbers > 5e8 * per_second) & (numbers < 4.2e9 * per_second)
        wall_s[unix] = numbers[unix] / per_second
    return wall_s, np.where(excel, np.nan, 0 * wall_s)


def _check_readable(cells: Cells, unread: Bools, name: str) -> None:
    """Footers, titles and repeated headers are left out later. Many odd times are not."""
    wrong = unread.copy()
    wrong[unread] = cells.where(unread).which(re.compile(r"\W*(\w+\W+){0,2}\w*\d").match)
    if unread.all() or wrong.sum() > max(5, 0.1 * (~unread).sum()):
        shown = wrong if wrong.any() else unread
        raise TableError(
            f"{quoted(name)} holds no readable date and time in {counted(shown.sum(), 'row')}, "
            f"first {cells.first(shown)}; write them as 2024-01-31 13:45, "
            "or name another column with --time-column"
        )
