"""Tabulates the refrigerant named by its argument with CoolProp, as JSON on stdout.

It runs as a child process, so that the daemon does not hold CoolProp's 85 MB for good.
"""

import contextlib
import json
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import CoolProp.CoolProp as coolprop
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

KELVIN = 273.15
SATURATION_POINTS = 321
WORK_STRIDE = 5  # the two-dimensional table takes every fifth saturation point
BLENDS = ("R448A", "R449A", "R407A", "R407C", "R407F", "R513A")  # as mixtures, with their glide
BLEND_DEWS_C = np.arange(-70.0, 71.0, 2.5)
ALIASES = {"r507": "R507A"}

Floats = NDArray[np.float64]
State = Any  # CoolProp's AbstractState


class Saturated(NamedTuple):
    """At one pressure, in SI units; or the columns of a table of them."""

    dew_k: Any
    bubble_k: Any
    pressure: Any
    vapour_h: Any
    vapour_s: Any
    density: Any
    liquid_h: Any


def fluid_name(name: str) -> str:
    """CoolProp's name for "r-134A", "NH3" and the like."""

    def plain(text: str) -> str:
        return text.lower().replace("-", "").replace(" ", "")

    wanted = plain(ALIASES.get(plain(name), name))
    if wanted.upper() in BLENDS:
        return wanted.upper()
    for fluid in coolprop.FluidsList():
        if wanted in map(plain, (fluid, *coolprop.get_aliases(fluid))):
            return str(fluid)
    raise ValueError(
        f'CoolProp knows no refrigerant {name!r}; use a name such as "R717", "R134a" or "R744", '
        f"or one of the blends {', '.join(BLENDS)}"
    )


def saturated(state: State, dew_k: float) -> Saturated:
    state.update(coolprop.QT_INPUTS, 1, dew_k)
    vapour = state.p(), state.hmass(), state.smass(), state.rhomass()
    state.update(coolprop.PQ_INPUTS, vapour[0], 0)
    return Saturated(dew_k, state.T(), *vapour, state.hmass())


def pure_table(fluid: str, state: State) -> tuple[Floats, Saturated]:
    """By dew point. CoolProp has R404A, R410A and R507A, which glide under 1 K, as pure fluids."""
    coldest, warmest = max(state.Tmin() + 0.1, KELVIN - 70), min(state.T_critical() - 0.5, 353.15)
    if warmest - coldest < 20:
        raise ValueError(f"{fluid} does not boil and condense at a cold store's temperatures")
    kelvin = np.linspace(coldest, warmest, SATURATION_POINTS)
    return kelvin, Saturated(*np.array([saturated(state, each) for each in kelvin]).T)


def blend_table(state: State) -> tuple[Floats, Saturated]:
    """By the mean of dew and bubble points, which is what a coil or a condenser works at."""
    rows = []
    for dew_c in BLEND_DEWS_C:
        with contextlib.suppress(ValueError):  # a mixture's solver fails at a few warm points
            rows.append(saturated(state, dew_c + KELVIN))
    means = [(row.dew_k + row.bubble_k) / 2 for row in rows]
    kelvin = np.linspace(means[0], means[-1], SATURATION_POINTS)
    return kelvin, Saturated(*CubicSpline(means, rows)(kelvin).T)


def pure_outlet(state: State, pressure: float, entropy: float, dew_k: float) -> float:
    state.update(coolprop.PSmass_INPUTS, pressure, entropy)
    return float(state.hmass())


def blend_outlet(state: State, pressure: float, entropy: float, dew_k: float) -> float:
    """By Newton's method, since CoolProp's own search takes a mixture far too long."""
    kelvin = dew_k + 10
    for _ in range(4):
        state.update(coolprop.PT_INPUTS, pressure, kelvin)
        enthalpy = state.hmass() + kelvin * (entropy - state.smass())
        kelvin = max(kelvin * math.exp((entropy - state.smass()) / state.cpmass()), dew_k)
    return float(enthalpy)


def work_table(table: Saturated, outlet: Callable[[float, float, float], float]) -> Floats:
    coarse = range(0, SATURATION_POINTS, WORK_STRIDE)
    work = np.zeros((len(coarse), len(coarse)))
    for row, low in enumerate(coarse):
        for column, high in enumerate(coarse):
            if high > low:
                try:
                    enthalpy = outlet(table.pressure[high], table.vapour_s[low], table.dew_k[high])
                    work[row, column] = enthalpy - table.vapour_h[low]
                except ValueError:
                    # Beyond the equation of state, at lifts that no single stage runs.
                    work[row, column] = 2 * work[row, column - 1] - work[row, max(column - 2, 0)]
    return work


def tabulate(name: str) -> dict[str, object]:
    fluid = fluid_name(name)
    if fluid in BLENDS:
        state = coolprop.AbstractState("HEOS", f"{fluid}.mix")
        kelvin, table = blend_table(state)
        envelope = coolprop.AbstractState("HEOS", f"{fluid}.mix")
        envelope.build_phase_envelope("")
        critical_pa, outlet = max(envelope.get_phase_envelope_data().p), blend_outlet
        state.specify_phase(coolprop.iphase_gas)
    else:
        state = coolprop.AbstractState("HEOS", fluid)
        kelvin, table = pure_table(fluid, state)
        critical_pa, outlet = state.p_critical(), pure_outlet
    return {
        "name": fluid,
        "critical_kpa": critical_pa / 1000,
        "temperature_c": (kelvin - KELVIN).tolist(),
        "dew_c": (table.dew_k - KELVIN).tolist(),
        "bubble_c": (table.bubble_k - KELVIN).tolist(),
        "log_pressure": np.log(table.pressure / 1000).tolist(),
        "vapour_kj_kg": (table.vapour_h / 1000).tolist(),
        "liquid_kj_kg": (table.liquid_h / 1000).tolist(),
        "vapour_kg_m3": table.density.tolist(),
        "work_kj_kg": (work_table(table, partial(outlet, state)) / 1000).tolist(),
    }


if __name__ == "__main__":
    try:
        json.dump(tabulate(sys.argv[1]), sys.stdout)
    except ValueError as error:
        json.dump({"error": str(error)}, sys.stdout)
