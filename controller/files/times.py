"""A table's time column, or columns, as seconds since 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.cells import Cells, TableError, counted, quoted
from controller.files.dates import resolve_days
from controller.files.headers import words
from controller.files.layout import ENDING, MIDNIGHT, TimeColumns
from controller.files.numbers import is_no_data, read_numbers
from controller.files.stamps import read_stamps
from controller.files.zones import parse_zone, to_utc, zone_in
from controller.units import DAY_S

_EXCEL_1970 = 25_569


@dataclass(frozen=True)
class Times:
    """`wall_s` is NaN in a row with no time, and `offset_s` where the row states no offset."""

    name: str
    cells: Cells
    wall_s: Floats
    offset_s: Floats
    zone: tzinfo | None
    mark_ends: bool  # each is the end of its row's interval
    notes: tuple[str, ...]

    def utc_s(self, rows: Bools) -> tuple[Floats, bool]:
        """The times of these rows, and whether they are taken as written for want of a zone."""
        wall_s, offset_s = self.wall_s[rows], self.offset_s[rows]
        time_s = wall_s - offset_s
        bare = np.isnan(offset_s) & ~np.isnan(wall_s)
        if bare.any():
            time_s[bare] = to_utc(wall_s[bare], self.zone) if self.zone else wall_s[bare]
        return time_s, bool(bare.any()) and not self.zone


def read_times(
    source: TimeColumns,
    columns: Sequence[Cells],
    zone: tzinfo | None,
    order: str | None,
    in_workbook: bool,
) -> Times:
    cells = _as_text(source, columns)
    stamps = read_stamps(cells)
    days, notes = resolve_days(stamps, cells, order, in_workbook)
    wall_s, offset_s = days * DAY_S + stamps.clock_s, stamps.offset_s
    if (unread := stamps.year < 0).any():
        numbers = read_numbers(cells.where(unread), ".").values
        wall_s[unread], offset_s[unread] = _from_numbers(
            numbers, all_rows=bool(unread.mean() > 0.5)
        )
    _check_readable(cells, np.isnan(wall_s), source.name)
    wall_s += _clock_s(source, columns, notes)

    if (stated := zone_in(source.name)) and zone and str(stated) != str(zone):
        notes.append(f"times are in {stated}, as {quoted(source.name)} says, not in {zone}")
    zone = stated or zone
    bare = np.isnan(offset_s) & ~np.isnan(wall_s)
    if not zone and stamps.zones:
        name = min(stamps.zones)
        if name.upper() == "CST" and (offset_s == -5 * 3600).any():
            zone = parse_zone("UTC-6")  # beside CDT it is not China's
        elif not (len(stamps.zones) == 1 and (zone := zone_in(name))):
            notes.append(f"{quoted(name)} does not name one time zone; give --timezone to set it")
    if not zone and bare.any() and (zoned := ~np.isnan(offset_s + wall_s)).any():
        raise TableError(
            f"{cells.first(zoned)} has a time zone but {cells.first(bare)} has none; "
            "give the zone of those without one, as in --timezone America/Chicago"
        )
    mark_ends = bool(ENDING.search(words(source.name)))
    return Times(source.name, cells, np.round(wall_s, 3), offset_s, zone, mark_ends, tuple(notes))


def _as_text(source: TimeColumns, columns: Sequence[Cells]) -> Cells:
    """A date and a time of day, or a year, a month and a day, joined into one stamp."""
    first = columns[source.date[0]]
    parts = [*source.date, *([] if source.clock is None else [source.clock])]
    if len(parts) == 1:
        return (
            Cells([_spell_out(block) for block in first.blocks], first.rows)
            if source.compact
            else first
        )
    blocks = []
    for pieces in zip(*(columns[index].blocks for index in parts), strict=True):
        split = [[cell.strip() for cell in piece.split("\n")] for piece in pieces]
        dates = list(map("-".join, zip(*split[: len(source.date)], strict=True)))
        if source.clock is not None:
            plain = {date: _date_alone(date) for date in set(dates)}
            dates = [
                f"{plain[date]} {clock}" if clock else ""
                for date, clock in zip(dates, split[-1], strict=True)
            ]
        blocks.append("\n".join(dates))
    return Cells(blocks, first.rows)


def _spell_out(text: str) -> str:
    """20240131 as 2024-01-31, and 202401311345 as 20240131T1345."""
    text = re.sub(r"(?m)^ *(\d{4})(\d\d)(\d\d) *$", r"\1-\2-\3", text)
    return re.sub(r"(?m)^ *(\d{8})(\d{4}|\d{6}) *$", r"\1T\2", text)


def _date_alone(date: str) -> str:
    if re.fullmatch(r"\d{5}", date):
        return str(np.datetime64(int(date) - _EXCEL_1970, "D"))
    return _spell_out(MIDNIGHT.sub("", date))


def _clock_s(source: TimeColumns, columns: Sequence[Cells], notes: list[str]) -> Floats | float:
    if source.hour is None:
        return 0.0
    hours = read_numbers(columns[source.hour], ".").values
    if (hours == 24).any() and not (hours < 1).any():
        hours -= 1
        notes.append("hours run from 1 to 24, so hour 1 is taken to start at midnight")
    if (wrong := (hours < 0) | (hours > 24)).any():
        raise TableError(
            f"{columns[source.hour].first(wrong)} is not an hour of the day; "
            "write the date and the time in one column, as 2024-01-31 13:45"
        )
    minutes = 0.0 if source.minute is None else read_numbers(columns[source.minute], ".").values
    return hours * 3600 + minutes * 60


def _from_numbers(numbers: Floats, all_rows: bool) -> tuple[Floats, Floats]:
    """Excel's day numbers, or Unix time in s, ms, µs or ns. Their ranges do not overlap."""
    wall_s, offset_s = np.full((2, len(numbers)), np.nan)
    excel = (numbers > 32_000) & (numbers < 73_000)
    seconds = np.round((numbers[excel] - _EXCEL_1970) * DAY_S)
    minutes = np.round(seconds / 60) * 60
    # Four decimals of a day are only good to 4 s.
    rounded = (np.abs(seconds - minutes) <= 5).all()
    wall_s[excel] = minutes if rounded and len(np.unique(minutes)) > 2 else seconds
    for per_second in (1, 1e3, 1e6, 1e9) if all_rows else ():
        unix = (numbers > 5e8 * per_second) & (numbers < 4.2e9 * per_second)
        wall_s[unix], offset_s[unix] = numbers[unix] / per_second, 0
    return wall_s, offset_s


def _check_readable(cells: Cells, unread: Bools, name: str) -> None:
    """Footers and repeated headers are left out later. Many times in an unknown form are not."""
    if not unread.any():
        return
    wrong = unread.copy()
    wrong[unread] = [
        bool(re.search(r"\d", cell)) and not is_no_data(cell) for cell in cells.where(unread)
    ]
    if unread.all() or wrong.sum() > max(5, 0.1 * (~unread).sum()):
        shown = wrong if wrong.any() else unread
        raise TableError(
            f"{quoted(name)} holds no readable date and time in {counted(shown.sum(), 'row')}, "
            f"first {cells.first(shown)}; write them as 2024-01-31 13:45, "
            "or name another column with --time-column"
        )
