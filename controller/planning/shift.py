"""LoadShift: the cheapest orders that never let the buffer go negative."""

import math

import numpy as np
import scipy  # which loads its parts on first use, and so keeps `coldshift status` quick
from numpy.typing import ArrayLike

from controller.arrays import Floats


def load_shift(demand: ArrayLike, margin: float = 0.0, buffer: float = 0.0) -> Floats:
    """Orders for each period, optimal for every convex increasing cost, in O(N).

    `demand`, `margin` (the paper's Delta) and `buffer` (its x) share one unit of heat.
    This is Algorithm 1 with its handling of x corrected; see docs/paper.md.
    """
    need = np.array(demand, dtype=np.float64)
    if need.ndim != 1:
        raise ValueError("demand must be a flat sequence of numbers")
    if not math.isfinite(need.dot(need) + margin + buffer):
        raise ValueError("demand, margin and buffer must be finite")
    if margin < 0:
        raise ValueError("margin must not be negative")
    if need.size == 0:
        return need
    need[0] += margin - buffer
    # Reversed by hand, and clipped only if need be: at N = 96 the overheads are the cost.
    orders: Floats = scipy.optimize.isotonic_regression(need[::-1])["x"][::-1]
    return orders if orders[-1] >= 0 else np.maximum(orders, 0.0)
