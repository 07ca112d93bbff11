"""The one reader for the tables that users bring: CSV, TSV and workbooks."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from controller.arrays import Bools, Floats
from controller.errors import InputError
from controller.files.cells import Cells, TableError, counted, listed, pack, quoted, read_head
from controller.files.channels import Channel, find_channels, flagged_bad
from controller.files.columns import Wanted, hinted, named, sole_reading
from controller.files.dates import ORDERS
from controller.files.delimited import aligned, delimited_rows, find_separator
from controller.files.headers import is_unit, words
from controller.files.layout import Kind, Layout, TimeColumns, find_layout, find_times
from controller.files.numbers import decimal_mark, proven_marks, read_numbers
from controller.files.rows import timed_rows, untimed_rows
from controller.files.scale import choose_unit
from controller.files.series import Series, gap_notes, in_order, usual_step_s
from controller.files.text import detect_encoding, read_bytes
from controller.files.times import Times, read_times
from controller.files.zones import offset_spells, parse_zone

__all__ = ["Series", "Table", "TableOptions", "Wanted", "read_table"]

MAX_TABLE_BYTES = 2**30
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class TableOptions:
    """Each settles something that a file may leave open."""

    timezone: str | None = None  # of times with no offset; None takes them as written
    time_column: str | None = None
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    decimal: str | None = None  # "point" or "comma", or the mark itself
    sheet: str | None = None
    encoding: str | None = None
    local_timezone: str | None = None  # if neither `timezone` nor the file's preamble gives one


_INFERRED = TableOptions()


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise InputError(f"{path}: {error}") from None


def read_table(path: Path, options: TableOptions = _INFERRED) -> "Table":
    """Raises InputError, as do the table's methods."""
    with _reporting(path):
        options = _checked(options)
        data = read_bytes(path, MAX_TABLE_BYTES)
        separator, notes = None, list[str]()
        if data.startswith(_WORKBOOKS):
            from controller.files.workbook import read_sheet, sheet_rows

            sheet, notes = read_sheet(data, options.sheet)
            rows = sheet_rows(sheet)
        else:
            encoding = options.encoding or detect_encoding(path, data)
            try:
                separator = find_separator(data, encoding)
            except UnicodeError:
                raise TableError(f"is not in {encoding}; leave --encoding out") from None
            rows = delimited_rows(data, encoding, separator)
        head = read_head(rows)
        layout = find_layout(head)
        rows = chain(head, rows)
        body = aligned(rows, layout, separator) if separator else islice(rows, layout.start, None)
        cells = pack(body, len(layout.names), layout.start + 1)
        return Table(path, options, layout, cells, separator, notes)


def _checked(options: TableOptions) -> TableOptions:
    order, decimal = (
        (each or "").strip().lower() for each in (options.date_order, options.decimal)
    )
    if order and order not in ORDERS:
        raise TableError(f"--date-order must be dmy, mdy or ymd, not {quoted(order)}")
    if decimal and decimal not in _MARKS:
        raise TableError(f"--decimal must be point or comma, not {quoted(decimal)}")
    try:
        io.TextIOWrapper(io.BytesIO(), options.encoding or "utf-8", "replace").read()
    except (LookupError, ValueError):
        raise TableError(
            f"--encoding {quoted(options.encoding or '')} is not known; give one such as cp1252"
        ) from None
    return replace(options, date_order=order or None, decimal=_MARKS.get(decimal))


def _check_spacing(cells: Cells) -> None:
    """Blank lines between all values are double spacing only if they are even, and several."""
    apart = np.diff(cells.rows)
    if len(apart) and apart.min() > 1 and (len(apart) < 3 or apart.max() > apart.min()):
        raise TableError(
            f"row {cells.rows[apart.argmax()] + 1} is blank, and could be spacing or a missing "
            "value; delete it or fill it in"
        )


