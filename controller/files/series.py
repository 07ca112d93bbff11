"""One quantity over time: put in order, and averaged onto a regular grid."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from controller.arrays import Floats
from controller.files.cells import TableError, counted
from controller.units import Unit


@dataclass(frozen=True, eq=False)
class Series:
    time_s: Floats  # UTC epoch, sorted and unique
    values: Floats  # in inside units; NaN where there is no data
    column: str
    unit: Unit | None
    step_s: float  # the usual spacing
    notes: tuple[str, ...] = ()
    as_written: bool = False  # no zone is known, so `time_s` is the wall clock's time, as if UTC
    offsets: tuple[tuple[float, float], ...] = ()  # (time, offset): the ends of each spell of one

    def resample(self, start_s: float, step_s: float, count: int) -> Floats:
        """The time-weighted mean of each step; NaN where less than half of a step has data."""
        edges = start_s + step_s * np.arange(count + 1)
        ends = self.time_s + held_s(self.time_s, self.step_s)
        near = (ends > edges[0]) & (self.time_s < edges[-1]) & ~np.isnan(self.values)
        starts, ends, values = self.time_s[near], ends[near], self.values[near]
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


def usual_step_s(time_s: Floats) -> float:
    return round(float(np.quantile(np.diff(time_s), 0.5, method="lower")), 3)


def held_s(time_s: Floats, step_s: float) -> Floats:
    """How long each row holds: until the next, or for one usual step where a gap follows."""
    spacing = np.diff(time_s)
    if not len(spacing):
        return np.full(len(time_s), step_s)
    # The same spacing four times running is a change of interval, not four gaps.
    run = np.concatenate([[0], np.cumsum(np.abs(np.diff(spacing)) > 0.1 * spacing[1:])])
    steady = np.bincount(run)[run] >= 4
    on_grid = np.abs(spacing / step_s - np.round(spacing / step_s)) <= 0.2
    usual = np.abs(spacing / step_s - 1) <= 0.2
    if (usual | steady).mean() >= 0.8 or (on_grid.all() and usual.mean() >= 0.5):
        longest_s = 1.5 * step_s
    else:  # logged on change, where a long silence means a steady value
        longest_s = min(10 * float(np.quantile(spacing, 0.9, method="lower")), 100 * step_s)
    held = np.where((spacing <= longest_s) | (steady & (spacing <= 3600)), spacing, step_s)
    return np.append(held, held[-1] if steady[-1] else step_s)


def in_order(time_s: Floats, values: Floats, as_written: bool) -> tuple[Floats, Floats, list[str]]:
    """Sort the rows, and merge those with the same time."""
    notes = []
    spacing = np.diff(time_s)
    back, forward = int((spacing < 0).sum()), int((spacing > 0).sum())
    if back:
        notes.append(
            "rows run from newest to oldest, and are reversed"
            if not forward
            else f"time goes backwards in {counted(back, 'place')}; the rows are sorted"
        )
        order = np.argsort(time_s, kind="stable")
        time_s, values = time_s[order], values[order]
    begins = np.flatnonzero(np.diff(time_s, prepend=-np.inf))
    if len(begins) < 2:
        raise TableError("has fewer than two different times; export a longer period")
    if len(begins) == len(time_s):
        return time_s, values, notes
    repeats, time_s = len(time_s) - len(begins), time_s[begins]
    low, high = np.fmin.reduceat(values, begins), np.fmax.reduceat(values, begins)
    differ = low < high
    known = np.add.reduceat(~np.isnan(values), begins, dtype=np.int64)
    means = np.add.reduceat(np.nan_to_num(values), begins) / np.maximum(known, 1)
    note = f"{counted(repeats, 'row')} with the same time as another"
    if not differ.any():
        return time_s, low, [*notes, f"left out {note} and no other value"]
    first = when(time_s[differ][0], as_written)
    # Up to a minute apart, it is a stamp that lost its seconds; beyond, different things mixed.
    if differ.sum() > max(4, 0.4 * len(time_s)) and usual_step_s(time_s) > 60:
        raise TableError(
            f"has several different values for each time, first at {first}; the times may lack "
            "their hour or AM/PM, or the rows may mix tags; name the full time with "
            "--time-column, or give the column of tags the header Tag"
        )
    hint = "; if the clocks went back then, give --timezone" if as_written else ""
    notes.append(f"averaged {note}, first at {first}{hint}")
    return time_s, np.where(differ, means, low), notes


def gap_notes(time_s: Floats, step_s: float, as_written: bool) -> list[str]:
    held = held_s(time_s, step_s)[:-1]
    missing_s = np.diff(time_s) - held
    if not missing_s.any():
        return []
    longest = int(missing_s.argmax())
    return [
        f"{counted(np.count_nonzero(missing_s), 'gap')} with no rows, "
        f"{_duration(missing_s.sum())} in all; the longest is {_duration(missing_s[longest])} "
        f"from {when(time_s[longest] + held[longest], as_written)}"
    ]


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 60 else (1, "s")
    return f"{round(seconds / size, 1):,g} {unit}"


def when(time_s: float, as_written: bool) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}{'' if as_written else ' UTC'}"
