"""Forecasts a quantity from its own past: a weekly profile plus a level that fades.

How fast the level fades is fitted for each lead time by ridge regression, and the margin
and spread come from that fit's errors. The fit sees finished slots only.
"""

import math
from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.estimation.history import DAY, SLOT_S, WEEK, History

PROFILE_WEEKS, FIT_WEEKS, ERROR_WEEKS = 8, 6, 4
KEPT_WEEKS = PROFILE_WEEKS + FIT_WEEKS
OLDER_WEEK_WEIGHT = 0.85
LEADS = np.array([1, 2, 4, 8, 16, 32, 64, 96, 192, 384, WEEK])
MEMORIES = np.array([0.01, 8.0, 64.0, 500.0])  # in slots, of the levels that are tracked
SHAPES = 3
MARGIN_QUANTILE = 0.995  # of recent errors, so that 99% of coming ones fall within it
AHEAD = WEEK + 2 * DAY  # slots past the fit for which profiles are prepared

_AGES = np.arange(WEEK)[::-1]
_LEVEL_WEIGHTS = np.exp(-_AGES / MEMORIES[:, None])
_REACH = 12  # slots either side that a blur takes in
_BLUR = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / 4) ** 2)
_SHARP = np.eye(1, len(_BLUR), _REACH)[0]  # keeps what runs by the clock, such as a defrost
# Before there is evidence: the latest value fades over hours, towards the day's mean.
_PRIOR = np.zeros((len(LEADS), len(MEMORIES) + SHAPES))
_PRIOR[:, 0] = 0.5 * np.exp(-LEADS / 8)
_PRIOR[:, 1] = 0.5 * np.exp(-LEADS / 32)
_PRIOR[:, 2] = (1 - _PRIOR[:, 0] - _PRIOR[:, 1]) * 0.6 * np.exp(-LEADS / 400)
_PRIOR[:, -1] = 0.5


