"""What one of the model's freezers truly stores, from a step in its thermostat."""

import math
from dataclasses import replace

import numpy as np

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.engine import simulate
from benchmarks.energyplus.model import STEP_S, Setup
from benchmarks.energyplus.wiring import Drive

SETTLING_DAYS = 2
BELOW_LIMIT_K, DEPTH_K = 0.3, 1.0


def step_response_kwh_k(case: Case, hours: float) -> float:
    """The cold taken up in this time after a kelvin's step, by two runs that differ in it alone.

    It includes what the colder walls and doors let in, which goes on after the product is cold.
    """
    # Constant fans put the same heat into both runs.
    case = replace(case, billed_days=math.ceil(hours / 24), fans="constant")

    def heat_kw(depth_k: float) -> np.ndarray:
        def drive(time_s: float, _: object) -> Drive:
            below_k = BELOW_LIMIT_K + depth_k * (time_s >= case.start_s)
            return Drive(case.limit_c - below_k, case.design_suction_c)

        readings = simulate(Setup(case, SETTLING_DAYS), drive)
        return np.array([each.heat_kw for each in readings[-case.billed_days * 86400 // STEP_S :]])

    more_kw = heat_kw(DEPTH_K) - heat_kw(0.0)
    return float(more_kw[: round(hours * 3600 / STEP_S)].sum()) * STEP_S / 3600 / DEPTH_K
