"""About the least that a backtest's plant could cost, given its whole future.

It is a linear programme on the simulator's own physics, made easier than the truth: no reserve,
no ramps, no part-load loss, and load averaged over each hour. Power also depends on how cold the
air is, so it is solved several times, each about the solutions before.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from controller.arrays import Floats
from controller.errors import RunError
from controller.trials.frontier import PIECES, Frontier, Frontiers
from controller.trials.hours import Hours, Prices
from controller.trials.outcome import Run
from controller.trials.setting import Setting
from simulator.machines import Machines
from simulator.physics import Physics
from simulator.scenario import Group, Scenario

PASSES = 3  # ten change the answer by under 0.1%
AIR_STEP_K = 0.25  # between the temperatures for which power curves are drawn


@dataclass(frozen=True)
class _Path:
    """By step. Temperatures are in kelvins below the limit."""

    net_kw: Floats
    air_k: Floats
    stored_kwh: Floats  # at the step's end


@dataclass(frozen=True)
class _Costs:
    """Each step's power curve, drawn at one air temperature, and how it rises in colder air."""

    curves: list[Frontier]
    drawn_k: Floats
    colder: Floats  # the share of power that a kelvin adds

    def along(self, column: str, net_kw: Floats) -> Floats:
        steps = zip(net_kw.tolist(), self.curves, strict=True)
        return np.array([np.interp(net, each.net_kw, getattr(each, column)) for net, each in steps])


class _Group:
    """One group, and the path about which its costs are drawn."""

    def __init__(self, group: Group, scenario: Scenario, steps: Hours) -> None:
        self.group, self._steps, physics = group, steps, Physics(group, scenario)
        high = scenario.high_stage(group)
        self._frontiers = Frontiers(physics.machines, Machines(high, scenario) if high else None)
        self.start_k, self.start_kwh = _start_k(physics), physics.stored_kwh
        self.net_kw = self.load_kw = steps.means(group.load_kw)
        self.air_k = np.zeros(len(steps.hours))

    def costs(self, air_k: Floats) -> _Costs:
        return _costs(self._frontiers, self.group, self._steps, air_k)

    def lean_towards(self, path: _Path, by: float) -> None:
        self.net_kw = self.net_kw + by * (path.net_kw - self.net_kw)
        self.air_k = self.air_k + by * (path.air_k - self.air_k)


def hindsight(setting: Setting) -> Run:
    """Each group is taken as one room with no defrosts, such as `backtest` builds."""
    steps = Hours(setting)
    groups = [_Group(group, setting.scenario, steps) for group in setting.scenario.groups]
    for number in range(1, PASSES + 1):
        paths = _solve([_Block(each, steps) for each in groups], steps)
        for each, path in zip(groups, paths, strict=True):
            each.lean_towards(path, 1 / number)
    return _run(setting, steps, list(zip(groups, paths, strict=True)))


def _start_k(physics: Physics) -> float:
    """A new plant's air and masses are all this far below the limit."""
    room = physics.rooms[0]
    return room.limit_c - room.store.air_c


def _solids(group: Group) -> list[tuple[float, float]]:
    """All that stores cold but the air, as (kWh/K, lag in hours)."""
    product_kwh_k = group.thermal_mass_kwh_k * (1 - group.air_share)
    others = [(mass.kwh_k, mass.lag_s / 3600) for mass in group.masses]
    return [(product_kwh_k, product_kwh_k / group.air_to_product_kw_k), *others]


def _costs(frontiers: Frontiers, group: Group, steps: Hours, air_k: Floats) -> _Costs:
    drawn_k = np.round(air_k / AIR_STEP_K) * AIR_STEP_K
    curves, colder = [], []
    for time_s, depth_k in zip(steps.middles_s.tolist(), drawn_k.tolist(), strict=True):
        curve, cold = (frontiers.at(time_s, group.room_limit_c - depth_k - k) for k in (0, 1))
        middle = PIECES // 2
        cold_kw = np.interp(curve.net_kw[middle], cold.net_kw, cold.plant_kw)
        curves.append(curve)
        colder.append(max(cold_kw / curve.plant_kw[middle] - 1, 0.0))
    return _Costs(curves, drawn_k, np.array(colder))