@dataclass(frozen=True)
class Forecast:
    """`mean[0]` is the slot now running. `margin` is the paper's Delta, as a rate."""

    mean: Floats
    into_slot_s: float
    margin: float
    spread: Floats  # the usual error of the running total over the next day, in value-hours
    highest: float = math.inf  # the highest quarter hour of the last four weeks

    def averages(self, edges_s: Floats) -> Floats:
        """The mean between each pair of edges, given in seconds from now."""
        weeks = int((edges_s[-1] + self.into_slot_s) // (WEEK * SLOT_S)) + 1
        totals = np.concatenate(([0.0], np.cumsum(np.tile(self.mean, weeks)))) * SLOT_S
        at_edges = np.interp((edges_s + self.into_slot_s) / SLOT_S, np.arange(len(totals)), totals)
        return np.asarray(np.diff(at_edges) / np.diff(edges_s))


@dataclass(frozen=True)
class _Fit:
    profile: Floats  # for every slot seen, and AHEAD more
    shape: Floats  # corrections: towards the daily profile, the mean, and the day's sharp edges
    weights: Floats  # by lead from 1 to WEEK, then by feature
    margin: float | None
    spread: Floats | None
    highest: float


def _weighted(total: Floats, weight: Floats, otherwise: Floats | float) -> Floats:
    return np.where(weight > 1e-6, total / np.maximum(weight, 1e-6), otherwise)


def _repeat(
    values: Floats, period: int, count: int, otherwise: Floats, *, blur: Floats = _BLUR
) -> Floats:
    """For each slot, the blurred mean of the same slot in earlier periods."""
    seen = np.isfinite(values)
    blurred = np.convolve(np.where(seen, values, 0), blur)[_REACH:-_REACH]
    coverage = np.convolve(seen, blur)[_REACH:-_REACH]
    total, weight = np.zeros(len(otherwise)), np.zeros(len(otherwise))
    for back in range(1, count + 1):
        target = slice(back * period, back * period + len(values))
        size = len(total[target])
        total[target] += blurred[:size] * OLDER_WEEK_WEIGHT**back
        weight[target] += coverage[:size] * OLDER_WEEK_WEIGHT**back
    return _weighted(total, weight, otherwise)


def _levels(values: Floats, weights: Floats) -> Floats:
    """The weighted mean of the past week as of each slot, skipping gaps."""
    seen, size = np.isfinite(values), 2 ** (len(values) + WEEK).bit_length()
    kernel = np.fft.rfft(weights[..., ::-1], size)

    def filtered(signal: Floats) -> Floats:
        return np.fft.irfft(kernel * np.fft.rfft(signal, size))[..., : len(values)]

    return _weighted(filtered(np.where(seen, values, 0)), filtered(seen * 1.0), 0.0)


def _fit(values: Floats) -> _Fit:
    profile, shape = _profile_and_shape(values)
    miss = values - profile[: len(values)]
    levels = _levels(miss, _LEVEL_WEIGHTS).T
    weights, margin = _weights_and_margin(miss, levels, shape)
    recent = np.nan_to_num(values[-ERROR_WEEKS * WEEK :])
    return _Fit(
        profile,
        shape,
        weights,
        margin=margin,
        spread=_spread(miss, levels, shape, weights),
        highest=math.inf if margin is None else float(recent.max()),
    )


def _profile_and_shape(values: Floats) -> tuple[Floats, Floats]:
    level = np.pad(_levels(values, _LEVEL_WEIGHTS[-1]), (1, AHEAD - 1), mode="edge")
    known = values[np.isfinite(values)]
    level[level == 0] = known.mean()
    daily = _repeat(values, DAY, 7, level)
    sharp = _repeat(values, DAY, 7, daily, blur=_SHARP)
    profile = _repeat(values, WEEK, PROFILE_WEEKS, (daily + level) / 2)
    return profile, np.stack([daily - profile, level - profile, sharp - daily], axis=1)


def _weights_and_margin(miss: Floats, levels: Floats, shape: Floats) -> tuple[Floats, float | None]:
    """Regresses what the profile missed at each of LEADS, and interpolates between them."""
    count, anchors, margin = len(miss), _PRIOR.copy(), None
    for index, lead in enumerate(LEADS):
        origins = np.arange(max(0, count - FIT_WEEKS * WEEK), count - lead)
        origins = origins[np.isfinite(miss[origins + lead] + miss[origins])]
        if len(origins) < DAY:
            continue
        features = np.hstack([levels[origins], shape[origins + lead]])
        target = miss[origins + lead] - features @ _PRIOR[index]
        gram = features.T @ features
        # Errors at long leads overlap, so they are worth fewer samples.
        ridge = np.trace(gram) / len(gram) * (0.01 + (20 + lead) / len(origins)) + 1e-9
        change = np.linalg.solve(gram + ridge * np.eye(len(gram)), features.T @ target)
        anchors[index] += change
        if lead == 1:
            errors = np.abs(target - features @ change)[-ERROR_WEEKS * WEEK :]
            margin = float(np.quantile(errors, MARGIN_QUANTILE))
    leads = np.arange(1, WEEK + 1)
    return np.stack([np.interp(leads, LEADS, column) for column in anchors.T], axis=1), margin


def _spread(miss: Floats, levels: Floats, shape: Floats, weights: Floats) -> Floats | None:
    """From the errors of past days' forecasts, once there are enough of them."""
    origins = np.arange(max(2 * DAY, len(miss) - FIT_WEEKS * WEEK), len(miss) - DAY, 7)
    if len(origins) < DAY // 2:
        return None
    slots = origins[:, None] + np.arange(1, DAY + 1)
    expected = levels[origins] @ weights[:DAY, :-SHAPES].T + (
        shape[slots] * weights[:DAY, -SHAPES:]
    ).sum(axis=2)
    totals = np.cumsum(np.nan_to_num(miss[slots] - expected), axis=1) * SLOT_S / 3600
    return np.asarray(np.maximum.accumulate(np.sqrt(np.mean(totals**2, axis=0))))


def _guessed_spread(usual: float) -> Floats:
    """Until there are errors to go by: a quarter of the usual value, which partly averages out."""
    hours = np.arange(1, DAY + 1) * SLOT_S / 3600
    return np.asarray(0.25 * abs(usual) * hours**0.85)


def _coming_week(fit: _Fit, slots: list[float | None], now: float) -> Floats:
    """The profile, corrected by what it has lately missed."""
    count = len(slots)
    recent = np.array(slots[-WEEK:], dtype=np.float64)
    miss = recent - fit.profile[count - len(recent) : count]
    seen, weights = np.isfinite(miss), _LEVEL_WEIGHTS[:, WEEK - len(recent) :]
    unseen = now - float(fit.profile[count])
    levels = _weighted(weights @ np.where(seen, miss, 0), weights @ seen, unseen)
    coming = slice(count, count + WEEK)
    mean = fit.profile[coming] + fit.weights[:, :-SHAPES] @ levels
    mean += np.einsum("ij,ij->i", fit.shape[coming], fit.weights[:, -SHAPES:])
    return mean


class Forecaster:
    """Its only state is the History; the fit is a cache that follows from it."""

    def __init__(self, first_margin: float = 0.0) -> None:
        self._first_margin = first_margin
        self._cached: tuple[list[float | None], _Fit] | None = None

    def predict(self, history: History, local_s: float, now: float) -> Forecast:
        """`now` is the present value, which is all that there is to go on at first."""
        slots, into_slot_s = history.slots, local_s % SLOT_S
        if len(slots) - history.fitted >= min(DAY, 1 + history.fitted // 4):
            del slots[: -KEPT_WEEKS * WEEK]
            history.fitted = len(slots)
        fit = self._fit_to(slots[: history.fitted])
        if fit is None:
            steady = np.full(WEEK, now)
            return Forecast(steady, into_slot_s, self._first_margin, _guessed_spread(now))
        mean = _coming_week(fit, slots, now)
        return Forecast(
            mean,
            into_slot_s,
            margin=self._first_margin if fit.margin is None else fit.margin,
            spread=_guessed_spread(mean.mean()) if fit.spread is None else fit.spread,
            highest=fit.highest,
        )

    def _fit_to(self, slots: list[float | None]) -> _Fit | None:
        if self._cached is None or self._cached[0] != slots:
            values = np.array(slots, dtype=np.float64)
            if not np.isfinite(values).any():
                return None
            self._cached = slots, _fit(values)
        return self._cached[1]
