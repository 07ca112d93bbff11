"""Reads a load forecast into even steps, and refuses one with gaps."""

import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from controller.arrays import Floats
from controller.errors import InputError
from controller.files.cells import counted
from controller.files.columns import Wanted
from controller.files.series import Series
from controller.files.table import TableOptions, read_table
from controller.files.zones import parse_zone
from controller.units import DAY_S

MOST_STEPS = 110_000  # a year of 5 min steps
SHORTEST_STEP_S, LONGEST_STEP_S = 1.0, DAY_S


@dataclass(frozen=True)
class Forecast:
    load_kw: Floats
    step_s: float
    times: list[str] | None  # ISO 8601, of each step's start
    notes: tuple[str, ...] = ()

    def label(self, index: int) -> str:
        return self.times[index] if self.times else f"step {index + 1}"


def read_forecast(
    path: Path, options: TableOptions, load: Wanted, step_s: float | None
) -> Forecast:
    table = read_table(path, options)
    series = table.series(load) if table.has_time else None
    if step_s is None and series:
        step_s = series.step_s
    if step_s is None:
        raise InputError(f'{path}: has no times; say how long a row lasts, as in --step "15 min"')
    if not SHORTEST_STEP_S <= step_s <= LONGEST_STEP_S:
        raise InputError(f"{path}: a step of {step_s:g} s is no use; give --step, from 1 s to 1 d")
    if series:
        forecast = _resampled(path, series, step_s, options.timezone or "UTC")
    else:
        forecast = Forecast(table.values(load), step_s, None)
        _check_size(path, len(forecast.load_kw))
    if (gaps := np.flatnonzero(~np.isfinite(forecast.load_kw))).size:
        raise _gap(path, len(gaps), forecast.label(gaps[0]))
    if (below := np.flatnonzero(forecast.load_kw < 0)).size:
        raise InputError(f"{path}: the load is below zero at {forecast.label(below[0])}; mend it")
    return forecast


def _resampled(path: Path, series: Series, step_s: float, timezone: str) -> Forecast:
    start_s = float(series.time_s[0])
    span_s = float(series.end_s[-1]) - start_s
    count = max(1, math.floor(span_s / step_s + 0.5))
    _check_size(path, count)
    zone = parse_zone(timezone)

    def stamp(time_s: float) -> str:
        moment = datetime.fromtimestamp(round(time_s), zone)
        return (moment.replace(tzinfo=None) if series.as_written else moment).isoformat()

    # Averaging onto a longer step would hide a gap, so look for one at the file's own.
    fine_s = max(min(step_s, series.step_s), span_s / (100 * MOST_STEPS))
    fine_kw = series.resample(start_s, fine_s, max(1, round(span_s / fine_s)))
    if (gaps := np.flatnonzero(np.isnan(fine_kw))).size:
        raise _gap(path, len(gaps), stamp(start_s + gaps[0] * fine_s), series.notes)
    times = [stamp(start_s + index * step_s) for index in range(count)]
    return Forecast(series.resample(start_s, step_s, count), step_s, times, series.notes)


def _check_size(path: Path, count: int) -> None:
    if count > MOST_STEPS:
        raise InputError(
            f"{path}: {count:,} steps is over the limit of {MOST_STEPS:,}; "
            "give a shorter forecast or a longer --step"
        )


def _gap(path: Path, count: int, first: str, notes: tuple[str, ...] = ()) -> InputError:
    causes = "".join(f". {note}" for note in notes if "no data" in note)
    return InputError(
        f"{path}: no load for {counted(count, 'step')}, first at {first}; a gap is not zero "
        f"load, so fill it in (or, if the clocks changed then, give --timezone){causes}"
    )
