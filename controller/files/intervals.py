"""Rows as intervals in UTC: in order, and none over another."""

from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.files.cells import TableError, counted
from controller.files.series import usual_s
from controller.files.times import Times
from controller.files.zones import to_utc
from controller.units import DAY_S

MOST_CLASHING = 0.02  # of the times: a stray row or a repeated hour, and not a second series


def when(time_s: float, as_written: bool) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}{'' if as_written else ' UTC'}"


def utc_s(times: Times, rows: Bools, known: Bools, notes: list[str]) -> Floats:
    """NaN for a time that the clocks skipped. `known` are those of `rows` with a value."""
    wall_s, offset_s, zone = times.wall_s[rows], times.offset_s[rows], times.clock.zone
    time_s, bare = wall_s - np.nan_to_num(offset_s), np.isnan(offset_s)
    if zone and bare.any():
        # An end at a change of the clocks is written by the old clock in some files.
        marks = None if times.repeat_marks is None else times.repeat_marks[rows][bare]
        readings = [to_utc(wall_s[bare] - n, zone, marks) + n for n in range(1 + times.mark_ends)]
        time_s[bare] = max(readings, key=lambda each: len(np.unique(each[np.isfinite(each)])))
    elif bare.any() and not bare.all():
        raise TableError(
            f"{times.cells.where(rows).first(bare)} has none of the others' time zones; "
            "give the zone of those without one, as in --timezone America/Chicago"
        )
    if times.numbered:
        _count_through(times, rows, known, time_s)
    if (lost := np.isnan(time_s) & known).any():
        notes.append(
            f"left out {counted(lost.sum(), 'row')} at a time that the clocks of {zone} skipped, "
            f"first {times.cells.where(rows).first(lost)}; if the logger ignores daylight saving, "
            "give its offset, as in --timezone UTC-06:00"
        )
    if np.isnan(time_s).all():
        raise TableError(notes[-1])
    return time_s


def _count_through(times: Times, rows: Bools, known: Bools, time_s: Floats) -> None:
    """On a day of 23 or 25 hours, some files count on through the change of the clocks."""
    wall_s, zone, bare = times.wall_s[rows], times.clock.zone, np.isnan(times.offset_s[rows])
    midnight_s, length_s = times.days[rows] * DAY_S, times.length_s[rows]
    reach_s = wall_s - midnight_s + length_s
    counted_s = to_utc(midnight_s, zone) + wall_s - midnight_s if zone else time_s
    for day_s in np.unique(midnight_s[bare & known & (counted_s != time_s)]):
        own = (day := midnight_s == day_s) & known
        breaks = [(abs(np.diff(s[own])) != length_s[own][1:]).sum() for s in (counted_s, time_s)]
        if breaks[0] < breaks[1] and reach_s[own].max() != DAY_S:
            time_s[day], reach_s[day] = counted_s[day], 0
    if (beyond := known & (reach_s > DAY_S)).any():
        raise TableError(
            f"{times.cells.where(rows).first(beyond)} is numbered past the end of its day; if the "
            "clocks went back then, give --timezone and keep the rows in the order of time"
        )


def held_s(time_s: Floats) -> Floats:
    """How long each row holds: until the next, or for one usual step where a gap follows."""
    step_s = usual_s(spacing := np.diff(time_s))
    # The same spacing four times running is a change of interval; at the file's ends, twice.
    run = np.concatenate([[0], np.cumsum(np.abs(np.diff(spacing)) > 0.1 * spacing[1:])])
    steady = np.bincount(run)[run] >= np.where((run == 0) | (run == run[-1]), 2, 4)
    on_grid = np.abs(spacing / step_s - np.round(spacing / step_s)) <= 0.2
    usual = np.abs(spacing / step_s - 1) <= 0.2
    if (usual | steady).mean() >= 0.8 or (on_grid.all() and usual.mean() >= 0.5):
        longest_s = 1.5 * step_s
    else:  # logged on change, where a long silence means a steady value
        longest_s = min(10 * float(np.quantile(spacing, 0.9, method="lower")), 100 * step_s)
    held = np.where((spacing <= longest_s) | (steady & (spacing <= 3600)), spacing, step_s)
    return np.append(held, held[-1] if steady[-1] else step_s)


