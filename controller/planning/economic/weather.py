"""Corrects the forecasts for what a weather forecast knows and their own past does not.

The weather's surprise is its forecast less what its own past implies. Each other quantity takes
as much of that as its changes from day to day have lately shared. So a forecast that is stale, or
is for another place, earns no weight, and one that is missing changes nothing.
"""

from dataclasses import replace

import numpy as np

from controller.arrays import Floats
from controller.estimation.history import DAY, SLOT_S, WEEK
from controller.planning.economic.request import Request, Series
from controller.weather import Weather

PAST = 3 * WEEK
MEMORY = 4 * DAY  # in slots, so that a file that has gone stale soon stops counting
SHY_K2 = 0.5 * DAY  # evidence for no link at all: half a day of changes of 1 K


def in_weather(request: Request, weather: Weather) -> tuple[Request, float | None]:
    """Also the mean by which the next day's condensing moved, if the weather had any say."""
    slots = request.now.time_s // SLOT_S + 0.5 + np.arange(WEEK)
    told = weather.at(slots * SLOT_S)
    names = [name for name in told if name in request.weather and np.isfinite(told[name][0])]
    if not names:
        return request, None
    surprises = np.array([told[name] - request.weather[name].coming.mean for name in names])
    changes = np.array([_daily_changes(request.weather[name]) for name in names])

    def corrected(series: Series) -> Series:
        shift = _links(changes, _daily_changes(series)) @ np.nan_to_num(surprises)
        return replace(series, coming=replace(series.coming, mean=series.coming.mean + shift))

    load, condensing, other = map(corrected, (request.load, request.condensing, request.other))
    moved_k = float((condensing.coming.mean - request.condensing.coming.mean)[:DAY].mean())
    return replace(request, load=load, condensing=condensing, other=other), round(moved_k, 2)


def _daily_changes(series: Series) -> Floats:
    values, past = np.full(PAST + DAY, np.nan), series.past[-PAST - DAY :]
    values[len(values) - len(past) :] = np.array(past, dtype=np.float64)
    return np.asarray(values[DAY:] - values[:-DAY])


def _links(causes: Floats, effect: Floats) -> Floats:
    """Ridge regression, shrunk again by what the weather leaves unexplained."""
    known = np.isfinite(causes.sum(axis=0) + effect)
    roots = np.exp(-np.arange(PAST)[::-1] / MEMORY / 2)[known]
    x, y = causes[:, known] * roots, effect[known] * roots
    links = np.linalg.solve(x @ x.T + SHY_K2 * np.eye(len(x)), x @ y)
    explained = float(links @ x @ y) / (float(y @ y) + 1e-9)
    # Weather lasts, so a day counts as one sample, and each cause explains a share by chance.
    by_chance = len(x) * DAY / (float(roots @ roots) + DAY) / 4
    return np.asarray(links * max(1 - by_chance * (1 - explained) / (explained + 1e-9), 0.0))
