"""The heat that goes into store, as the air's temperature shows it."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from controller.arrays import Bools, Floats
from controller.calibration.record import Record

LAGS_H = (0.2, 12.0)
SETTLING_H = 6.0  # the product's temperature is unknown for this long after a start or a gap


class Product:
    """Product follows air with a first-order lag, so each lag implies a rate of cooling."""

    def __init__(self, record: Record) -> None:
        self._step_h = record.step_s / 3600
        seen, steps = np.isfinite(record.room_c), np.arange(len(record.room_c))
        air_c = np.interp(steps, steps[seen], record.room_c[seen])
        self._air_k = air_c - air_c[0]
        self.air_cooling_k_h: Floats = -np.gradient(air_c, self._step_h)
        unseen_h = (steps - np.maximum.accumulate(np.where(seen, steps, 0))) * self._step_h
        since_h = (steps - np.maximum.accumulate(np.where(unseen_h > 0.5, steps, 0))) * self._step_h
        self.settled: Bools = seen & (since_h >= SETTLING_H)
        self.settled[-1] = False

    def cooling_k_h(self, lag_h: float) -> Floats:
        half = self._step_h / (2 * lag_h)  # the trapezoid rule, since the rows are means
        product_k = np.asarray(lfilter([half, half], [1 + half, half - 1], self._air_k))
        return np.asarray((product_k - self._air_k) / lag_h, dtype=np.float64)


def best_lag_h(misfit: Callable[[float], float]) -> float:
    """A coarse search first, since the misfit may have more than one dip."""
    grid = np.geomspace(*LAGS_H, 9)
    best = int(np.argmin([misfit(lag_h) for lag_h in grid]))
    bounds = math.log(grid[max(best - 1, 0)]), math.log(grid[min(best + 1, len(grid) - 1)])
    found = minimize_scalar(
        lambda log_h: misfit(math.exp(log_h)),
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-3},
    )
    return math.exp(found.x)


def at_a_bound(lag_h: float) -> bool:
    return not 1.05 * LAGS_H[0] < lag_h < LAGS_H[1] / 1.05
