"""The coils' UA: heat removed = UA (room - suction) + offset, while every coil runs."""

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration.finding import Finding, Unknown, jackknife, judged, too_few
from controller.calibration.record import Record, known
from controller.safety.guard import FLOOR_MARGIN_K

STEADY_SUCTION_K = 0.15  # standard deviation
LEAST_DIFFERENCE_K = 0.3  # closer than this, coils may be idle
LEAST_EXPLAINED, LEAST_KEPT, MOST_OFFSET = 0.8, 0.7, 0.3

_FLOAT = (
    "days with the coils always on and suction moving: control mode with no room_setpoint tag, "
    "or floating suction"
)
CYCLING = Unknown("suction hardly moves, so thermostats set the cooling by cycling coils", _FLOAT)
THERMOSTATS = Unknown("with room_setpoint, thermostats cycle the coils in control too", _FLOAT)
UNEXPLAINED = Unknown(
    "the load does not follow the difference between room and suction",
    f"{_FLOAT} (--control-column marks them in an export); check the load's kind too",
)


def coil_rows(record: Record, floor_c: float | None, *, thermostats: bool) -> Bools:
    """Steps in which every coil should be running. `thermostats` carry the plan in control."""
    rows = record.room_c - record.suction_c > LEAST_DIFFERENCE_K
    if floor_c is not None:
        rows &= record.coldest_room_c > floor_c + FLOOR_MARGIN_K
    if thermostats:  # a step that is not known to be the PLC's may be coldshift's
        return rows & (record.in_control < 0.01)
    # The PLC takes up to two steps to move the thermostats out of the way.
    held = np.convolve(record.in_control > 0.99, np.ones(3))[: len(rows)] == 3
    return rows if too_few(rows & held, record.day_steps, "") else rows & held


def hidden(record: Record, coils: Bools, *, thermostats: bool) -> Unknown | None:
    """Why these steps cannot show UA whatever the heat, if they cannot."""
    rows = coils & known(record.load_kw)
    why = too_few(rows, record.day_steps, "load, room temperature and suction")
    if not why and record.suction_c[rows].std() < STEADY_SUCTION_K:
        why = CYCLING
    return THERMOSTATS if why and thermostats and not (record.in_control < 0.01).all() else why


def _solve(terms: Floats, heat_kw: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weighted = terms * weights
    fitted = np.linalg.lstsq(weighted @ terms.T, weighted @ heat_kw)[0].astype(np.float64)
    return fitted, heat_kw - fitted @ terms


def _weighed(record: Record, heat_kw: Floats, rows: Bools) -> tuple[Floats, Floats]:
    """The terms, and Tukey's biweight so that defrosts, trips and cycling do not pull the fit."""
    terms = np.array([(record.room_c - record.suction_c)[rows], np.ones(rows.sum())])
    heat_kw = heat_kw[rows]
    errors_kw = heat_kw - np.median(heat_kw / terms[0]) * terms[0]
    for _ in range(8):
        spread_kw = max(1.4826 * float(np.median(np.abs(errors_kw))), 0.01 * heat_kw.mean(), 1e-9)
        weights = np.maximum(1 - (errors_kw / (6 * spread_kw)) ** 2, 0) ** 2
        errors_kw = _solve(terms, heat_kw, weights)[1]
    return terms, weights


def coil_heat_kw(record: Record, coils: Bools, about_kw: Floats) -> Floats:
    """The heat by the UA that best fits `about_kw`; NaN where some coil seems to have stopped."""
    rows, heat_kw = coils & known(about_kw), np.full(len(about_kw), np.nan)
    terms, weights = _weighed(record, about_kw, rows)
    fitted = _solve(terms, about_kw[rows], weights)[0]
    heat_kw[rows] = np.where(weights > 0, fitted @ terms, np.nan)
    return heat_kw


def fit_ua(record: Record, heat_kw: Floats, coils: Bools, model_error: float) -> Finding:
    rows = coils & known(heat_kw)
    terms, weights = _weighed(record, heat_kw, rows)
    heat_kw = heat_kw[rows]
    (ua_kw_k, offset_kw), scatter = jackknife(
        lambda among: _solve(terms, heat_kw, weights * among)[0],
        np.ones(len(heat_kw), bool),
        record.day_steps,
    )
    errors_kw, kept = _solve(terms, heat_kw, weights)[1], weights > 0.5
    if (
        kept.mean() < LEAST_KEPT
        or errors_kw[kept].var() > (1 - LEAST_EXPLAINED) * heat_kw[kept].var()
        or abs(offset_kw) > MOST_OFFSET * heat_kw[kept].mean()
    ):
        return UNEXPLAINED
    # An offset may be a gauge's, which the slope ignores, or a sign that the slope is out.
    half_kw_k = offset_kw / float(terms[0, kept].mean()) / 2
    return judged(ua_kw_k + half_kw_k, scatter[0] + abs(half_kw_k), model_error, f"more {_FLOAT}")
