"""A pressure written as the temperature at which the refrigerant boils there."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from controller.arrays import Floats
from controller.thermo.refrigerant import Refrigerant
from controller.units import Number, Unit

Saturation = Literal["dew", "mean", "bubble"]
# Beyond the table, so that a wild temperature is a wild pressure and not the table's end.
FAR_K, FAR_LOG = 1000.0, 50.0


@dataclass(frozen=True, kw_only=True)
class SaturatedUnit(Unit):
    """Inside it is kPa absolute. `factor` is only the slope at one pressure."""

    degrees: Unit
    curve: tuple[Floats, Floats] = field(compare=False, repr=False)  # degC, and the log of kPa

    @classmethod
    def of(cls, degrees: Unit, fluid: Refrigerant, saturation: Saturation, at_kpa: float) -> Self:
        dew_c, bubble_c = np.array(fluid.dew_c), np.array(fluid.bubble_c)
        celsius = {"dew": dew_c, "bubble": bubble_c, "mean": (dew_c + bubble_c) / 2}[saturation]
        logs = np.array(fluid.log_pressure)
        slope = at_kpa * float(np.interp(math.log(at_kpa), logs, np.gradient(logs, celsius)))
        curve = _widened(celsius, FAR_K), _widened(logs, FAR_LOG)
        return cls(degrees.name, slope * degrees.factor, degrees=degrees, curve=curve)

    def to_inside(self, value: Number) -> Number:
        kpa = np.exp(np.interp(self.degrees.to_inside(value), *self.curve))
        return kpa if isinstance(value, np.ndarray) else float(kpa)

    def from_inside(self, value: Number) -> Number:
        celsius = np.interp(np.log(np.maximum(value, 1e-30)), *self.curve[::-1])
        written = self.degrees.from_inside(np.asarray(celsius))
        return written if isinstance(value, np.ndarray) else float(written)

    def raised(self, by: float) -> Self:
        return replace(self, degrees=self.degrees.raised(by))


def _widened(column: Floats, by: float) -> Floats:
    return np.concatenate([[column[0] - by], column, [column[-1] + by]])
