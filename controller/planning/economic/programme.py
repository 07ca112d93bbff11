"""The plan for all the groups on a meter, as a linear programme that always has a solution.

It chooses each group's air temperature in each step. The masses follow the air, so the heat that
a path needs is linear in it, and power is convex in that heat. Only the peaks join the groups.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.estimation.storage import LAGS_H
from controller.planning.economic.curve import Curves
from controller.planning.economic.penalty import Penalty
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


class Member:
    """One group in the programme. Arrays run over steps.

    At the start and at each step's end, its masses are `at_top_k + depth @ per_kelvin` below the
    top of the band, where `depth` is the air's in each step.
    """

    def __init__(self, now: Situation, hours: Floats, load_kw: Floats, curves: Curves) -> None:
        self.now, self.load_kw, self.curves = now, load_kw, curves
        self.usual_kw, self.slope = curves.at(load_kw), curves.slope(load_kw)  # following the load
        edges_h = np.append(0.0, np.cumsum(hours))
        kept = np.exp(-np.maximum(edges_h[:, None] - edges_h, 0.0)[..., None] / LAGS_H)
        self.at_top_k = kept[:, 0] * (now.top_c - np.array(now.masses_c))
        self.per_kelvin = kept[:, 1:] - kept[:, :-1]
        kwh_k = np.array(now.storage.masses_kwh_k)
        self.stored_kwh = self.at_top_k @ kwh_k, self.per_kelvin @ kwh_k  # their cold, likewise


@dataclass(frozen=True)
class Programme:
    members: tuple[Member, ...]
    hours: Floats
    price: Floats
    other_kw: Floats  # the rest of the site
    peaks: tuple[Peak, ...]
    penalties: tuple[Penalty, ...] = ()

    @cached_property
    def edges_h(self) -> Floats:
        return np.append(0.0, np.cumsum(self.hours))

    @cached_property
    def usual_kw(self) -> Floats:
        """The members' power, if each followed its load."""
        return np.asarray(sum(member.usual_kw for member in self.members))


@dataclass(frozen=True)
class Path:
    air_c: Floats
    net_kw: Floats
    buffer_kwh: Floats  # at each step's end
    power_kw: Floats


@dataclass(frozen=True)
class Solution:
    paths: tuple[Path, ...]  # by member
    site_kw: Floats


class _Block:
    """A member's columns: each step's pieces of the power curve, its depth below the top of the
    band, and the heat that could not be removed or could not be supplied."""

    def __init__(self, matrix: Matrix, p: Programme, member: Member, held_kw: Floats) -> None:
        self._member, now, curves = member, member.now, member.curves
        per_kw, self.least_kw = p.hours * p.price, curves.power_kw[:, 0]
        self._pieces = matrix.columns(per_kw[:, None] * curves.slopes, np.diff(curves.net_kw))
        # Colder air adds to all power but the fans'.
        colder_kw_k = curves.per_kelvin * (member.usual_kw - self.least_kw)
        # Cold that is left at the end saves making it later.
        left = member.stored_kwh[1][-1] * np.median(p.price * curves.slopes[:, 2])
        self.depths = matrix.columns(per_kw * colder_kw_k - left, now.top_c - now.bottom_c)
        # Where a peak binds, it is that power to which colder air adds, and not the load's own.
        bound, share = held_kw < np.inf, (member.usual_kw + 1e-6) / (p.usual_kw + 1e-6)
        own_kw = np.minimum(share * (held_kw - p.other_kw), curves.power_kw[:, -1])
        at_peak_kw_k = curves.per_kelvin * np.maximum(own_kw - self.least_kw, 0.0)
        self.power_columns = np.column_stack([self._pieces, self.depths])
        self.power_per_unit = np.column_stack(
            [curves.slopes, np.where(bound, at_peak_kw_k, colder_kw_k)]
        )
        self._balance(matrix, p)

    def _balance(self, matrix: Matrix, p: Programme) -> None:
        """The heat removed is the load, the walls' gain and what goes into store."""
        member, now = self._member, self._member.now
        (stored_kwh, stored_kwh_k), wall_kw_k = member.stored_kwh, now.storage.wall_kw_k
        net_kw = member.load_kw + wall_kw_k * (now.model.group.room_limit_c - now.top_c)
        net_kw += np.diff(stored_kwh) / p.hours
        net_kw_k = np.diff(stored_kwh_k, axis=0) / p.hours[:, None]
        rows = matrix.rows(net_kw - member.curves.net_kw[0], equal=True)
        matrix.put(rows, self._pieces, 1.0)
        matrix.put(rows, self.depths, -net_kw_k - wall_kw_k * np.eye(len(p.hours)))
        rates = sum(rate for peak in p.peaks for _, rate in peak.tiers)
        dearest = np.abs(p.price).max() + rates / p.hours.min() + 1e-3
        dearest *= max(member.curves.slopes.max(), 0.1)
        unmet = matrix.columns(np.outer(10 * dearest * p.hours, (1, 1)))
        matrix.put(rows, unmet, np.array([1.0, -1.0]))

    def path(self, found: Floats) -> Path:
        member, now, depth_k = self._member, self._member.now, found[self.depths]
        above_kwh = sum(now.storage.masses_kwh_k) * (now.model.group.room_limit_c - now.top_c)
        return Path(
            air_c=now.top_c - depth_k,
            net_kw=member.curves.net_kw[0] + found[self._pieces].sum(axis=1),
            buffer_kwh=above_kwh + (member.stored_kwh[0] + member.stored_kwh[1] @ depth_k)[1:],
            power_kw=self.least_kw + (found[self.power_columns] * self.power_per_unit).sum(axis=1),
        )


def solve(p: Programme, solver: Solver, time_limit_s: float = np.inf) -> Solution:
    held_kw = np.full(len(p.hours), np.inf)
    for peak in p.peaks:
        held_kw[peak.applies] = np.minimum(held_kw[peak.applies], peak.expected_kw)
    matrix = Matrix()
    blocks = [_Block(matrix, p, member, held_kw) for member in p.members]
    base_kw = p.other_kw + sum(block.least_kw for block in blocks)
    for peak in p.peaks:
        from_kw, rates = np.array(peak.tiers).T
        rows = matrix.rows(from_kw[0] - base_kw[peak.applies])
        matrix.put(rows, matrix.columns(rates, np.diff(from_kw, append=np.inf)), -1.0)
        for block in blocks:
            matrix.put(rows, block.power_columns[peak.applies], block.power_per_unit[peak.applies])
    depths: list[Ints] = [block.depths for block in blocks]
    for penalty in p.penalties:
        penalty.add_to(matrix, depths)
    found = solver.solve(matrix, time_limit_s)
    paths = tuple(block.path(found) for block in blocks)
    return Solution(paths, p.other_kw + sum(path.power_kw for path in paths))
