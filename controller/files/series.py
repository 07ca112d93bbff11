"""One quantity over time, and its means on a regular grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.arrays import Floats
from controller.units import Unit


def usual_s(lengths_s: Floats) -> float:
    return round(float(np.quantile(lengths_s, 0.5, method="lower")), 3)


@dataclass(frozen=True, eq=False)
class Series:
    time_s: Floats  # UTC epoch of each row's start, sorted
    end_s: Floats  # never after the next row's start
    values: Floats  # in inside units; NaN where there is no data
    column: str
    unit: Unit | None = None
    notes: tuple[str, ...] = ()
    offset_s: Floats | None = None  # with no zone, None: times are the wall clock's, as if UTC

    @property
    def as_written(self) -> bool:
        return self.offset_s is None

    @cached_property
    def step_s(self) -> float:
        """The usual length of a row."""
        return usual_s(self.end_s - self.time_s)

    def resample(self, start_s: float, step_s: float, count: int) -> Floats:
        """The time-weighted mean of each step; NaN where less than half of a step has data."""
        edges = start_s + step_s * np.arange(count + 1)
        near = (self.end_s > edges[0]) & (self.time_s < edges[-1]) & ~np.isnan(self.values)
        starts, ends, values = self.time_s[near], self.end_s[near], self.values[near]
        means = np.full(count, np.nan)
        if not len(starts):
            return means
        cuts = np.unique(np.clip(np.concatenate([edges, starts, ends]), edges[0], edges[-1]))
        row = np.searchsorted(starts, cuts[:-1], side="right") - 1
        step = np.searchsorted(edges, cuts[:-1], side="right") - 1
        share = np.where((row >= 0) & (cuts[:-1] < ends[row]), np.diff(cuts) / step_s, 0.0)
        covered = np.bincount(step, share, count)
        total = np.bincount(step, share * values[row], count)
        np.divide(total, covered, out=means, where=covered >= 0.5 - 1e-9)
        return means
