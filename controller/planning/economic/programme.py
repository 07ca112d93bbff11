"""The plan as a linear programme that always has a solution.

It chooses the air's temperature in each step. The masses follow the air, so the heat that a path
needs is linear in it, and power is convex in that heat.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.estimation.storage import LAGS_H
from controller.planning.economic.curve import Curves
from controller.planning.economic.penalty import Penalty, penalised
from controller.planning.economic.solver import Matrix, Solver
from controller.planning.situation import Situation


@dataclass(frozen=True)
class Peak:
    """A price on the site's highest power among the steps where it applies.

    `tiers` are ascending (kW, price per kW above it). Power under the first is free.
    """

    applies: Bools
    free_kw: float  # what may be drawn now without raising the bill
    tiers: tuple[tuple[float, float], ...]
    expected_kw: float = math.inf  # about where it will stand, if that is known


class Masses:
    """How far each mass is below the top of the band, at the start and at each step's end.

    That is `at_top_k + depth @ per_kelvin`, where `depth` is the air's in each step.
    """

    def __init__(self, now: Situation, hours: Floats) -> None:
        self.edges_h = np.append(0.0, np.cumsum(hours))
        kept = np.exp(-np.maximum(self.edges_h[:, None] - self.edges_h, 0.0)[..., None] / LAGS_H)
        self.at_top_k = kept[:, 0] * (now.top_c - np.array(now.masses_c))
        self.per_kelvin = kept[:, 1:] - kept[:, :-1]
        kwh_k = np.array(now.storage.masses_kwh_k)
        self.stored_kwh = self.at_top_k @ kwh_k, self.per_kelvin @ kwh_k  # their cold, likewise


@dataclass(frozen=True)
class Programme:
    """Arrays run over steps."""

    now: Situation
    hours: Floats
    masses: Masses
    load_kw: Floats
    curves: Curves
    price: Floats
    other_kw: Floats  # the rest of the site
    peaks: tuple[Peak, ...]
    penalties: tuple[Penalty, ...] = ()


@dataclass(frozen=True)
class Path:
    air_c: Floats
    net_kw: Floats
    buffer_kwh: Floats  # at each step's end
    site_kw: Floats


def _colder_at_peak_kw_k(p: Programme, otherwise_kw_k: Floats) -> Floats:
    """Where a peak binds, it is that power to which colder air adds, and not the load's own."""
    held_kw = np.full(len(p.hours), np.inf)
    for peak in p.peaks:
        held_kw[peak.applies] = np.minimum(held_kw[peak.applies], peak.expected_kw)
    least_kw, most_kw = p.curves.power_kw[:, 0], p.curves.power_kw[:, -1]
    working_kw = np.minimum(np.maximum(held_kw - p.other_kw, least_kw), most_kw) - least_kw
    return np.where(held_kw < np.inf, p.curves.per_kelvin * working_kw, otherwise_kw_k)


