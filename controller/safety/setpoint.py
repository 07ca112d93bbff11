"""The last step before a write: limits, the register's grid, ramps, deadband and budget."""

import math

from controller.safety.grid import SLACK, Grid
from controller.safety.register import Register
from controller.settings.group import Group, Suction

SAME_KPA = 0.36  # PLCs round what they are sent, commonly to 0.1 psi
LEAST_STEP_KPA = 0.4  # so that a write can be told from that rounding
SAME_K = 0.051  # and temperatures to 0.1 K
DEADBAND_K = 0.055  # just over that rounding, and just under 0.1 degF
LEAST_STEP_K = 0.01  # a safety move is no reason to write every flicker of noise


def nearest_allowed(limits: Suction, seen_kpa: float, wanted_kpa: float, grid: Grid) -> float:
    """The value within the limits, nearest the wanted one, that the register can hold."""
    value_kpa = grid.nearest(min(max(wanted_kpa, limits.min_kpa), limits.max_kpa), seen_kpa)
    if value_kpa < limits.min_kpa - SLACK:
        return grid.above(limits.min_kpa, seen_kpa)
    return grid.below(limits.max_kpa, seen_kpa) if value_kpa > limits.max_kpa + SLACK else value_kpa


def next_setpoint(
    register: Register,
    limits: Suction,
    wanted_kpa: float,
    *,
    grid: Grid,
    now_s: float,
    poll_s: float,
    for_safety: bool,
) -> tuple[float | None, str | None]:
    """The value to write now, if any, and what keeps it from being `wanted_kpa`."""
    held_kpa = register.held
    if held_kpa is None or register.sent is not None:
        return None, None
    target_kpa = min(max(wanted_kpa, limits.min_kpa), limits.max_kpa)
    held_by = None
    if target_kpa != wanted_kpa:
        held_by = "suction_min" if target_kpa > wanted_kpa else "suction_max"
    distance_kpa = abs(target_kpa - held_kpa)
    resolution_kpa = grid.size(held_kpa, target_kpa - held_kpa)
    # A safety move ignores the deadband, but is no reason to write every flicker of noise.
    least_kpa = max(resolution_kpa, LEAST_STEP_KPA, 0.0 if for_safety else limits.deadband_kpa)
    if distance_kpa < least_kpa - SLACK:
        return None, held_by
    if not for_safety and register.writes_today(now_s) >= limits.daily_writes:
        return None, "write_budget"

    rate = limits.max_rise_kpa_s if target_kpa > held_kpa else limits.max_fall_kpa_s
    step_kpa = max(resolution_kpa, min(limits.deadband_kpa, rate * 60), LEAST_STEP_KPA)
    # Waiting earns the ramp enough for one write, never more: no saving up for a jump.
    allowed_kpa = min(rate * (now_s - register.written_s), max(rate * poll_s, step_kpa))
    if allowed_kpa < distance_kpa - SLACK:
        if allowed_kpa < step_kpa - SLACK:
            return None, "ramp"
        target_kpa, held_by = held_kpa + math.copysign(allowed_kpa, target_kpa - held_kpa), "ramp"
    return grid.towards(target_kpa, held_kpa), held_by


def room_on_grid(group: Group, seen_c: float, wanted_c: float, grid: Grid) -> float | None:
    """The value in the band that the register can hold, on the colder side of the wanted one.

    None if the register's steps are so coarse that they miss the band.
    """
    value_c = grid.below(min(max(wanted_c, group.room_floor_c), group.room_limit_c), seen_c)
    if value_c < group.room_floor_c - SLACK:
        value_c = grid.above(group.room_floor_c, seen_c)
    if value_c > group.room_limit_c + SLACK:
        return None
    return min(max(value_c, group.room_floor_c), group.room_limit_c)


def next_room_setpoint(
    register: Register,
    group: Group,
    wanted_c: float,
    *,
    grid: Grid,
    now_s: float,
    for_safety: bool,
) -> float | None:
    """The value to write to the thermostats now, if any."""
    held_c = register.held
    if held_c is None or register.sent is not None:
        return None
    target_c = room_on_grid(group, held_c, wanted_c, grid)
    if target_c is None or abs(target_c - held_c) < LEAST_STEP_K - SLACK:
        return None
    if for_safety or not group.room_floor_c - SLACK <= held_c <= group.room_limit_c + SLACK:
        return target_c
    # Measured before rounding, so that a value hovering at one of the register's steps is quiet.
    worth_it = abs(wanted_c - held_c) >= DEADBAND_K - SLACK
    affordable = register.writes_today(now_s) < group.suction.daily_writes
    return target_c if worth_it and affordable else None
