"""Whether anything but the load moved the rooms, where no tag gives that load.

Heat removed = load + what goes into store, and the load is unseen. Where suction steers, a
higher load both warms the room and is cooled harder, so the fit finds too little storage and is
sure of it. A thermostat target, or the operator's switch, moves the air whatever the load does.
"""

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration.finding import LEAST_DAYS, Unknown
from controller.calibration.record import Record, known

LEAST_SPELLS, LEAST_SPELL_H = 6, 4.0
LEAST_SWING_K = 0.25  # standard deviation
LEAST_SHARE = 0.5  # of the air's variance, beyond its daily habit
WANDER_K = 0.15  # doors and defrosts move the air this far from any thermostat
COASTING_K = 0.6  # below where the PLC holds the rooms

REMEDY = (
    "a tag of arriving load, days in control with a room_setpoint tag, or the two-week precool "
    "test in docs/calibration.md"
)
NO_TEST = Unknown(
    "the arriving load is not measured, so storing cold looks the same as a higher load", REMEDY
)
LOAD_LED = Unknown(
    "the load moved the rooms more than their thermostats did",
    "a tag of arriving load, or the two-week precool test in docs/calibration.md",
)
WEAK_TEST = Unknown("switching control moved the rooms too little, or alike each day", REMEDY)


def _unusual(time_s: Floats, values: Floats) -> Floats:
    """What differs from other days at the same hour, which is all that the fit goes by."""
    hour = (time_s // 3600 % 24).astype(int)
    return np.asarray(values - (np.bincount(hour, values) / np.maximum(np.bincount(hour), 1))[hour])


def wander_share(record: Record) -> float:
    """How much of the air's variance may be the load's doing. The fit may be out by as much."""
    rows = known(record.room_c)
    return WANDER_K**2 / max(float(_unusual(record.time_s[rows], record.room_c[rows]).var()), 1e-9)


def steered(record: Record) -> bool:
    return bool((record.in_control > 0.5).sum() >= LEAST_DAYS * record.day_steps)


def untested(record: Record) -> Unknown | None:
    """Why the record is no precool test, if it is not."""
    rows = known(record.in_control, record.room_c)  # a gap in the record is not a switch
    time_s, on = record.time_s[rows], record.in_control[rows] > 0.5
    switched_s = np.append(time_s[1:][on[1:] != on[:-1]], time_s[-1:])
    if (np.diff(switched_s) >= LEAST_SPELL_H * 3600).sum() < LEAST_SPELLS:
        return NO_TEST
    switch, air_k = _unusual(time_s, on.astype(float)), _unusual(time_s, record.room_c[rows])
    moved_k = abs(switch @ air_k) / max(float(switch @ switch), 1e-9) * switch.std()
    enough = moved_k >= LEAST_SWING_K and moved_k**2 >= LEAST_SHARE * air_k.var()
    return None if enough else WEAK_TEST


def coil_difference_k(record: Record, coils: Bools) -> Floats:
    """Heat removed over UA, for a plant with no load tag; NaN while thermostats cycle."""
    difference_k = np.where(coils, record.room_c - record.suction_c, np.nan)
    local = (record.in_control < 0.01) & known(record.room_c)
    difference_k[local] = np.nan
    if local.any():  # a precooled room coasts, with its coils off, up to the PLC's thermostats
        coasting = record.room_c < np.quantile(record.room_c[local], 0.9) - COASTING_K
        difference_k[local & coasting] = 0.0
    return difference_k
