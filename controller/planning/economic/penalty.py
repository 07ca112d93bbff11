"""Convex costs that a linear programme can carry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats, Ints
from controller.planning.economic.solver import Matrix


@dataclass(frozen=True)
class Penalty:
    """Rising prices on quantities that are `at_top`, plus `per_kelvin @ depth` of some members."""

    at_top: Floats
    per_kelvin: Mapping[int, Floats]  # by the member's place in the programme
    knots: Floats  # ascending; a quantity under the first is free
    prices: Floats  # by quantity, of each unit above each knot

    def add_to(self, matrix: Matrix, depths: Sequence[Ints]) -> None:
        """Each quantity gains a row, and a column for each of its prices."""
        rows = matrix.rows(self.knots[0] - self.at_top)
        for member, per_kelvin in self.per_kelvin.items():
            matrix.put(rows, depths[member], per_kelvin)
        widths = np.append(self.knots[1:] - self.knots[:-1], np.inf)
        matrix.put(rows, matrix.columns(self.prices, widths), -1.0)
