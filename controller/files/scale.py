"""The unit of a column: from the user's option, or else from the file."""

import re
from contextlib import suppress

import numpy as np

from controller.arrays import Floats
from controller.files.cells import TableError, quoted
from controller.files.columns import Wanted
from controller.files.headers import stated_unit
from controller.units import Dimension, Unit

# What to write, and the range within which a plant's typical value lies, in inside units.
_USUAL = {
    Dimension.POWER: ("kW, kWh or tons", 1, 100_000),
    Dimension.PRESSURE: ("psig, psia, barg, bara, kPag or kPaa", 10, 15_000),
    Dimension.TEMPERATURE: ("degC or degF", -80, 150),
}
_PER_TIME = re.compile(r"/ ?(?:([1-9]\d?) ?min|hr?)\b")


def scaled(
    name: str, wanted: Wanted, values: Floats, length_s: Floats | None, notes: list[str]
) -> tuple[Floats, Unit | None]:
    """The column in inside units. Meters export each interval's energy where power is wanted."""
    if (dimension := wanted.dimension) is None:
        return values, None
    (examples, low, high), option = _USUAL[dimension], wanted.unit_option
    try:
        unit, is_energy = _unit(name, wanted.unit, wanted, timed=length_s is not None)
    except ValueError as error:
        place = option if wanted.unit else f"in {quoted(name)}"
        raise TableError(f"{place}: {error}; give {option}, such as {examples}") from None
    with suppress(ValueError):
        if (own := _unit(name, None, wanted, timed=True)[0]) != unit:
            notes.append(f"read in {unit.name} as {option} says, though the file says {own.name}")
    values = unit.to_inside(values)
    if is_energy and length_s is not None:
        values = _as_power(values, length_s, wanted)
        notes.append(f"read as the {unit.name} of each interval, and turned into power")
    if not low <= np.nanquantile(values, 0.9) <= high:
        notes.append(f"in {unit.name}, its size is no plant's {wanted.what}; check {option}")
    return values, unit


def _unit(name: str, given: str | None, wanted: Wanted, *, timed: bool) -> tuple[Unit, bool]:
    """And whether it is an energy. Raises ValueError."""
    assert wanted.dimension
    text, per_row = f"({given})" if given else name, timed and wanted.dimension is Dimension.POWER
    for dimension in (wanted.dimension, Dimension.ENERGY)[: 1 + per_row]:
        if unit := stated_unit(text, dimension, wanted.atmosphere_kpa):
            return unit, dimension is Dimension.ENERGY
    rate = _PER_TIME.search(text) if wanted.dimension is Dimension.POWER else None
    if rate and (unit := stated_unit(text.replace(rate[0], ""), Dimension.ENERGY)):
        per_hour = 60 / int(rate[1]) if rate[1] else 1
        return Unit(unit.name + rate[0], unit.factor * per_hour), False
    kind = wanted.dimension.name.lower()
    raise ValueError(
        f"{quoted(given)} is not a unit of {kind}" if given else f"there is no unit of {kind}"
    )


def _as_power(energy_kwh: Floats, length_s: Floats, wanted: Wanted) -> Floats:
    known = ~np.isnan(energy_kwh)
    changes = np.diff(energy_kwh[known])[np.diff(length_s[known]) < 60]
    if (changes > 0).sum() > 10 * (changes < 0).sum():
        raise TableError(
            f"the {wanted.what} keeps rising, like a meter's running total; export the energy of "
            f"each interval, or name a power with {wanted.column_option}"
        )
    return energy_kwh * (3600 / length_s)
