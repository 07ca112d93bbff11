"""The one reader for the tables that users bring: CSV, TSV and workbooks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice
from pathlib import Path

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.errors import InputError
from controller.files import intervals
from controller.files.cells import Cells, TableError, listed, pack, quoted, read_head
from controller.files.channels import Channel, find_channels
from controller.files.columns import Wanted, hinted, named, sole_reading
from controller.files.delimited import aligned, delimited_rows, find_separator
from controller.files.headers import SCALED, is_unit, scales_values, words
from controller.files.layout import Kind, Row, find_layout
from controller.files.numbers import decimal_mark, proven_marks, read_numbers
from controller.files.options import TableOptions, as_keys
from controller.files.quality import false_zeros, flagged, flagged_afar
from controller.files.rows import check_unit_rows, first_auction, timed_rows, untimed_rows
from controller.files.scale import scaled
from controller.files.series import Series
from controller.files.text import detect_encoding, read_bytes
from controller.files.time_columns import find_times
from controller.files.times import Times
from controller.units import Dimension

__all__ = ["Series", "Table", "TableOptions", "Wanted", "read_table"]

MAX_TABLE_BYTES = 2**30
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INFERRED = TableOptions()


@contextmanager
def reporting(path: Path, section: str | None) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise InputError(f"{path}: {as_keys(str(error), section)}") from None


def read_table(
    path: Path, options: TableOptions = _INFERRED, section: str | None = None
) -> "Table":
    """`section` is the TOML table that holds the options, if one does. Raises InputError."""
    with reporting(path, section):
        data = read_bytes(path, MAX_TABLE_BYTES)
        if data.startswith(WORKBOOKS):
            from controller.files.workbook import read_sheet, sheet_rows

            notes: list[str] = []
            sheet = read_sheet(data, options.sheet, notes)
            return Table(path, sheet_rows(sheet), options, section=section, notes=notes)
        encoding = options.encoding or detect_encoding(path, data)
        try:
            separator = find_separator(data, encoding)
        except UnicodeError:
            raise TableError(f"is not in {encoding}; leave --encoding out") from None
        rows = delimited_rows(data, encoding, separator)
        return Table(path, rows, options, section=section, separator=separator)


class Table:
    """`columns` are the headers; where rows name their tag, they are the tags."""

    def __init__(
        self,
        path: Path,
        rows: Iterator[Row],
        options: TableOptions,
        *,
        section: str | None,
        separator: str | None = None,
        notes: Row = (),
    ) -> None:
        self._path, self._options, self._section = path, options, section
        self._separator, self._notes = separator, notes
        head = read_head(rows)
        self._layout = layout = find_layout(head, in_workbook=not separator)
        rows = chain(head, rows)
        body = aligned(rows, layout, separator) if separator else islice(rows, layout.start, None)
        self._cells = cells = pack(body, len(layout.names), layout.start + 1)
        self._times = cache(lambda source: Times(source, layout, cells, options))
        chosen = options.time_column
        times = find_times(layout, named(layout.names, chosen, "--time-column") if chosen else None)
        channels = find_channels(layout, times, cells, time_named=bool(chosen))
        self._channels = {each.name: each for each in channels}
        shared = any(each.among for each in self._channels.values())
        self.columns, self.has_time = tuple(self._channels if shared else layout.names), bool(times)

    def series(self, wanted: Wanted) -> Series:
        with reporting(self._path, self._section):
            return self._series(*self._require(wanted), wanted)

    def find(self, wanted: Wanted) -> Series | None:
        """As `series`, but None when no column is named and none fits the hints."""
        with reporting(self._path, self._section):
            channel = self._choose(wanted)
            return self._series(channel, [], wanted) if channel else None

    def values(self, wanted: Wanted) -> Floats:
        """The column in the file's order and inside units, for a table that may have no times."""
        with reporting(self._path, self._section):
            channel, _ = self._require(wanted)
            rows = untimed_rows(channel.rows(len(self._cells[0].rows)), self._layout, self._cells)
            values, name = self._numbers(channel, rows, wanted, [])
            return scaled(name, wanted, values, None, [])[0]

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

    def _numbers(
        self, channel: Channel, rows: Bools, wanted: Wanted, notes: list[str]
    ) -> tuple[Floats, str]:
        """The values as written, and the channel's name with any unit that the file adds."""
        layout, cells = self._layout, self._cells[channel.column].where(rows)
        values, units = read_numbers(cells, self._decimal_mark(cells), notes)
        for c in channel.quality_columns:
            values[flagged(self._cells[c].where(rows), layout.names[c], notes)] = np.nan
        for c in channel.far_flags:
            values[flagged_afar(self._cells[c].where(rows), layout.names[c], notes)] = np.nan
        if (values == 0).any():
            values[false_zeros(values, self._codes(channel, rows), notes)] = np.nan
        if np.isnan(values).all():
            raise TableError(f"{quoted(channel.name)} holds no good readings; export it again")
        valued = rows.copy()
        valued[rows] = ~np.isnan(values)
        return values, self._with_units(channel, valued, units, money=wanted.dimension is None)

    def _codes(self, channel: Channel, rows: Bools) -> Iterator[tuple[str, Cells]]:
        """The columns of a few codes that nothing else has read."""
        used = {channel.column, *(channel.time.indexes if channel.time else ())}
        used |= {c for each in self._channels.values() for c in each.quality_columns}
        used -= set(channel.far_flags)
        for c, name in enumerate(self._layout.names):
            if c not in used and self._layout.distinct(c) <= 3:
                yield name, self._cells[c].where(rows)

    def _with_units(self, channel: Channel, rows: Bools, in_cells: set[str], *, money: bool) -> str:
        """The channel's name, with what its cells, its unit columns and the title add to it."""
        said = [in_cells]
        for c in channel.unit_columns:
            header, texts = self._layout.names[c], self._cells[c].where(rows).coded()[0]
            # A "Unit" may be a machine, with a number.
            said.append(
                {t for t in texts if not re.search(r"\d", t) or is_unit(t.split()[0])} - {""}
            )
            said.append({f"{header} {t}" for t in texts if SCALED.search(f"{header} {t}")})
        for units in said:
            if len(set(map(words, units))) > 1:
                raise TableError(
                    f"{quoted(channel.name)} mixes {listed(sorted(units))}; write them in one unit"
                )
        said += [{title} for title in self._layout.titles if scales_values(title, money=money)]
        return " ".join([channel.name, *(f"({min(units)})" for units in said if units)])

    def _decimal_mark(self, cells: Cells) -> str:
        if self._options.decimal:
            return "." if self._options.decimal == "point" else ","
        dotted = any(re.match(r"\d\d?\.\d\d?\.", c) for c in self._layout.sampled(Kind.STAMP))
        elsewhere = proven_marks(self._layout.sampled(Kind.NUMBER))
        continental = self._separator == ";" or (dotted and self._separator != ",")
        return decimal_mark(cells, elsewhere, continental)

    def _series(self, channel: Channel, notes: list[str], wanted: Wanted) -> Series:
        if channel.time is None:
            raise TableError(
                f"none of {listed(self._layout.names)} holds a date and time; write them as "
                "2024-01-31 13:45, or name their column with --time-column"
            )
        times, cells = self._times(channel.time), self._cells[channel.column]
        own = channel.rows(len(cells.rows)) & first_auction(self._layout, self._cells, notes)
        if not (rows := timed_rows(own, times, cells, notes)).any():
            raise TableError(f"{quoted(channel.name)} has no rows with a time; export it again")
        check_unit_rows(own & np.isnan(times.wall_s), rows, cells, channel.name)
        values, name = self._numbers(channel, rows, wanted, notes)
        time_s, index = intervals.utc_s(times, rows, ~np.isnan(values), notes), np.flatnonzero(rows)
        kept, time_s, values = intervals.in_order(
            time_s, values, notes, lambda among: self._clash(channel, index[among])
        )
        as_written = not times.clock.zone and bool(np.isnan(times.offset_s[rows]).any())
        index = index[kept]
        start_s, end_s = intervals.spans(times, index, time_s)
        notes += intervals.gap_notes(start_s, end_s, as_written)
        if wanted.dimension is Dimension.POWER:
            notes += intervals.end_notes(times, index)
        values, unit = scaled(name, wanted, values, end_s - start_s, notes)
        said = (*self._notes, *dict.fromkeys(times.notes), *(f"{name}: {note}" for note in notes))
        keyed = tuple(as_keys(note, self._section) for note in said)
        offset_s = None if as_written else np.round((times.wall_s[index] - time_s) / 900) * 900
        return Series(start_s, end_s, values, name, unit=unit, notes=keyed, offset_s=offset_s)

    def _clash(self, channel: Channel, among: Ints) -> str:
        rows = np.isin(np.arange(len(self._cells[0].rows)), among)
        others = [
            name
            for c, name in enumerate(self._layout.names)
            if c != channel.column and len(set(self._cells[c].where(rows))) > 1
        ]
        first, *_, last = self._cells[0].rows[among]
        also = f", which also differ in {listed(others)}" if others else ""
        return (
            f"has different values for one time, first in rows {first} and {last}{also}; if the "
            "clocks went back, give --timezone; if the times lack their hour or AM/PM, add it; "
            "if the rows mix meters or blocks, keep one, or head the column that names them Tag"
        )
