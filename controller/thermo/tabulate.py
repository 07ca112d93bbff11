"""Tabulates the refrigerant named by its argument with CoolProp, as JSON on stdout.

It runs as a child process, so that the daemon does not hold CoolProp's 85 MB for good.
"""

import json
import sys

import CoolProp.CoolProp as coolprop
import numpy as np

KELVIN = 273.15
SATURATION_POINTS = 321
WORK_STRIDE = 5  # the two-dimensional table takes every fifth saturation point


def fluid_name(name: str) -> str:
    """CoolProp's name for "r-134A", "NH3" and the like."""

    def plain(text: str) -> str:
        return text.lower().replace("-", "").replace(" ", "")

    for fluid in coolprop.FluidsList():
        if plain(name) in map(plain, (fluid, *coolprop.get_aliases(fluid))):
            return str(fluid)
    raise ValueError(
        f'CoolProp knows no refrigerant {name!r}; use a name such as "R717", "R134a" or "R744"'
    )


def tabulate(name: str) -> dict[str, object]:
    fluid = fluid_name(name)
    state = coolprop.AbstractState("HEOS", fluid)
    coldest, warmest = max(state.Tmin() + 0.1, KELVIN - 70), min(state.T_critical() - 0.5, 353.15)
    if warmest - coldest < 20:
        raise ValueError(f"{fluid} does not boil and condense at a cold store's temperatures")
    kelvin = np.linspace(coldest, warmest, SATURATION_POINTS)
    rows = []
    for temperature in kelvin:
        state.update(coolprop.QT_INPUTS, 1, temperature)
        vapour = state.p(), state.hmass(), state.smass(), state.rhomass()
        state.update(coolprop.PQ_INPUTS, vapour[0], 0)
        rows.append((*vapour, state.hmass()))
    pressure, vapour_h, vapour_s, density, liquid_h = np.array(rows).T

    coarse = range(0, SATURATION_POINTS, WORK_STRIDE)
    work = np.zeros((len(coarse), len(coarse)))
    for row, low in enumerate(coarse):
        for column, high in enumerate(coarse):
            if high > low:
                try:
                    state.update(coolprop.PSmass_INPUTS, pressure[high], vapour_s[low])
                    work[row, column] = state.hmass() - vapour_h[low]
                except ValueError:
                    # Beyond the equation of state, at lifts that no single stage runs.
                    work[row, column] = 2 * work[row, column - 1] - work[row, max(column - 2, 0)]
    return {
        "name": fluid,
        "critical_kpa": state.p_critical() / 1000,
        "temperature_c": (kelvin - KELVIN).tolist(),
        "log_pressure": np.log(pressure / 1000).tolist(),
        "vapour_kj_kg": (vapour_h / 1000).tolist(),
        "liquid_kj_kg": (liquid_h / 1000).tolist(),
        "vapour_kg_m3": density.tolist(),
        "work_kj_kg": (work / 1000).tolist(),
    }


if __name__ == "__main__":
    try:
        json.dump(tabulate(sys.argv[1]), sys.stdout)
    except ValueError as error:
        json.dump({"error": str(error)}, sys.stdout)
