"""The rooms' heat balance: UA from any load tag, and thermal mass from an arriving one.

removed  = UA (room - suction) + offset
arriving = UA (room - suction) + offset - mass * (the rate at which air and product cool)
"""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration.finding import (
    DYNAMIC_ERROR,
    STATIC_ERROR,
    Finding,
    Unknown,
    jackknife,
    judged,
    too_few,
)
from controller.calibration.product import Product, at_a_bound, best_lag_h
from controller.calibration.record import Record, known
from controller.safety.guard import FLOOR_MARGIN_K

STEADY_SUCTION_K, STEADY_ROOM_K = 0.15, 0.1  # standard deviations
LEAST_DIFFERENCE_K = 0.3  # closer than this, coils may be idle
LEAST_EXPLAINED, LEAST_KEPT, MOST_OFFSET = 0.8, 0.7, 0.3

_FLOAT = "days with the coils always on and suction moving: control mode, or floating suction"
_SWING = "a record in which the rooms move by a kelvin or more, such as a precool test"
CYCLING = Unknown("suction hardly moves, so thermostats set the cooling by cycling coils", _FLOAT)
UNEXPLAINED = Unknown(
    "the load does not follow the difference between room and suction",
    f"{_FLOAT} (--control-column marks them in an export); check the load's kind too",
)
STEADY_ROOM = Unknown("the rooms are too steady to show what they store", _SWING)


@dataclass(frozen=True)
class Balance:
    ua_kw_k: Finding
    mass_kwh_k: Finding
    lag_h: Finding


def coil_rows(record: Record, floor_c: float | None) -> Bools:
    """Steps in which every coil should be running."""
    rows = record.room_c - record.suction_c > LEAST_DIFFERENCE_K
    if floor_c is not None:
        rows &= record.coldest_room_c > floor_c + FLOOR_MARGIN_K
    # The PLC takes up to two steps to move the thermostats out of the way.
    held = np.convolve(record.in_control > 0.99, np.ones(3))[: len(rows)] == 3
    return rows if too_few(rows & held, record.day_steps, "") else rows & held


def _solve(terms: Floats, load_kw: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weighted = terms * weights
    fitted = np.linalg.lstsq(weighted @ terms.T, weighted @ load_kw)[0].astype(np.float64)
    return fitted, load_kw - fitted @ terms


def _weights(terms: Floats, load_kw: Floats, rows: Bools) -> Floats:
    """Tukey's biweight, so that defrosts, trips and spells of cycling do not pull the fit."""
    weights = np.zeros(len(rows))
    terms, load_kw = terms[:, rows], load_kw[rows]
    errors_kw = load_kw - np.median(load_kw / terms[0]) * terms[0]
    for _ in range(8):
        spread_kw = max(1.4826 * float(np.median(np.abs(errors_kw))), 0.01 * load_kw.mean(), 1e-9)
        weights[rows] = np.maximum(1 - (errors_kw / (6 * spread_kw)) ** 2, 0) ** 2
        errors_kw = _solve(terms, load_kw, weights[rows])[1]
    return weights


def fit_balance(record: Record, coils: Bools) -> Balance:
    """Mass and lag mean something only where the load is arriving."""
    rows = coils & known(record.load_kw)
    what = "load, room temperature and suction"
    if short := too_few(rows, record.day_steps, what):
        return Balance(short, short, short)
    steady = record.room_c[rows].std() < STEADY_ROOM_K
    if record.suction_c[rows].std() < STEADY_SUCTION_K:
        return Balance(CYCLING, *[STEADY_ROOM if steady else CYCLING] * 2)
    product, storing = Product(record), record.kind == "arriving" and not steady
    rows &= product.settled if storing else True
    if short := too_few(rows, record.day_steps, f"{what}, six hours clear of a gap"):
        return Balance(short, short, short)
    load_kw = np.nan_to_num(record.load_kw)
    coil = [np.nan_to_num(record.room_c - record.suction_c), np.ones(len(rows))]

    def terms(lag_h: float) -> Floats:
        stored = [-product.cooling_k_h(lag_h), -product.air_cooling_k_h] if storing else []
        return np.array([*coil, *stored])

    def lag_for(kept: Floats) -> float:
        def misfit(lag_h: float) -> float:
            return float(kept @ _solve(terms(lag_h), load_kw, kept)[1] ** 2)

        return best_lag_h(misfit) if storing else 0.0

    def fit(among: Bools) -> Floats:
        lag_h = lag_for(weights * among)
        fitted = _solve(terms(lag_h), load_kw, weights * among)[0]
        return np.array([fitted[0], fitted[2:].sum(), lag_h, fitted[1]])

    weights = _weights(terms(2.0), load_kw, rows)
    weights = _weights(terms(lag_for(weights)), load_kw, rows)
    (ua_kw_k, mass_kwh_k, lag_h, offset_kw), scatter = jackknife(fit, rows, record.day_steps)
    errors_kw, kept = _solve(terms(lag_h), load_kw, weights)[1], weights > 0.5
    if (
        kept.sum() < LEAST_KEPT * rows.sum()
        or errors_kw[kept].var() > (1 - LEAST_EXPLAINED) * load_kw[kept].var()
        or abs(offset_kw) > MOST_OFFSET * load_kw[kept].mean()
    ):
        return Balance(UNEXPLAINED, *[STEADY_ROOM if steady else UNEXPLAINED] * 2)
    # From an arriving load, UA is only as good as the model of what the rooms stored.
    ua = judged(ua_kw_k, scatter[0], DYNAMIC_ERROR if storing else STATIC_ERROR, f"more {_FLOAT}")
    if not storing:
        return Balance(ua, STEADY_ROOM, STEADY_ROOM)
    return Balance(ua, *mass_and_lag(mass_kwh_k, lag_h, scatter[1:3], _SWING))


def mass_and_lag(
    mass: float, lag_h: float, scatter: Floats, remedy: str
) -> tuple[Finding, Finding]:
    """Quick changes show only their ratio, so neither stands without the other."""
    found = judged(mass, scatter[0], DYNAMIC_ERROR, remedy)
    if at_a_bound(lag_h):
        found = Unknown("the record does not show how far product lags air", remedy)
    if isinstance(found, Unknown):
        return found, found
    return found, judged(lag_h, scatter[1], DYNAMIC_ERROR, remedy)
