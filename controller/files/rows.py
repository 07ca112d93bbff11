"""Which rows hold readings, as opposed to spacing, totals and repeated headers."""

import re
from collections.abc import Sequence

import numpy as np

from controller.arrays import Bools
from controller.files.cells import Cells, TableError, counted, quoted
from controller.files.headers import is_unit, same_unit
from controller.files.layout import Layout
from controller.files.times import Times

_SUMMARY = re.compile(r"(?i)\s*((grand |sub)?totals?|sum|summe|average|avg|mean|min|max)\b")


def timed_rows(own: Bools, times: Times, cells: Cells, notes: list[str]) -> Bools:
    """Those of a channel's `own` rows that have a time."""
    rows, timeless = own & ~np.isnan(times.wall_s), own & np.isnan(times.wall_s)
    timeless[timeless] = times.cells.where(timeless).filled() | cells.where(timeless).filled()
    if count := timeless.sum():
        first = times.cells.first(timeless)
        notes.append(f"left out {counted(count, 'row')} with no time, first {first}")
    # Tags that are logged at different moments share the rows, and are blank in each other's.
    if np.isnan(times.length_s).all() and any("\n\n" in block for block in cells.blocks):
        filled = cells.filled()[rows]
        if (filled[:-1] & ~filled[1:]).sum() > max(2, filled.sum() / 3):
            notes.append(f"left out {counted((~filled).sum(), 'blank row')} between its readings")
            rows[rows] = filled
    return rows


def check_unit_rows(timeless: Bools, timed: Bools, cells: Cells, name: str) -> None:
    """A later block may repeat the header over a row of other units."""
    between = timeless & (cells.rows < cells.rows[timed][-1])
    between[between] = cells.where(between).which(
        lambda cell: is_unit(cell[:40]) and not same_unit(cell[:40], name)
    )
    if between.any():
        raise TableError(
            f"{cells.first(between)} is not the unit of {quoted(name)}; write the whole column in "
            "one unit, or save each block as its own file"
        )


def first_auction(layout: Layout, columns: Sequence[Cells], notes: list[str]) -> Bools | bool:
    """ENTSO-E lists a zone's local auction beside the coupled one, as a second sequence."""
    if "Sequence" not in layout.names:
        return True
    later = columns[layout.names.index("Sequence")].which(re.compile(r"Sequence [2-9]\s*$").search)
    if not later.any() or later.all():
        return True
    notes.append("read Sequence 1, the coupled day-ahead auction, and left out the others")
    return ~later


def untimed_rows(own: Bools, layout: Layout, columns: Sequence[Cells]) -> Bools:
    """For a table whose rows have only their order to place them."""
    filled: Bools = np.any([cells.filled() for cells in columns], axis=0)
    # In a bare list, blank lines are double spacing only if they are even, and several.
    apart = np.diff(numbers := columns[0].rows[filled])
    if len(columns) == 1 and (apart > 1).any() and (len(apart) < 3 or np.ptp(apart)):
        raise TableError(
            f"row {numbers[apart.argmax()] + 1} is blank, and could be spacing or a missing "
            "value; delete it or fill it in"
        )
    return own & filled & ~columns[0].which(lambda c: _SUMMARY.match(c) or c == layout.names[0])
