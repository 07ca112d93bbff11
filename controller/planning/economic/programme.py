"""The plan as a linear programme that always has a solution.

It chooses the air's temperature in each step. The masses follow the air, so the heat that a path
needs is linear in it, and power is convex in that heat.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.estimation.storage import LAGS_H
from controller.planning.economic.curve import Curves
from controller.planning.economic.solver import Matrix, Solver
from controller.planning.situation import Situation

SURPRISE_H = 12.0  # how long a surprise is taken to last


@dataclass(frozen=True)
class Peak:
    """A price on the site's highest power among the steps where it applies.

    `tiers` are ascending (kW, price per kW above it). Power under the first is free.
    """

    applies: Bools
    free_kw: float  # what may be drawn now without raising the bill
    tiers: tuple[tuple[float, float], ...]
    cushioned: bool = False  # power that the air could shed by warming does not count


@dataclass(frozen=True)
class Programme:
    """Arrays run over steps."""

    now: Situation
    hours: Floats
    load_kw: Floats
    curves: Curves
    price: Floats
    other_kw: Floats  # the rest of the site
    peaks: tuple[Peak, ...]


@dataclass(frozen=True)
class Path:
    air_c: Floats
    net_kw: Floats
    buffer_kwh: Floats  # at each step's end
    site_kw: Floats


def _stored(p: Programme) -> tuple[Floats, Floats]:
    """(b, B): the cold below the top of the band is b + B @ depth, at the start and each end."""
    edges_h = np.append(0.0, np.cumsum(p.hours))
    since_h = np.maximum(edges_h[:, None] - edges_h, 0.0)
    masses = np.array(p.now.storage.masses_kwh_k)
    kept = np.exp(-since_h[..., None] / LAGS_H)
    return kept[:, 0] @ (masses * (p.now.top_c - np.array(p.now.masses_c))), np.diff(kept @ masses)


class Formulation:
    """Columns: each step's pieces of the power curve, its depth below the top of the band, the
    heat that could not be removed and that could not be supplied; then each peak's tiers."""

    def __init__(self, p: Programme) -> None:
        self._p, count, curves = p, len(p.hours), p.curves
        self._stored_kwh, self._stored_kwh_k = _stored(p)
        self._tiers = np.array([tier for peak in p.peaks for tier in _widths(peak)]).reshape(-1, 2)
        self._slopes = np.diff(curves.power_kw) / np.diff(curves.net_kw)
        self._depths = slice(self._slopes.size, self._slopes.size + count)
        self._first_tier = self._depths.stop + 2 * count
        self._pieces = np.repeat(np.eye(count), self._slopes.shape[1], axis=1)
        # Power at the meter is `_base_kw + _power @ x`. Colder air adds to all but the fans'.
        self._base_kw = curves.power_kw[:, 0] + p.other_kw
        self._power = np.zeros((count, self._first_tier + len(self._tiers)))
        self._power[:, : self._depths.start] = self._pieces * self._slopes.ravel()
        colder_kw_k = curves.per_kelvin * (curves.at(p.load_kw) - curves.power_kw[:, 0])
        self._power[:, self._depths] = np.diag(colder_kw_k)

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
        return Matrix(self._cost(), high, rows, row_low, row_high)

    def path(self, found: Floats) -> Path:
        now, depth_k = self._p.now, found[self._depths]
        above_kwh = sum(now.storage.masses_kwh_k) * (now.model.group.room_limit_c - now.top_c)
        return Path(
            air_c=now.top_c - depth_k,
            net_kw=self._p.curves.net_kw[0] + self._pieces @ found[: self._depths.start],
            buffer_kwh=above_kwh + (self._stored_kwh + self._stored_kwh_k @ depth_k)[1:],
            site_kw=self._base_kw + self._power @ found,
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
        usual_slopes = np.median(self._slopes, axis=1)
        cushion = np.diag(usual_slopes * self._p.now.storage.within_kwh_k(SURPRISE_H) / SURPRISE_H)
        first = self._first_tier
        for peak in self._p.peaks:
            rows = self._power[peak.applies]
            rows[:, first : first + len(peak.tiers)] = -1.0
            rows[:, self._depths] -= cushion[peak.applies] * peak.cushioned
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
