"""The plan as a linear programme that always has a solution.

It chooses the air's temperature in each step. The masses follow the air, so the heat that a path
needs is linear in it, and power is convex in that heat.
"""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.estimation.storage import LAGS_H
from controller.planning.economic.curve import Curves
from controller.planning.economic.solver import Matrix, Solver
from controller.planning.situation import Situation


@dataclass(frozen=True)
class Peak:
    """A price on the site's highest power among the steps where it applies.

    `tiers` are ascending (kW, price per kW above it). Power under the first is free.
    """

    applies: Bools
    tiers: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Programme:
    """Arrays run over steps."""

    now: Situation
    hours: Floats
    load_kw: Floats
    curves: Curves
    price: Floats
    other_kw: Floats  # the rest of the site
    allowance_kw: Floats  # what a peak must leave free for surprises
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


def solve(p: Programme, solver: Solver, time_limit_s: float = np.inf) -> Path:
    """Columns: pieces of the power curve; depth below the top of the band; heat that cannot be
    removed, and that cannot be supplied; the tiers of each peak."""
    now, curves, count = p.now, p.curves, len(p.hours)
    storage, limit_c, each = now.storage, now.model.group.room_limit_c, np.eye(count)
    stored_kwh, stored_kwh_k = _stored(p)
    net_kw = p.load_kw + storage.wall_kw_k * (limit_c - now.top_c) + np.diff(stored_kwh) / p.hours
    net_kw_k = np.diff(stored_kwh_k, axis=0) / p.hours[:, None] + storage.wall_kw_k * each

    widths_kw = np.diff(curves.net_kw)
    slopes = np.diff(curves.power_kw) / widths_kw
    # Fans draw the same however cold the air, and so the least power is left out.
    colder_kw_k = curves.per_kelvin * (curves.at(p.load_kw) - curves.power_kw[:, 0])
    pieces = np.repeat(each, len(widths_kw), axis=1)
    tiers = [tier for peak in p.peaks for tier in _widths(peak)]
    power = np.hstack(
        [pieces * slopes.ravel(), each * colder_kw_k, np.zeros((count, 2 * count + len(tiers)))]
    )
    base_kw = curves.power_kw[:, 0] + p.other_kw

    rows = [np.hstack([pieces, -net_kw_k, each, -each, np.zeros((count, len(tiers)))])]
    high, first = [net_kw - curves.net_kw[0]], power.shape[1] - len(tiers)
    for peak in p.peaks:
        rows.append(power[peak.applies])
        rows[-1][:, first : first + len(peak.tiers)] = -1.0
        high.append(peak.tiers[0][0] - (base_kw + p.allowance_kw)[peak.applies])
        first += len(peak.tiers)

    cost = (p.hours * p.price) @ power
    depths = slice(pieces.shape[1], pieces.shape[1] + count)
    # Cold that is left at the end saves making it later.
    cost[depths] -= stored_kwh_k[-1] * float(np.median(p.price * slopes[:, 2]))
    dearest = np.abs(p.price).max() + sum(rate for _, rate in tiers) / p.hours.min() + 1e-3
    cost[depths.stop : depths.stop + 2 * count] = np.tile(
        10 * dearest * max(slopes.max(), 0.1) * p.hours, 2
    )
    cost[len(cost) - len(tiers) :] = [rate for _, rate in tiers]
    most = [
        np.tile(widths_kw, count),
        np.full(count, now.top_c - now.bottom_c),
        np.full(2 * count, np.inf),
        np.array([kw for kw, _ in tiers]),
    ]
    row_high = np.concatenate(high)
    row_low = np.append(high[0], np.full(len(row_high) - count, -np.inf))
    found = solver.solve(
        Matrix(cost, np.concatenate(most), np.vstack(rows), row_low, row_high), time_limit_s
    )

    below_top_kwh = (stored_kwh + stored_kwh_k @ found[depths])[1:]
    return Path(
        now.top_c - found[depths],
        curves.net_kw[0] + pieces @ found[: depths.start],
        below_top_kwh + sum(storage.masses_kwh_k) * (limit_c - now.top_c),
        base_kw + power @ found,
    )


def _widths(peak: Peak) -> list[tuple[float, float]]:
    tops_kw = [*(from_kw for from_kw, _ in peak.tiers[1:]), np.inf]
    return [(top - from_kw, rate) for (from_kw, rate), top in zip(peak.tiers, tops_kw, strict=True)]
