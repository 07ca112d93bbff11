"""Puts a linear programme together from blocks, and solves it with HiGHS."""

import highspy
import numpy as np

from controller.arrays import Floats, Ints

NEGLIGIBLE = 1e-7
LARGEST_COST = 1e4  # with penalties far above this, the simplex method can stall
# About three groups. Simplex is quicker for fewer, but its time grows as their number squared.
MOST_SIMPLEX_COLUMNS = 1500


class SolverError(Exception):
    """HiGHS stopped without an optimum."""


class Matrix:
    """Minimise cost @ x, with low <= rows @ x <= high, and each x from 0 to its bound."""

    def __init__(self) -> None:
        self.height = self.width = 0
        self._columns: list[tuple[Floats, Floats]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(self, cost: Floats, bound: Floats | float = np.inf) -> Ints:
        """Their numbers, in the shape of `cost`."""
        self._columns.append((cost.ravel(), np.full(cost.shape, bound).ravel()))
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def rows(self, high: Floats, *, equal: bool = False) -> Ints:
        self._rows.append((high if equal else np.full(len(high), -np.inf), high))
        self.height += len(high)
        return np.arange(self.height - len(high), self.height)

    def put(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        """`columns` and `values` each have a line for every row, or one that all rows share."""
        shape = len(rows), columns.shape[-1]
        self._entries.append(
            (
                rows.repeat(shape[1]),
                np.full(shape, columns).ravel(),
                np.full(shape, values, dtype=np.float64).ravel(),
            )
        )

    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, tuple[Ints, Ints, Floats]]:
        """Costs and bounds by column, lows and highs by row, and the entries in order of row."""
        cost, bound = map(np.concatenate, zip(*self._columns, strict=True))
        low, high = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        if not np.isfinite(value.sum() + cost.sum() + high.sum()):
            raise SolverError("the programme holds a value that is not a number")
        kept = np.flatnonzero(np.abs(value) > NEGLIGIBLE)
        kept = kept[row[kept].argsort(kind="stable")]
        cost /= max(np.abs(cost).max() / LARGEST_COST, 1.0)
        return cost, bound, low, high, (row[kept], column[kept], value[kept])


class Solver:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("run_crossover", "choose")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def solve(self, matrix: Matrix, time_limit_s: float = np.inf) -> Floats:
        highs = self._highs
        # HiGHS counts its limit against all the time that this instance has ever run.
        highs.setOptionValue("time_limit", highs.getRunTime() + time_limit_s)
        cost, bound, low, high, (row, column, value) = matrix.arrays()
        highs.passModel(
            matrix.width,
            matrix.height,
            len(row),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            np.zeros(matrix.width),
            bound,
            low,
            high,
            row.searchsorted(np.arange(matrix.height + 1)).astype(np.int32),
            column.astype(np.int32),
            value,
            np.zeros(matrix.width, dtype=np.int32),
        )
        methods = [("simplex", "off"), ("ipm", "on")]  # each with whether presolving pays
        # Where rounding stalls one, the other gets through.
        for method, presolve in methods[::-1] if matrix.width > MOST_SIMPLEX_COLUMNS else methods:
            highs.setOptionValue("solver", method)
            highs.setOptionValue("presolve", presolve)
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                return np.array(highs.getSolution().col_value)
            highs.clearSolver()
        raise SolverError(highs.modelStatusToString(status))
