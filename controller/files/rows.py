"""Which rows hold readings, as opposed to spacing, totals and repeated headers."""

import re
from collections.abc import Sequence

import numpy as np

from controller.arrays import Bools
from controller.files.cells import Cells, TableError, counted, quoted, tidy
from controller.files.layout import Layout
from controller.files.times import Times

_SUMMARY = re.compile(r"(?i)\s*((grand |sub)?totals?|sum|summe|average|avg|mean|min|max)\b")


def _filled(cells: Cells) -> Bools:
    return np.fromiter((bool(cell.strip("\x1a\0 \t")) for cell in cells), bool)


def timed_rows(own: Bools, times: Times, cells: Cells, header: str) -> tuple[Bools, list[str]]:
    """Those of a channel's `own` rows that have a time, and notes on the others."""
    notes = []
    rows, timeless = own & ~np.isnan(times.wall_s), own & np.isnan(times.wall_s)
    timeless[timeless] = _filled(times.cells.where(timeless)) | _filled(cells.where(timeless))
    if timeless.any():
        _check_repeats(times.cells.where(timeless), cells.where(timeless), times.name, header)
        notes.append(
            f"left out {counted(timeless.sum(), 'row')} with no time, "
            f"first {times.cells.first(timeless)}"
        )
    # Tags that are logged at different moments share the rows, and are blank in each other's.
    if any("\n\n" in block for block in cells.blocks):
        filled = _filled(cells)[rows]
        if (filled[:-1] & ~filled[1:]).sum() > max(2, filled.sum() / 3):
            notes.append(f"left out {counted((~filled).sum(), 'blank row')} between its readings")
            rows[rows] = filled
    return rows, notes


def _check_repeats(times: Cells, cells: Cells, time_header: str, header: str) -> None:
    """Two exports joined end to end may not have the same columns."""
    for row, time, cell in zip(times.rows, times, cells, strict=True):
        if time.strip() == time_header and tidy(cell).casefold() not in header.casefold():
            raise TableError(
                f"row {row} starts a second table, with {quoted(cell)} where the first has "
                f"{quoted(header)}; give both the same columns, or save each as its own file"
            )


def untimed_rows(layout: Layout, columns: Sequence[Cells]) -> Bools:
    """For a table whose rows have only their order to place them."""
    filled: Bools = np.any([_filled(cells) for cells in columns], axis=0)
    if len(columns) == 1 and (filled[:-1] & filled[1:]).any():
        inside = np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1]
        if (holes := inside & ~filled).any():
            raise TableError(
                f"row {columns[0].rows[holes][0]} is blank, and could be spacing or a missing "
                "value; delete it or fill it in"
            )
    labels = (bool(_SUMMARY.match(cell)) or cell == layout.names[0] for cell in columns[0])
    filled[np.fromiter(labels, bool)] = False
    return filled