class Table:
    """`columns` are the headers; where rows name their tag, they are the tags."""

    def __init__(
        self,
        path: Path,
        options: TableOptions,
        layout: Layout,
        cells: list[Cells],
        separator: str | None,
        notes: list[str],
    ) -> None:
        self._path, self._options, self._layout = path, options, layout
        self._cells, self._separator, self._notes = cells, separator, notes
        zone = options.timezone or (None if layout.zone else options.local_timezone)
        self._zone = parse_zone(zone) if zone else layout.zone
        self._times: dict[TimeColumns, Times] = {}
        chosen = options.time_column
        times = find_times(layout, named(layout.names, chosen, "--time-column") if chosen else None)
        self._channels = {each.name: each for each in find_channels(layout, times, cells)}
        self._tagged = any(each.tag for each in self._channels.values())
        self.columns = tuple(self._channels) if self._tagged else layout.names
        self.has_time = bool(times)

    def series(self, wanted: Wanted) -> Series:
        with _reporting(self._path):
            channel, notes = self._require(wanted)
            return self._series(channel, wanted, notes)

    def find(self, wanted: Wanted) -> Series | None:
        """As `series`, but None when no column is named and none fits the hints."""
        with _reporting(self._path):
            channel = self._choose(wanted)
            return self._series(channel, wanted, []) if channel else None

    def values(self, wanted: Wanted) -> Floats:
        """The column in the file's order and inside units, for a table that may have no times."""
        with _reporting(self._path):
            channel, _ = self._require(wanted)
            rows = channel.rows(len(self._cells[0].rows)) & untimed_rows(self._layout, self._cells)
            if len(self._cells) == 1:
                _check_spacing(self._cells[0].where(rows))
            values, name, _ = self._numbers(channel, rows)
            unit, _ = choose_unit(name, wanted, values, step_s=None)
            return unit.to_inside(values) if unit else values

    def _choose(self, wanted: Wanted) -> Channel | None:
        if wanted.column is None:
            name = hinted(list(self._channels), wanted)
            return self._channels[name] if name else None
        name = self.columns[named(self.columns, wanted.column, wanted.column_option)]
        if name not in self._channels:
            raise TableError(f"{quoted(name)} holds no readings; {self._choices(wanted)}")
        return self._channels[name]

    def _require(self, wanted: Wanted) -> tuple[Channel, list[str]]:
        if channel := self._choose(wanted):
            return channel, []
        if name := sole_reading(list(self._channels), wanted):
            return self._channels[name], [f"taken for the {wanted.what}, as the only readings"]
        raise TableError(f"no column is clearly the {wanted.what}; {self._choices(wanted)}")

    def _choices(self, wanted: Wanted) -> str:
        if not self._channels:
            return f"none of {listed(self._layout.names)} holds numbers; export the values"
        return f"give {wanted.column_option} one of {listed(list(self._channels))}"

    def _numbers(self, channel: Channel, rows: Bools) -> tuple[Floats, str, list[str]]:
        """The values as written, and the channel's name with any unit that its rows state."""
        cells = self._cells[channel.column].where(rows)
        numbers = read_numbers(cells, self._options.decimal or self._decimal_mark(cells))
        values, notes, units = numbers.values, list(numbers.notes), set(numbers.units)
        if channel.quality_column is not None:
            quality = self._cells[channel.quality_column].where(rows)
            if (bad := flagged_bad(quality) & ~np.isnan(values)).any():
                values[bad] = np.nan
                notes.append(
                    f"bad quality counts as no data in {counted(bad.sum(), 'row')}, "
                    f"first {quality.first(bad)}"
                )
        if np.isnan(values).all():
            raise TableError(f"{quoted(channel.name)} holds no good readings; export it again")
        if channel.unit_column is not None:
            stated = self._cells[channel.unit_column].where(rows).where(~np.isnan(values))
            units |= set(filter(is_unit, stated.coded()[0]))
        if len({words(unit) for unit in units}) > 1:
            raise TableError(
                f"{quoted(channel.name)} mixes {listed(sorted(units))} after its numbers; "
                "write them all in one unit"
            )
        return values, f"{channel.name} ({min(units)})" if units else channel.name, notes

    def _decimal_mark(self, cells: Cells) -> str:
        layout = self._layout
        sample = [
            (k, cell) for row in layout.sample for k, cell in zip(layout.kinds, row, strict=True)
        ]
        dotted = any(k is Kind.STAMP and re.match(r"\d\d?\.\d\d?\.", cell) for k, cell in sample)
        elsewhere = proven_marks(cell for kind, cell in sample if kind is Kind.NUMBER)
        continental = self._separator == ";" or (dotted and self._separator != ",")
        return decimal_mark(cells, elsewhere, continental)

    def _times_of(self, channel: Channel) -> Times:
        source = channel.time
        if source is None:
            raise TableError(
                f"none of {listed(self._layout.names)} holds a date and time; write them as "
                "2024-01-31 13:45, or name their column with --time-column"
            )
        if source not in self._times:
            self._times[source] = read_times(
                source, self._cells, self._zone, self._options.date_order, not self._separator
            )
        return self._times[source]

    def _series(self, channel: Channel, wanted: Wanted, notes: list[str]) -> Series:
        times = self._times_of(channel)
        cells, header = self._cells[channel.column], self._layout.names[channel.column]
        rows, row_notes = timed_rows(channel.rows(len(cells.rows)), times, cells, header)
        notes += row_notes
        if not rows.any():
            raise TableError(f"{quoted(channel.name)} has no rows with a time; export it again")
        values, name, number_notes = self._numbers(channel, rows)
        time_s, as_written = times.utc_s(rows)
        offsets = offset_spells(time_s, np.round(times.wall_s[rows] - time_s))
        skipped = np.isnan(time_s)
        if (lost := skipped & ~np.isnan(values)).any():
            notes.append(
                f"left out {counted(lost.sum(), 'row')} at a time that the clocks of {times.zone} "
                f"skipped, first {times.cells.where(rows).first(lost)}; if the logger ignores "
                "daylight saving, give its offset, as in --timezone UTC-06:00"
            )
        time_s, values, order_notes = in_order(time_s[~skipped], values[~skipped], as_written)
        step_s = usual_step_s(time_s)
        if times.mark_ends:
            time_s = time_s - step_s
            notes.append("times mark the end of each interval, and are moved to its start")
        unit, unit_notes = choose_unit(name, wanted, values, step_s)
        notes += (*number_notes, *order_notes, *gap_notes(time_s, step_s, as_written), *unit_notes)
        return Series(
            time_s,
            unit.to_inside(values) if unit else values,
            name,
            unit,
            step_s,
            (*self._notes, *times.notes, *(f"{name}: {note}" for note in notes)),
            as_written,
            offsets,
        )
