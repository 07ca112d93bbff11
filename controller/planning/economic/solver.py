"""Solves small linear programmes with HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np

from controller.arrays import Floats

NEGLIGIBLE = 1e-7
LARGEST_COST = 1e4  # with penalties far above this, the simplex method can stall


class SolverError(Exception):
    """HiGHS stopped without an optimum."""


@dataclass(frozen=True)
class Matrix:
    """Minimise cost @ x, with row_low <= rows @ x <= row_high and 0 <= x <= high."""

    cost: Floats
    high: Floats
    rows: Floats
    row_low: Floats
    row_high: Floats


class Solver:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")  # it costs more than it saves at this size
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def solve(self, matrix: Matrix, time_limit_s: float = np.inf) -> Floats:
        highs, (height, width) = self._highs, matrix.rows.shape
        if not np.isfinite(matrix.rows.sum() + matrix.cost.sum() + matrix.row_high.sum()):
            raise SolverError("the programme holds a value that is not a number")
        # HiGHS counts its limit against all the time that this instance has ever run.
        highs.setOptionValue("time_limit", highs.getRunTime() + time_limit_s)
        row, column = np.nonzero(np.abs(matrix.rows) > NEGLIGIBLE)
        highs.passModel(
            width,
            height,
            len(row),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            matrix.cost / max(np.abs(matrix.cost).max() / LARGEST_COST, 1.0),
            np.zeros(width),
            matrix.high,
            matrix.row_low,
            matrix.row_high,
            np.searchsorted(row, np.arange(height + 1)).astype(np.int32),
            column.astype(np.int32),
            matrix.rows[row, column],
            np.zeros(width, dtype=np.int32),
        )
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(highs.modelStatusToString(status))
        return np.array(highs.getSolution().col_value)
