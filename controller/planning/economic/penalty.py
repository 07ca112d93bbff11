"""Convex costs that a linear programme can carry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.planning.economic.solver import Matrix


@dataclass(frozen=True)
class Penalty:
    """Rising prices on quantities that are `at_top + per_kelvin @ depth`."""

    at_top: Floats
    per_kelvin: Floats
    knots: Floats  # ascending; a quantity under the first is free
    prices: Floats  # by quantity, of each unit above each knot


def penalised(core: Matrix, depths: slice, penalties: Sequence[Penalty]) -> Matrix:
    """Each quantity gains a row, and a column for each of its prices."""
    height, width = core.rows.shape
    more = sum(len(each.at_top) for each in penalties)
    rows = np.zeros((height + more, width + sum(each.prices.size for each in penalties)))
    rows[:height, :width], highs = core.rows, [core.high]
    for each in penalties:
        count, pieces = each.prices.shape
        quantity, piece = np.divmod(np.arange(count * pieces), pieces)
        rows[height : height + count, depths] = each.per_kelvin
        rows[height + quantity, width + quantity * pieces + piece] = -1.0
        highs.append(np.append(each.knots[1:] - each.knots[:-1], np.inf)[piece])
        height, width = height + count, width + count * pieces
    return Matrix(
        np.concatenate([core.cost, *(each.prices.ravel() for each in penalties)]),
        np.concatenate(highs),
        rows,
        np.append(core.row_low, np.full(more, -np.inf)),
        np.concatenate([core.row_high, *(each.knots[0] - each.at_top for each in penalties)]),
    )
