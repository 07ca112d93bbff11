"""The paper's case study: the cheapest way to have removed the same heat, no later."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from controller.arrays import Floats
from controller.paper.cycle import Cycle
from controller.paper.windows import Windows


@dataclass(frozen=True)
class Hindsight:
    optimized_kpa: Floats
    saving_percent: float
    window_savings_percent: Floats


def shifted(heat: Floats, seconds: Floats) -> Floats:
    """LoadShift with no margin or buffer, for periods of unequal length."""
    return isotonic_regression(heat, weights=seconds, increasing=False).x


def hindsight(cycle: Cycle, cut: Windows, discharge_kpa: float) -> Hindsight:
    suction_kpa = cut.suction_kpa
    curve = cycle.curve(suction_kpa.min(), suction_kpa.max(), discharge_kpa)
    optimized_kpa = np.empty_like(suction_kpa)
    work, saved = np.empty((2, len(cut.slices)))
    for index, window in enumerate(cut.slices):
        heat, seconds = curve.heat_kj_kg(suction_kpa[window]), cut.seconds[window]
        best = shifted(heat, seconds)
        optimized_kpa[window] = curve.suction_kpa(best)
        work[index] = seconds @ curve.work_kj_kg(heat)
        saved[index] = work[index] - seconds @ curve.work_kj_kg(best)
    saved[np.abs(saved) < 1e-11 * work] = 0.0  # rounding error
    return Hindsight(optimized_kpa, float(100 * saved.sum() / work.sum()), 100 * saved / work)
