"""Points of an ideal cycle, straight from CoolProp, for a pure refrigerant or a blend."""

import contextlib

import numpy as np
from CoolProp.CoolProp import PQ_INPUTS, PT_INPUTS, AbstractState, PropsSI, iphase_gas
from numpy.typing import NDArray
from scipy.optimize import brentq

KELVIN = 273.15
BLENDS = ("R448A", "R449A", "R407A", "R407C", "R407F", "R513A")
Floats = NDArray[np.float64]


class Pure:
    def __init__(self, name: str) -> None:
        self._name = name
        self.coldest_c: float = PropsSI("Tmin", name) - KELVIN + 0.5
        self.hottest_c: float = PropsSI("Tcrit", name) - KELVIN - 3

    def vapour(self, output: str, celsius: Floats) -> Floats:
        """Saturated vapour's pressure (P), density (D), enthalpy (H) or entropy (S)."""
        return np.asarray(PropsSI(output, "T", celsius + KELVIN, "Q", 1, self._name))

    def outlet_and_liquid(self, pressure_pa: Floats, entropy: Floats) -> tuple[Floats, Floats]:
        """Enthalpies at the discharge pressure."""
        outlet = PropsSI("H", "P", pressure_pa, "S", entropy, self._name)
        return outlet, PropsSI("H", "P", pressure_pa, "Q", 0, self._name)


class Blend:
    """A temperature is halfway along the glide."""

    coldest_c, hottest_c = -60.0, 50.0

    def __init__(self, name: str) -> None:
        state, rows = AbstractState("HEOS", f"{name}.mix"), []
        for pressure_pa in np.geomspace(1.5e4, 2.6e6, 200):
            with contextlib.suppress(ValueError):  # a mixture's solver fails at a few points
                state.update(PQ_INPUTS, pressure_pa, 0)
                bubble_k, liquid = state.T(), state.hmass()
                state.update(PQ_INPUTS, pressure_pa, 1)
                vapour = state.rhomass(), state.hmass(), state.smass()
                rows.append(((bubble_k + state.T()) / 2 - KELVIN, pressure_pa, *vapour, liquid))
        self._celsius, *columns = np.array(rows).T
        self._columns = dict(zip(("P", "D", "H", "S", "liquid"), columns, strict=True))
        state.specify_phase(iphase_gas)
        self._gas = state

    def vapour(self, output: str, celsius: Floats) -> Floats:
        return np.asarray(np.interp(celsius, self._celsius, self._columns[output]))

    def outlet_and_liquid(self, pressure_pa: Floats, entropy: Floats) -> tuple[Floats, Floats]:
        celsius = np.interp(pressure_pa, self._columns["P"], self._celsius)
        outlet = np.vectorize(self._outlet)(pressure_pa, entropy, celsius + KELVIN)
        return outlet, self.vapour("liquid", celsius)

    def _outlet(self, pressure_pa: float, entropy: float, condensing_k: float) -> float:
        def excess(kelvin: float) -> float:
            self._gas.update(PT_INPUTS, pressure_pa, kelvin)
            return float(self._gas.smass()) - entropy

        excess(brentq(excess, condensing_k - 8, condensing_k + 100, xtol=1e-3))
        return float(self._gas.hmass())


def cycle_of(name: str) -> Pure | Blend:
    return Blend(name) if name in BLENDS else Pure(name)
