"""The unit of a column: from the user's option, or else from the file."""

import numpy as np

from controller.arrays import Floats
from controller.files.cells import TableError, quoted
from controller.files.columns import Wanted
from controller.files.headers import stated_unit
from controller.units import Dimension, GaugeOrAbsoluteError, Unit, parse_unit

_EXAMPLES = {
    Dimension.POWER: "kW or tons",
    Dimension.PRESSURE: "psig, psia, barg, bara, kPag or kPaa",
    Dimension.TEMPERATURE: "degC or degF",
}


def choose_unit(
    name: str, wanted: Wanted, values: Floats, step_s: float | None
) -> tuple[Unit | None, list[str]]:
    """The unit of the column called `name`, and a note if there was a choice to make."""
    dimension, option = wanted.dimension, wanted.unit_option
    if dimension is None:
        return None, []
    try:
        stated = stated_unit(name, dimension, wanted.atmosphere_kpa)
    except GaugeOrAbsoluteError as error:
        if wanted.unit is None:
            raise TableError(
                f"in {quoted(name)}, {error} there, or give that as {option}"
            ) from None
        stated = None
    if wanted.unit is not None:
        try:
            unit = parse_unit(wanted.unit, dimension, wanted.atmosphere_kpa)
        except ValueError as error:
            if energy := _per_row(f"({wanted.unit})", wanted, values, step_s):
                return energy
            raise TableError(f"{option}: {error}") from None
        if stated and stated != unit:
            return unit, [
                f"read in {unit.name} as {option} says, though the file says {stated.name}"
            ]
        return unit, []
    if stated:
        return stated, []
    if energy := _per_row(name, wanted, values, step_s):
        return energy
    examples = _EXAMPLES.get(dimension, dimension.value.partition(" ")[2])
    raise TableError(
        f"{quoted(name)} states no unit for the {wanted.what}; give {option}, such as {examples}"
    )


def _per_row(
    name: str, wanted: Wanted, values: Floats, step_s: float | None
) -> tuple[Unit, list[str]] | None:
    """Meters export the energy of each interval where power is wanted."""
    if wanted.dimension is not Dimension.POWER or step_s is None:
        return None
    energy = stated_unit(name, Dimension.ENERGY, wanted.atmosphere_kpa)
    if not energy:
        return None
    changes = np.diff(values[~np.isnan(values)])
    if (changes > 0).sum() > 10 * (changes < 0).sum():
        raise TableError(
            f"the {wanted.what} in {energy.name} keeps rising, like a meter's running total; "
            f"export the energy of each interval, or name a power with {wanted.column_option}"
        )
    unit = Unit(f"{energy.name} per row", energy.factor * 3600 / step_s)
    return unit, [f"read as the {energy.name} of each {step_s / 60:g} min, and turned into power"]
