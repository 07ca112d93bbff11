"""The values that a register can hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from controller.units import Unit

SLACK = 1e-6


@dataclass(frozen=True, slots=True)
class Grid:
    """Even in the tag's own unit, which for a saturated temperature is uneven in kPa."""

    unit: Unit
    step: float  # in that unit; 0 holds anything
    from_zero: bool  # or else from whatever the register is seen to hold

    def size(self, at: float, side: float) -> float:
        """Of one step from here, up or down, in inside units."""
        next_one = self.unit.from_inside(at) + math.copysign(self.step, side)
        return abs(self.unit.to_inside(next_one) - at) if self.step else 0.0

    def below(self, value: float, seen: float) -> float:
        return self._picked(value, seen, lambda steps: math.floor(steps + SLACK))

    def above(self, value: float, seen: float) -> float:
        return self._picked(value, seen, lambda steps: math.ceil(steps - SLACK))

    def nearest(self, value: float, seen: float) -> float:
        return self._picked(value, seen, round)

    def towards(self, value: float, seen: float) -> float:
        """Without passing it."""
        return self.below(value, seen) if value > seen else self.above(value, seen)

    def _picked(self, value: float, seen: float, pick: Callable[[float], int]) -> float:
        if not self.step:
            return value
        origin = 0.0 if self.from_zero else self.unit.from_inside(seen)
        steps = pick((self.unit.from_inside(value) - origin) / self.step)
        return self.unit.to_inside(origin + steps * self.step)
