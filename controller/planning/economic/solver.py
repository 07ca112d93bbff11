"""Solves one linear programme after another with HiGHS, each starting from the last."""

import highspy
import numpy as np

from controller.arrays import Floats
from controller.planning.economic.programme import Ints, Matrix


class SolverError(Exception):
    """HiGHS stopped without an optimum."""


def _carried(
    old_keys: Ints, statuses: list[highspy.HighsBasisStatus], keys: Ints
) -> list[highspy.HighsBasisStatus]:
    """Each new row or column takes the status of the old one that covered its time."""
    order = np.argsort(old_keys)
    nearest = order[np.minimum(np.searchsorted(old_keys[order], keys), len(order) - 1)]
    return [statuses[index] for index in nearest.tolist()]


class Solver:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")  # it costs more than it saves at this size
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._last: tuple[Matrix, highspy.HighsBasis] | None = None

    def solve(self, matrix: Matrix, time_limit_s: float = np.inf) -> Floats:
        highs, rows = self._highs, matrix.rows
        # HiGHS counts its limit against all the time that this instance has ever run.
        highs.setOptionValue("time_limit", highs.getRunTime() + time_limit_s)
        started_s = highs.getRunTime()
        accepted = highs.passModel(
            rows.shape[1],
            rows.shape[0],
            rows.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            matrix.cost,
            matrix.low,
            matrix.high,
            matrix.row_low,
            matrix.row_high,
            rows.indptr,
            rows.indices,
            rows.data,
            np.zeros(rows.shape[1], dtype=np.int32),
        )
        if accepted == highspy.HighsStatus.kError:
            raise SolverError("the programme holds a value that is not a number")
        last, self._last = self._last, None
        if last:
            old, old_basis = last
            basis = highspy.HighsBasis()
            basis.col_status = _carried(old.column_keys, old_basis.col_status, matrix.column_keys)
            basis.row_status = _carried(old.row_keys, old_basis.row_status, matrix.row_keys)
            basis.alien = True  # so that HiGHS mends it where the two programmes differ
            highs.setBasis(basis)
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            if last and status != highspy.HighsModelStatus.kTimeLimit:
                return self.solve(matrix, max(started_s + time_limit_s - highs.getRunTime(), 0.0))
            raise SolverError(highs.modelStatusToString(status))
        self._last = matrix, highs.getBasis()
        return np.array(highs.getSolution().col_value)
