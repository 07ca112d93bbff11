"""The paper's ideal cycle per kilogram of refrigerant, straight from CoolProp.

H = h1 - h5 is the latent heat at suction, W = h2 - h1 the isentropic work, and G maps H to W.
"""

from dataclasses import dataclass

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import CubicSpline

from controller.arrays import Floats
from controller.thermo.tabulate import KELVIN, fluid_name

_KNOTS = 65


@dataclass(frozen=True)
class WorkCurve:
    """H, its inverse and G, as splines over a range of suction at one discharge pressure."""

    _heat: CubicSpline
    _log_suction: CubicSpline
    _work: CubicSpline

    def heat_kj_kg(self, suction_kpa: Floats) -> Floats:
        return np.asarray(self._heat(np.log(suction_kpa)), dtype=np.float64)

    def suction_kpa(self, heat_kj_kg: Floats) -> Floats:
        return np.exp(np.asarray(self._log_suction(heat_kj_kg), dtype=np.float64))

    def work_kj_kg(self, heat_kj_kg: Floats, derivative: int = 0) -> Floats:
        return np.asarray(self._work(heat_kj_kg, derivative), dtype=np.float64)


class Cycle:
    def __init__(self, refrigerant: str) -> None:
        """Raises ValueError for a name that CoolProp does not know."""
        self.fluid = fluid_name(refrigerant)
        self.critical_kpa = float(PropsSI("pcrit", self.fluid)) / 1000
        self.critical_c = float(PropsSI("Tcrit", self.fluid)) - KELVIN
        self.lowest_kpa = self.saturation_kpa(max(PropsSI("Tmin", self.fluid) - KELVIN + 0.1, -70))

    def saturation_kpa(self, temperature_c: float) -> float:
        return float(PropsSI("P", "T", temperature_c + KELVIN, "Q", 1, self.fluid)) / 1000

    def saturation_c(self, pressure_kpa: Floats) -> Floats:
        return self._property("T", pressure_kpa, "Q", 1) - KELVIN

    def liquid_kj_kg(self, pressure_kpa: Floats) -> Floats:
        return self._property("H", pressure_kpa, "Q", 0) / 1000

    def vapour_kj_kg(self, pressure_kpa: Floats) -> Floats:
        return self._property("H", pressure_kpa, "Q", 1) / 1000

    def heat_kj_kg(self, suction_kpa: Floats) -> Floats:
        return self.vapour_kj_kg(suction_kpa) - self.liquid_kj_kg(suction_kpa)

    def work_kj_kg(self, suction_kpa: Floats, discharge_kpa: float | Floats) -> Floats:
        entropy = self._property("S", suction_kpa, "Q", 1)
        compressed = self._property("H", discharge_kpa * np.ones_like(entropy), "S", entropy)
        return compressed / 1000 - self.vapour_kj_kg(suction_kpa)

    def curve(self, low_kpa: float, high_kpa: float, discharge_kpa: float) -> WorkCurve:
        """Raises ValueError where the cycle leaves CoolProp's equation of state."""
        # The knots need some width, even for a record that never moves.
        suction = np.geomspace(low_kpa, max(high_kpa, 1.02 * low_kpa), _KNOTS)
        heat, work = self.heat_kj_kg(suction), self.work_kj_kg(suction, discharge_kpa)
        return WorkCurve(
            CubicSpline(np.log(suction), heat),
            CubicSpline(heat[::-1], np.log(suction[::-1])),
            CubicSpline(heat[::-1], work[::-1]),
        )

    def _property(self, wanted: str, kpa: Floats, given: str, value: float | Floats) -> Floats:
        return np.atleast_1d(PropsSI(wanted, "P", kpa * 1000, given, value, self.fluid))
