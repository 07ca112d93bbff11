"""Historian exports, joined on time into one record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from controller.arrays import Floats
from controller.calibration.record import LONGEST_S, LoadKind, Record, saturation_c
from controller.errors import InputError
from controller.estimation.history import SLOT_S
from controller.files import columns
from controller.files.cells import TableError, counted, quoted
from controller.files.intervals import when
from controller.files.table import Series, Table, TableOptions, Wanted, read_table
from controller.thermo.refrigerant import Refrigerant

CONTROL = Wanted(
    "control flag", None, (r"^(in control|remote)$",), column_option="--control-column"
)


@dataclass(frozen=True)
class Columns:
    """What to look for, with any names and units that the user gave."""

    load: Wanted = columns.LOAD
    rooms: tuple[Wanted, ...] = (columns.ROOM_TEMPERATURE,)
    suction: Wanted = columns.SUCTION
    discharge: Wanted = columns.DISCHARGE
    power: Wanted = columns.COMPRESSOR_POWER
    control: Wanted = CONTROL
    table: TableOptions = field(default_factory=TableOptions)


def from_exports(
    paths: Sequence[Path],
    how: Columns,
    fluid: Refrigerant,
    kind: LoadKind | None,
    last_s: float = math.inf,
) -> tuple[Record, list[str]]:
    """The last `last_s` seconds of the files, and notes on how they were read."""
    tables, files = [read_table(path, how.table) for path in paths], ", ".join(map(str, paths))
    wanted = (how.load, how.suction, how.discharge, how.power, how.control, *how.rooms)
    found = {each: _find(tables, each) for each in wanted}
    every = [series for parts in found.values() for series in parts]
    if not every:
        raise InputError(
            f"{files}: no column is clearly a load, room temperature, pressure or power; name "
            "them with --load-column, --room-column, --suction-column and --power-column"
        )
    if len({series.as_written for series in every}) > 1:
        raise InputError(f"{files}: only some times carry a zone; give the rest --timezone")
    if kind is None and found[how.load] and found[how.rooms[0]]:
        raise InputError(
            f"{files}: is {quoted(found[how.load][0].column)} heat arriving in the rooms, or heat "
            "removed by the compressors (their tonnage)? Give --load-kind arriving or removed"
        )
    # A discharge pressure or a flag may be logged seldom without blurring the rest.
    quick = [s for each in (how.load, how.suction, how.power, *how.rooms) for s in found[each]]
    grid = _Grid(files, every, quick or every, last_s)
    notes = [note for series in every for note in series.notes]
    notes += [f"{each.what} is {quoted(s.column)}" for each in wanted for s in found[each]]

    def joined(each: Wanted) -> Floats:
        return grid.joined(found[each], each)

    def boiling_c(each: Wanted) -> Floats:
        return _boiling_c(joined(each), fluid, each, files=files, notes=notes)

    rooms_c, flag = np.array([joined(each) for each in how.rooms]), joined(how.control)
    if ((flag < -1e-6) | (flag > 1 + 1e-6)).any():
        raise InputError(f"{files}: --control-column must name a column of 0 and 1")
    record = Record(
        time_s=grid.start_s + grid.step_s * np.arange(grid.count, dtype=np.float64),
        step_s=grid.step_s,
        kind=kind or "removed",
        load_kw=joined(how.load),
        room_c=rooms_c.mean(axis=0),
        coldest_room_c=rooms_c.min(axis=0),
        suction_c=boiling_c(how.suction),
        condensing_c=boiling_c(how.discharge),
        power_kw=joined(how.power),
        in_control=flag,
    )
    return record, list(dict.fromkeys(notes))


class _Grid:
    """Even steps that span `every` series, and are no finer than the `quick` ones."""

    def __init__(self, files: str, every: list[Series], quick: list[Series], last_s: float) -> None:
        self._files = files
        self.step_s = SLOT_S * max(1, round(max(series.step_s for series in quick) / SLOT_S))
        end_s = max(float(series.end_s[-1]) for series in every)
        start_s = max(min(float(series.time_s[0]) for series in every), end_s - last_s)
        if end_s - start_s > LONGEST_S:
            raise InputError(
                f"{files}: the times span over ten years, from {when(start_s, True)}; mend that "
                "time, or take the end of the record with --days"
            )
        self.start_s = start_s - start_s % self.step_s
        self.count = math.ceil((end_s - self.start_s) / self.step_s)

    def joined(self, parts: list[Series], wanted: Wanted) -> Floats:
        values = np.full(self.count, np.nan)
        for series in parts:
            part = series.resample(self.start_s, self.step_s, self.count)
            if (np.isfinite(part + values)).sum() > np.isfinite(part).sum() / 2:
                raise InputError(
                    f"{self._files}: two files hold the {wanted.what} for the same times; name one "
                    f"column with {wanted.column_option}, or leave a file out"
                )
            values = np.where(np.isnan(values), part, values)
        return values


def _boiling_c(
    pressure_kpa: Floats, fluid: Refrigerant, wanted: Wanted, *, files: str, notes: list[str]
) -> Floats:
    values = saturation_c(fluid, pressure_kpa)
    outside, read = np.isfinite(pressure_kpa) & np.isnan(values), np.isfinite(pressure_kpa)
    if outside.sum() > read.sum() / 2:
        raise InputError(
            f"{files}: the {wanted.what} is outside the range of {fluid.name}; check "
            f"{wanted.unit_option} and the refrigerant"
        )
    if outside.any():
        notes.append(f"left out {counted(outside.sum(), 'step')} of impossible {wanted.what}")
    return values


def _find(tables: Sequence[Table], wanted: Wanted) -> list[Series]:
    """From each file that has it. A column that the user names must be in one."""
    if wanted.column is not None:
        tables = [table for table in tables if _has(table, wanted.column)] or tables
    found = [series for table in tables if (series := table.find(wanted))]
    if wanted.unit and not found:
        raise InputError(
            f"{wanted.unit_option}: no column is clearly the {wanted.what}; "
            f"name it with {wanted.column_option}"
        )
    return found


def _has(table: Table, name: str) -> bool:
    try:
        columns.named(table.columns, name, "")
    except TableError:
        return False
    return True