class Formulation:
    """Columns: each step's pieces of the power curve, its depth below the top of the band, the
    heat that could not be removed and that could not be supplied; then each peak's tiers."""

    def __init__(self, p: Programme) -> None:
        self._p, count, curves = p, len(p.hours), p.curves
        self._stored_kwh, self._stored_kwh_k = p.masses.stored_kwh
        self._tiers = np.array([tier for peak in p.peaks for tier in _widths(peak)]).reshape(-1, 2)
        self._slopes = curves.slopes
        self._depths = slice(self._slopes.size, self._slopes.size + count)
        self._first_tier = self._depths.stop + 2 * count
        self._pieces = np.repeat(np.eye(count), self._slopes.shape[1], axis=1)
        # Power at the meter is `_base_kw + _power @ x`. Colder air adds to all but the fans'.
        self._base_kw = curves.power_kw[:, 0] + p.other_kw
        self._power = np.zeros((count, self._first_tier + len(self._tiers)))
        self._power[:, : self._depths.start] = self._pieces * self._slopes.ravel()
        colder_kw_k = curves.per_kelvin * (curves.at(p.load_kw) - curves.power_kw[:, 0])
        self._power[:, self._depths] = np.diag(colder_kw_k)
        self._peak_power = self._power.copy()
        self._peak_power[:, self._depths] = np.diag(_colder_at_peak_kw_k(p, colder_kw_k))

    def matrix(self) -> Matrix:
        p, count = self._p, len(self._p.hours)
        (balance, balance_kw), *peaks = self._balance(), *self._peaks()
        row_high = np.concatenate([balance_kw, *(high for _, high in peaks)])
        high = np.full(self._power.shape[1], np.inf)
        high[: self._depths.start] = np.tile(np.diff(p.curves.net_kw), count)
        high[self._depths], high[self._first_tier :] = (
            p.now.top_c - p.now.bottom_c,
            self._tiers[:, 0],
        )
        rows = np.vstack([balance, *(rows for rows, _ in peaks)])
        row_low = np.append(balance_kw, np.full(len(rows) - count, -np.inf))
        core = Matrix(self._cost(), high, rows, row_low, row_high)
        return penalised(core, self._depths, p.penalties)

    def path(self, found: Floats) -> Path:
        now, depth_k = self._p.now, found[self._depths]
        above_kwh = sum(now.storage.masses_kwh_k) * (now.model.group.room_limit_c - now.top_c)
        return Path(
            air_c=now.top_c - depth_k,
            net_kw=self._p.curves.net_kw[0] + self._pieces @ found[: self._depths.start],
            buffer_kwh=above_kwh + (self._stored_kwh + self._stored_kwh_k @ depth_k)[1:],
            site_kw=self._base_kw + self._peak_power @ found[: self._power.shape[1]],
        )

    def _balance(self) -> tuple[Floats, Floats]:
        """The heat removed is the load, the walls' gain and what goes into store."""
        p, wall_kw_k, each = self._p, self._p.now.storage.wall_kw_k, np.eye(len(self._p.hours))
        net_kw = p.load_kw + wall_kw_k * (p.now.model.group.room_limit_c - p.now.top_c)
        net_kw += np.diff(self._stored_kwh) / p.hours
        net_kw_k = np.diff(self._stored_kwh_k, axis=0) / p.hours[:, None] + wall_kw_k * each
        no_tiers = np.zeros((len(each), len(self._tiers)))
        return np.hstack(
            [self._pieces, -net_kw_k, each, -each, no_tiers]
        ), net_kw - p.curves.net_kw[0]

    def _peaks(self) -> Iterator[tuple[Floats, Floats]]:
        first = self._first_tier
        for peak in self._p.peaks:
            rows = self._peak_power[peak.applies]
            rows[:, first : first + len(peak.tiers)] = -1.0
            first += len(peak.tiers)
            yield rows, peak.tiers[0][0] - self._base_kw[peak.applies]

    def _cost(self) -> Floats:
        p, rates = self._p, self._tiers[:, 1]
        cost = (p.hours * p.price) @ self._power
        # Cold that is left at the end saves making it later.
        cost[self._depths] -= self._stored_kwh_k[-1] * np.median(p.price * self._slopes[:, 2])
        dearest = (np.abs(p.price).max() + rates.sum() / p.hours.min() + 1e-3) * max(
            self._slopes.max(), 0.1
        )
        cost[self._depths.stop : self._first_tier] = np.tile(10 * dearest * p.hours, 2)
        cost[self._first_tier :] = rates
        return np.asarray(cost)


def solve(programme: Programme, solver: Solver, time_limit_s: float = np.inf) -> Path:
    formulation = Formulation(programme)
    return formulation.path(solver.solve(formulation.matrix(), time_limit_s))


def _widths(peak: Peak) -> list[tuple[float, float]]:
    tops_kw = [*(from_kw for from_kw, _ in peak.tiers[1:]), np.inf]
    return [(top - from_kw, rate) for (from_kw, rate), top in zip(peak.tiers, tops_kw, strict=True)]
