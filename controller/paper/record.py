"""Reads a suction record, and what else its file says about when the compressor ran."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.arrays import Bools
from controller.errors import InputError
from controller.files.columns import COMPRESSOR_POWER, DISCHARGE, SUCTION
from controller.files.headers import is_unit, words
from controller.files.series import Series
from controller.files.table import Table, TableOptions, Wanted, read_table
from controller.paper.windows import whole_windows
from controller.units import ATMOSPHERE_KPA, Unit

LEAST_RATIO = 1.1  # of discharge to suction; a stopped machine equalises towards 1
LEAST_LIFT_KPA = 30.0  # near atmospheric pressure, two sensors' offsets alone exceed that ratio
STANDBY_SHARE = 0.05  # of full power or current: heaters and controls draw a little when off
_RUNNING_HINT = r"^(?!.*(fan|pump|limit|hours))(comp\w*|motor)\b.*\b(amps?|current|running)\b"


@dataclass(frozen=True)
class Reading:
    """How to read the file. None leaves the choice to the file."""

    table: TableOptions = field(default_factory=TableOptions)
    suction_column: str | None = None
    suction_unit: str | None = None
    discharge_column: str | None = None
    discharge_unit: str | None = None
    running_column: str | None = None
    off_above_kpa: float | None = None
    always_on: bool = False
    atmosphere_kpa: float = ATMOSPHERE_KPA


@dataclass(frozen=True)
class Sign:
    """One sign of whether the compressor runs. Where it has no data, it says neither."""

    name: str
    meaning: str
    on: Bools
    off: Bools


@dataclass(frozen=True)
class Record:
    suction: Series
    unit: Unit
    whole_windows: int
    discharge: Series | None  # at the suction's times
    signs: list[Sign]
    running: Bools
    off: Bools
    notes: list[str]


def read_record(path: Path, how: Reading) -> Record:
    table = read_table(path, how.table)
    suction = table.series(_pressure(SUCTION, how.suction_column, how.suction_unit, how))
    assert suction.unit, "a pressure always has a unit"
    whole, notes = whole_windows(suction), list(suction.notes)
    discharge = _discharge(table, suction, how, notes)
    signs = [] if how.always_on else _signs(table, suction, discharge, how=how, notes=notes)
    # Any one sign of a stop is enough: on a shared condenser the pressures never equalise.
    off = np.zeros(len(suction.values), bool)
    on = np.full(len(off), not signs)
    for sign in signs:
        on, off = on | sign.on, off | sign.off
    running = on & ~off & ~np.isnan(suction.values)
    return Record(
        suction,
        suction.unit,
        whole_windows=whole,
        discharge=discharge,
        signs=signs,
        running=running,
        off=off,
        notes=notes,
    )


def _pressure(wanted: Wanted, column: str | None, unit: str | None, how: Reading) -> Wanted:
    return replace(wanted, column=column, unit=unit, atmosphere_kpa=how.atmosphere_kpa)


def _discharge(table: Table, suction: Series, how: Reading, notes: list[str]) -> Series | None:
    wanted = _pressure(DISCHARGE, how.discharge_column, how.discharge_unit, how)
    try:
        found = table.find(wanted)
    except InputError as error:
        found = None if wanted.unit else _in_suction_unit(table, wanted, suction, notes)
        if not found and (wanted.column or wanted.unit):
            raise
        if not found:
            notes.append(f"discharge pressure is not read from {error}")
    return _aligned(found, suction) if found and found.column != suction.column else None


def _in_suction_unit(
    table: Table, wanted: Wanted, suction: Series, notes: list[str]
) -> Series | None:
    """A header with no unit at all is taken to share the suction's."""
    try:
        bare = table.find(replace(wanted, dimension=None))
    except InputError:
        return None
    if not (bare and suction.unit) or any(map(is_unit, _long_words(bare.column))):
        return None
    notes.append(
        f"{bare.column}: states no unit, so is read in {suction.unit.name} like the suction; "
        "if that is wrong, give --discharge-unit"
    )
    return replace(bare, values=suction.unit.to_inside(bare.values))


def _long_words(header: str) -> list[str]:
    """A lone letter names a machine, as in "Condenser A"."""
    return [word for word in words(header).split() if len(word) > 1 or word == "%"]


def _aligned(series: Series, onto: Series) -> Series:
    time_s = onto.time_s
    row = np.searchsorted(series.time_s, time_s, side="right") - 1
    fresh = (row >= 0) & (time_s < series.end_s[row])
    values = np.where(fresh, series.values[row], np.nan)
    return replace(series, time_s=time_s, end_s=onto.end_s, values=values)


def _signs(
    table: Table, suction: Series, discharge: Series | None, *, how: Reading, notes: list[str]
) -> list[Sign]:
    """Those that the user names; failing that, all that the file offers."""
    signs = []
    if (limit_kpa := how.off_above_kpa) is not None:
        meaning = f"suction is above {limit_kpa:,.0f} kPa absolute"
        signs.append(
            Sign("suction", meaning, suction.values <= limit_kpa, suction.values > limit_kpa)
        )
    wanted = replace(
        COMPRESSOR_POWER,
        dimension=None,
        hints=(*COMPRESSOR_POWER.hints, _RUNNING_HINT),
        column=how.running_column,
        column_option="--running-column",
    )
    if how.running_column:
        signs.append(_activity(table.series(wanted), suction))
    if signs:
        return signs
    try:
        if power := table.find(wanted):
            signs.append(_activity(power, suction))
    except InputError as error:
        notes.append(f"compressor power is not read from {error}")
    if discharge:
        least_kpa = np.maximum(LEAST_RATIO * suction.values, suction.values + LEAST_LIFT_KPA)
        spare_kpa = discharge.values - least_kpa
        meaning = (
            f'"{discharge.column}" is less than {LEAST_RATIO - 1:.0%} or {LEAST_LIFT_KPA:.0f} kPa '
            "above suction"
        )
        signs.append(Sign("pressure_ratio", meaning, spare_kpa >= 0, spare_kpa < 0))
    return signs


def _activity(series: Series, suction: Series) -> Sign:
    standby = STANDBY_SHARE * max(float(np.nanquantile(series.values, 0.99)), 0.0)
    values = _aligned(series, suction).values
    meaning = f'"{series.column}" is {standby:.3g} or less ({STANDBY_SHARE:.0%} of its full value)'
    return Sign("running_column", meaning, values > standby, values <= standby)
