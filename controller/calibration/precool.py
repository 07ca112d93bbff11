"""Thermal mass where no tag gives the arriving load, from a precool test.

Heat removed = load + mass * cooling, and the load is unseen. Any controller cools harder when
load warms the room, so a plain regression is confidently wrong, severalfold. The operator's
switch moves the rooms whatever the load does: time since it moved is the instrument in a
two-stage least squares fit, once the load's weekly pattern is taken out.
"""

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration.balance import mass_and_lag
from controller.calibration.finding import Finding, Unknown, jackknife
from controller.calibration.product import Product, best_lag_h
from controller.calibration.record import Record, known

AIR_LAG_S = 150.0

SPELL_H = (4.0, 26.0)  # the shortest that counts, and how much of a longer one is used
PHASES_H = (0.5, 1, 2, 3, 4, 6, 8, 12, 16)
LEAST_SPELLS, LEAST_SWING_K = 6, 0.25
LOAD_MEMORY_H = 1.1  # taking out this much of the load's persistence sharpens the fit
WEEK_H = 168
COASTING_K = 0.6  # below where the PLC holds the rooms

REMEDY = "a tag of arriving load, or the two-week precool test in docs/calibration.md"
NO_TEST = Unknown(
    "the arriving load is not measured, so storing cold looks the same as a higher load", REMEDY
)


def _spells(record: Record) -> tuple[Floats, Bools, int]:
    """Hours since the switch moved, the steps in spells that count, and how many those are."""
    state = np.where(np.isnan(record.in_control), -1, record.in_control > 0.5)
    steps = np.flatnonzero(state >= 0)  # a gap in the record is not a switch
    starts = steps[1:][np.diff(state[steps]) != 0]
    if not len(starts):
        return np.zeros(len(state)), np.zeros(len(state), bool), 0
    step_h, every = record.step_s / 3600, np.arange(len(state))
    lasting = np.diff(starts, append=len(state)) * step_h >= SPELL_H[0]
    spell = np.searchsorted(starts, every, side="right") - 1
    since_h = (every - starts[spell]) * step_h
    counted = (spell >= 0) & (state >= 0) & lasting[spell] & (since_h < SPELL_H[1])
    return since_h, counted, int(lasting.sum())


def coil_difference_k(record: Record, coils: Bools) -> Floats:
    """Heat removed over UA, for a plant with no load tag; NaN while thermostats cycle."""
    difference_k = np.where(coils, record.room_c - record.suction_c, np.nan)
    local = (record.in_control < 0.01) & known(record.room_c)
    difference_k[local] = np.nan
    if local.any():  # a precooled room coasts, with its coils off, up to the PLC's thermostats
        coasting = record.room_c < np.quantile(record.room_c[local], 0.9) - COASTING_K
        difference_k[local & coasting] = 0.0
    return difference_k


def fit_precool(record: Record, heat: Floats) -> tuple[Finding, Finding]:
    """Mass, in the unit of `heat` times hours per kelvin, and lag in hours."""
    since_h, rows, spells = _spells(record)
    rows &= known(heat, np.roll(heat, 1), record.room_c)
    if spells < LEAST_SPELLS or not rows.any():
        return NO_TEST, NO_TEST
    product = Product(record)
    rows &= product.settled
    phase = np.digitize(since_h, PHASES_H) + (len(PHASES_H) + 1) * (record.in_control > 0.5)
    switch = np.eye(2 * len(PHASES_H) + 2)[phase]
    hour = (record.time_s // 3600 % WEEK_H).astype(int)
    memory = np.exp(-record.step_s / 3600 / LOAD_MEMORY_H)

    def news(values: Floats, among: Bools) -> Floats:
        return np.asarray(values[among] - memory * np.roll(values, 1, axis=0)[among])

    def instruments(among: Bools) -> Floats:
        """An orthonormal basis of what the switch does that the hour of the week does not."""
        moves, usual = news(switch, among), np.zeros((WEEK_H, switch.shape[1]))
        np.add.at(usual, hour[among], moves)
        usual /= np.maximum(np.bincount(hour[among], minlength=WEEK_H), 1)[:, None]
        basis, sizes, _ = np.linalg.svd(moves - usual[hour[among]], full_matrices=False)
        return np.asarray(basis[:, sizes > 1e-6])

    def fit(among: Bools) -> Floats:
        basis = instruments(among)
        moved = news(heat, among) @ basis

        def solve(lag_h: float) -> tuple[float, float]:
            air_share = AIR_LAG_S / 3600 / lag_h
            cooling = (1 - air_share) * product.cooling_k_h(lag_h)
            cooling = news(cooling + air_share * product.air_cooling_k_h, among) @ basis
            mass = float(cooling @ moved) / max(float(cooling @ cooling), 1e-12)
            return float(np.sum((moved - mass * cooling) ** 2)), mass

        lag_h = best_lag_h(lambda lag_h: solve(lag_h)[0])
        return np.array([solve(lag_h)[1], lag_h])

    if rows.sum() < 3 * record.day_steps:
        return NO_TEST, NO_TEST
    # A weak instrument gives the plain regression's wrong answer, with a narrow interval.
    if np.sum((record.room_c[rows] @ instruments(rows)) ** 2) < LEAST_SWING_K**2 * rows.sum():
        weak = Unknown("switching control moved the rooms too little, or alike each week", REMEDY)
        return weak, weak
    (mass, lag_h), scatter = jackknife(fit, rows, record.day_steps)
    return mass_and_lag(mass, lag_h, scatter, "two more weeks of the precool test")
