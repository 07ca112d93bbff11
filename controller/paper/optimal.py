"""The optimal policy under uncertain demand, by dynamic programming on a grid.

Everything here counts in whole grid steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from controller.arrays import Floats


@dataclass(frozen=True)
class OptimalPolicy:
    orders: NDArray[np.intp]  # by period and buffer
    expected_cost: float  # from an empty buffer


def solve(means: Sequence[int], chances: Floats, order_cost: Floats) -> OptimalPolicy:
    """Try every order from every buffer, from the last period back.

    `chances` gives the probabilities of mean - Delta to mean + Delta, independent by period.
    `order_cost[u]` is G(u); its last index is also the most that buffer plus order may be.
    """
    size, delta = len(order_cost), len(chances) // 2
    orders = np.empty((len(means), size), dtype=np.intp)
    to_go = np.zeros(size)
    for period in reversed(range(len(means))):
        least = means[period] + delta
        after_order = np.full(2 * size - 1, np.inf)
        after_order[least:size] = np.convolve(to_go, chances, "valid")[: size - least]
        total = sliding_window_view(after_order, size) + order_cost
        orders[period] = total.argmin(axis=1)
        to_go = total[np.arange(size), orders[period]]
    return OptimalPolicy(orders, float(to_go[0]))


def chance_of_ceiling(policy: OptimalPolicy, means: Sequence[int], chances: Floats) -> float:
    """The greatest probability, over periods, that the policy orders up to the top of the grid."""
    size, delta = policy.orders.shape[1], len(chances) // 2
    buffers = np.ones(1)
    worst = 0.0
    for orders, mean in zip(policy.orders, means, strict=True):
        reached = np.arange(len(buffers))
        levels = np.bincount(reached + orders[reached], buffers, size)
        worst = max(worst, float(levels[-1]))
        buffers = np.convolve(levels[mean + delta :], chances[::-1])
    return worst