class _Block:
    """A group's columns: the pieces of each step's power curve, then by step the air, the heat
    that nothing could remove, and each solid."""

    def __init__(self, own: _Group, steps: Hours) -> None:
        self._own, self._steps, self._count = own, steps, len(steps.hours)
        self._lay_out(own.group)
        self._draw_power(own.costs(own.air_k))

    def _lay_out(self, group: Group) -> None:
        """Makes the matrices that each pick a quantity, by step, out of the columns."""
        air_kwh_k, solids = group.thermal_mass_kwh_k * group.air_share, _solids(group)
        self._whole_kwh_k = air_kwh_k + sum(kwh_k for kwh_k, _ in solids)
        self.width = (PIECES + 2 + len(solids)) * self._count
        columns: Any = sparse.eye_array(self.width, format="csr")
        self._pieces = columns[: PIECES * self._count]
        self._air, self._unmet, *depths = (
            columns[first : first + self._count]
            for first in range(PIECES * self._count, self.width, self._count)
        )
        self._stored, self._lagging = air_kwh_k * self._air, []
        for (kwh_k, lag_h), depth in zip(solids, depths, strict=True):
            self._stored = self._stored + kwh_k * depth
            self._lagging.append((depth, lag_h))

    def _draw_power(self, costs: _Costs) -> None:
        """The plant's power by step is then `base_kw + power @ columns`."""
        self._knots_kw = np.array([curve.net_kw for curve in costs.curves])
        knots_power_kw = np.array([curve.plant_kw for curve in costs.curves])
        slopes = np.diff(knots_power_kw) / np.diff(self._knots_kw)
        self.about_kw = costs.along("plant_kw", self._own.net_kw)
        colder_kw_k = costs.colder * self.about_kw
        summed: Any = sparse.kron(sparse.eye_array(self._count), np.ones((1, PIECES)), "csr")
        self._heat = summed @ self._pieces
        self.power = summed @ _by(slopes.ravel()) @ self._pieces + _by(colder_kw_k) @ self._air
        self.base_kw = knots_power_kw[:, 0] - colder_kw_k * costs.drawn_k

    def bounds(self) -> Floats:
        group, high = self._own.group, np.full(self.width, np.inf)
        band_k = np.full(self._count, group.room_limit_c - group.room_floor_c)
        high[: (PIECES + 1) * self._count] = np.append(np.diff(self._knots_kw), band_k)
        return high

    def physics(self) -> tuple[Any, Floats]:
        """Equations for the room's energy balance, and for each solid following the air."""
        own, hours, stored = self._own, self._steps.hours, self._stored
        before: Any = sparse.eye_array(self._count, k=-1)
        first_k = np.eye(1, self._count)[0] * own.start_k
        gained = _by(hours) @ (self._heat - own.group.wall_gain_kw_k * self._air) + self._unmet
        rows = [stored - before @ stored - gained]
        known = [hours * (self._knots_kw[:, 0] - own.load_kw) + self._whole_kwh_k * first_k]
        for depth, lag_h in self._lagging:
            kept = np.exp(-hours / lag_h)
            rows.append(depth - _by(kept) @ before @ depth - _by(1 - kept) @ self._air)
            known.append(kept * first_k)
        return sparse.vstack(rows), np.concatenate(known)

    def cost(self, prices: Prices) -> Floats:
        steps = self._steps
        dearer_than_any = 100 * (np.abs(prices.per_kwh).max() + prices.rates_per_kw.sum() + 1e-3)
        per_heat = self.about_kw @ steps.hours / max(float(self._own.net_kw @ steps.hours), 1e-9)
        left_kwh = np.eye(1, self._count, self._count - 1)[0] @ self._stored
        cost = (steps.hours * prices.per_kwh) @ self.power
        cost += np.full(self._count, dearer_than_any) @ self._unmet
        return np.asarray(cost - prices.last_per_kwh * per_heat * left_kwh)

    def path(self, found: Floats) -> _Path:
        net_kw = self._knots_kw[:, 0] + self._heat @ found
        return _Path(net_kw, self._air @ found, self._stored @ found)


def _solve(blocks: list[_Block], steps: Hours) -> list[_Path]:
    """After the groups' columns comes the billed demand of each charge."""
    prices = steps.prices(steps.other_kw + sum(block.about_kw for block in blocks))
    equations, known = zip(*(block.physics() for block in blocks), strict=True)
    charges, width = len(prices.rates_per_kw), sum(block.width for block in blocks)
    columns: Any = sparse.eye_array(width + charges, format="csr")
    balance, known_kwh = sparse.block_diag(equations) @ columns[:width], np.concatenate(known)
    power = sparse.hstack([block.power for block in blocks], format="csr") @ columns[:width]
    base_kw = steps.other_kw + sum(block.base_kw for block in blocks)
    rows = [LinearConstraint(balance, known_kwh, known_kwh)]
    for charge, applies, share in prices.demands:
        excess = share * power[applies] - columns[np.full(len(applies), width + charge)]
        rows.append(LinearConstraint(excess, ub=-share * base_kw[applies]))
    cost = np.concatenate([*(block.cost(prices) for block in blocks), prices.rates_per_kw])
    high = np.concatenate([*(block.bounds() for block in blocks), np.full(charges, np.inf)])
    bounds = Bounds(np.append(np.zeros(width), prices.floors_kw), high)
    found = milp(cost, bounds=bounds, constraints=rows)
    if found.x is None:
        raise RunError(f"hindsight has no solution ({found.message}); choose another --policy")
    parts = np.split(found.x, np.cumsum([block.width for block in blocks]))
    return [block.path(part) for block, part in zip(blocks, parts, strict=False)]


def _by(factors: Floats) -> Any:
    """Scales each row of what it multiplies."""
    return sparse.diags_array(factors, format="csr")


def _run(setting: Setting, steps: Hours, solved: list[tuple[_Group, _Path]]) -> Run:
    compressor_kw, plant_kw, heat_kw = np.zeros((3, len(steps.hours)))
    stored_kwh = np.zeros(len(steps.hours) + 1)
    for own, path in solved:
        costs = own.costs(path.air_k)
        scale = 1 + costs.colder * (path.air_k - costs.drawn_k)
        compressor_kw += scale * costs.along("compressor_kw", path.net_kw)
        plant_kw += scale * costs.along("plant_kw", path.net_kw)
        heat_kw += path.net_kw + costs.along("fan_kw", path.net_kw)
        stored_kwh += np.append(own.start_kwh, path.stored_kwh)
    edges = np.append(steps.starts, steps.sizes.sum())
    return Run(
        setting.scenario.start_s,
        compressor_kw=np.repeat(compressor_kw, steps.sizes),
        plant_kw=np.repeat(plant_kw, steps.sizes),
        site_kw=np.repeat(plant_kw + steps.other_kw, steps.sizes),
        stored_kwh=np.interp(np.arange(edges[-1] + 1), edges, stored_kwh),
        warmest_k=np.repeat(-np.min([path.air_k for _, path in solved], axis=0), steps.sizes),
        heat_kwh=float(heat_kw @ steps.hours),
        kelvin_hours_above_limit=0.0,
        kelvin_hours_below_floor=0.0,
        setpoint_writes=0,
    )
