"""Puts a linear programme together from blocks, and solves it with HiGHS."""

import highspy
import numpy as np

from controller.arrays import Floats, Ints

NEGLIGIBLE = 1e-7
LARGEST_COST = 1e4  # with penalties far above this, the simplex method can stall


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

    def load_into(self, highs: highspy.Highs) -> None:
        cost, bound = map(np.concatenate, zip(*self._columns, strict=True))
        low, high = map(np.concatenate, zip(*self._rows, strict=True))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        if not np.isfinite(value.sum() + cost.sum() + high.sum()):
            raise SolverError("the programme holds a value that is not a number")
        kept = np.flatnonzero(np.abs(value) > NEGLIGIBLE)
        kept = kept[row[kept].argsort(kind="stable")]
        highs.passModel(
            self.width,
            self.height,
            len(kept),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost / max(np.abs(cost).max() / LARGEST_COST, 1.0),
            np.zeros(self.width),
            bound,
            low,
            high,
            row[kept].searchsorted(np.arange(self.height + 1)).astype(np.int32),
            column[kept].astype(np.int32),
            value[kept],
            np.zeros(self.width, dtype=np.int32),
        )


class Solver:
    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")  # it costs more than it saves at this size
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def solve(self, matrix: Matrix, time_limit_s: float = np.inf) -> Floats:
        highs = self._highs
        # HiGHS counts its limit against all the time that this instance has ever run.
        highs.setOptionValue("time_limit", highs.getRunTime() + time_limit_s)
        matrix.load_into(highs)
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(highs.modelStatusToString(status))
        return np.array(highs.getSolution().col_value)
