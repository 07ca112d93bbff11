"""What the PLC achieves alone, tuned as a rival would tune it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from simulator.plant import Plant
from simulator.plc import LocalControl
from simulator.scenario import Scenario

STEP_S = 60.0
CLOSE_ENOUGH_K = 0.03
MOST_TRIES = 6


def run_alone(scenario: Scenario, duration_s: float, local: LocalControl) -> Plant:
    plant = Plant(scenario, local)
    for _ in range(round(duration_s / STEP_S)):
        plant.step(STEP_S)
    return plant


def tuned(
    scenario: Scenario,
    duration_s: float,
    kind: Literal["fixed", "floating"],
    tried: Callable[[], None] = lambda: None,
) -> tuple[LocalControl, Plant]:
    """The run with the warmest room setpoint that never passes the limit, found with hindsight.

    Faults are left out of the tuning. If no setpoint holds the limit, the coldest is taken.
    """
    healthy = replace(scenario, faults=())
    band_k = min(group.room_limit_c - group.room_floor_c for group in scenario.groups)
    local = LocalControl(kind, 0.01 if kind == "fixed" else min(0.5, band_k / 2))
    best: tuple[LocalControl, Plant] | None = None
    for attempt in range(MOST_TRIES):
        plant = run_alone(healthy, duration_s, local)
        tried()
        over_k = max(plant.totals.above_limit_k)
        if over_k <= 0 and (best is None or local.below_limit_k < best[0].below_limit_k):
            best = local, plant
        # Shifting the setpoint shifts the warmest moment by nearly as much.
        shift_k = over_k * (1 + 0.5 * attempt if over_k > 0 else 1) + CLOSE_ENOUGH_K / 2
        below_k = min(max(local.below_limit_k + shift_k, 0.0), band_k)
        if -CLOSE_ENOUGH_K <= over_k <= 0 or below_k == local.below_limit_k:
            break
        if attempt < MOST_TRIES - 1:
            local = LocalControl(kind, below_k)
    local, plant = best or (local, plant)
    return local, run_alone(scenario, duration_s, local) if scenario.faults else plant
