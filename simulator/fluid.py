"""The simulator's own refrigerant properties: polynomials fitted to CoolProp."""

import math
from functools import cache

import numpy as np

from simulator.cycles import KELVIN, Floats, cycle_of

BEST_EFFICIENCY = 0.725


def _cubic(x: Floats, y: Floats) -> list[float]:
    return [float(c) for c in np.polynomial.polynomial.polyfit(x, y, 3)]


def _at(c: list[float], x: float) -> float:
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]))


class Fluid:
    """Good from 22 K below a room's temperature up to its condenser's."""

    def __init__(self, name: str, room_c: float) -> None:
        cycle = cycle_of(name)
        coldest_c, self.hottest_c = max(room_c - 22, cycle.coldest_c), min(48.0, cycle.hottest_c)
        suction_c = np.linspace(coldest_c, min(room_c + 8, self.hottest_c - 5), 9)
        condensing_c = np.linspace(min(max(room_c + 5, 0), self.hottest_c - 15), self.hottest_c, 9)

        vapour = cycle.vapour
        span_c = np.linspace(coldest_c, self.hottest_c, 40)
        log_kpa = np.log(vapour("P", span_c) / 1000)
        self._log_kpa = _cubic(1000 / (span_c + KELVIN), log_kpa)
        self._inverse_kelvin = _cubic(log_kpa, 1000 / (span_c + KELVIN))
        self._density = _cubic(suction_c, vapour("D", suction_c))

        low, high = (grid.ravel() for grid in np.meshgrid(suction_c, condensing_c))
        inlet, discharge_pa = vapour("H", low), vapour("P", high)
        outlet, liquid = cycle.outlet_and_liquid(discharge_pa, vapour("S", low))
        terms = np.polynomial.polynomial.polyvander2d(low / 50, high / 50, [3, 3])
        fitted = np.linalg.lstsq(terms, (outlet - inlet) / (inlet - liquid))[0]
        self._work: list[list[float]] = fitted.reshape(4, 4).tolist()

    def pressure_kpa(self, saturation_c: float) -> float:
        return math.exp(_at(self._log_kpa, 1000 / (saturation_c + KELVIN)))

    def saturation_c(self, pressure_kpa: float) -> float:
        return 1000 / _at(self._inverse_kelvin, math.log(pressure_kpa)) - KELVIN

    def density(self, suction_c: float) -> float:
        return _at(self._density, suction_c)

    def kw_per_kw(self, suction_c: float, condensing_c: float) -> float:
        """Electric power per unit of cooling for a fully loaded screw compressor."""
        a, b, c, d = self._work
        x, y = suction_c / 50, condensing_c / 50
        ideal = _at(a, y) + x * (_at(b, y) + x * (_at(c, y) + x * _at(d, y)))
        ratio = self.pressure_kpa(condensing_c) / self.pressure_kpa(suction_c)
        # A screw is best at its built-in pressure ratio. The curve follows Bitzer's
        # low-temperature ammonia machines, as listed in EnergyPlus's RefrigeratedWarehouse.idf.
        return ideal / max(0.4, BEST_EFFICIENCY - 0.0011 * (ratio - 7) ** 2)


@cache
def fluid(name: str, room_c: float) -> Fluid:
    return Fluid(name, room_c)