def in_order(
    time_s: Floats, values: Floats, notes: list[str], clash: Callable[[Ints], str]
) -> tuple[Ints, Floats, Floats]:
    """One row for each time: its index, time and value. `clash` words some rows' disagreement."""
    if back := int((np.diff(time_s) < 0).sum()):
        notes.append(f"time goes backwards in {counted(back, 'place')}; the rows are sorted")
    order = np.argsort(time_s, kind="stable")[: np.isfinite(time_s).sum()]
    time_s, values = time_s[order], values[order]
    _, begins, group, sizes = np.unique_all(time_s)
    low, high = (pick.reduceat(values, begins) for pick in (np.fmin, np.fmax))
    differ = low < high
    if differ.mean() > 0.4 and len(begins) > 4 and usual_s(np.diff(time_s[begins])) == 60:
        notes.append("the times have lost their seconds, so each minute's rows are spread over it")
        return order, time_s + 60 * (np.arange(len(order)) - begins[group]) / sizes[group], values
    if differ.any():
        problem = clash(order[group == differ.argmax()])
        if differ.mean() > MOST_CLASHING:
            raise TableError(problem)
        notes.append(f"no data at {counted(differ.sum(), 'time')}, since it {problem}")
    elif repeats := len(order) - len(begins):
        notes.append(f"left out {counted(repeats, 'row')} with the same time and value as another")
    return order[begins], time_s[begins], np.where(differ, np.nan, low)


def spans(times: Times, rows: Ints, time_s: Floats) -> tuple[Floats, Floats]:
    """The start and end of each of these rows, which are in order."""
    length_s, way = times.length_s[rows], -1 if times.mark_ends else 1
    spacing = np.append(np.diff(way * time_s[::way]), np.nan)[::way]
    # Across a change of the clocks, a stated end can be an hour out.
    changed = np.diff(times.wall_s[rows] - time_s, append=np.nan) != 0
    length_s = np.where(
        changed & np.isin((length_s - spacing) % DAY_S, (3600, DAY_S - 3600)), spacing, length_s
    )
    if not (stated := length_s > 0).all():
        if len(time_s) < 2:
            raise TableError("has fewer than two different times; export a longer period")
        length_s = np.where(stated, length_s, held_s(way * time_s[::way])[::way])
    if (over := length_s > spacing + 1).any():
        raise TableError(
            f"the interval of row {times.cells.rows[rows[over][0]]} overlaps the next; keep one "
            "length of interval for each time, name the column of starts with --time-column or, "
            "if the clocks changed then, give --timezone"
        )
    other_s = time_s + way * np.fmin(length_s, spacing)
    return np.minimum(time_s, other_s), np.maximum(time_s, other_s)


def end_notes(times: Times, rows: Ints) -> list[str]:
    """Whole days that are timed by their ends seem to run one row late."""
    wall_s = times.wall_s[rows]
    late = len(rows) > 2 and wall_s[0] % DAY_S == wall_s[1] - wall_s[0] and not wall_s[-1] % DAY_S
    note = "the rows run from just after midnight to midnight; if times mark ends, give --times end"
    return [note] if late and times.assumed_starts else []


def gap_notes(start_s: Floats, end_s: Floats, as_written: bool) -> list[str]:
    if not (missing_s := np.round(start_s[1:] - end_s[:-1], 3)).any():
        return []
    return [
        f"{counted(np.count_nonzero(missing_s), 'gap')} with no rows, {missing_s.sum() / 3600:.3g} "
        f"h in all; the longest is from {when(end_s[missing_s.argmax()], as_written)}"
    ]
