"""About the least that a backtest's plant could cost, given its whole future.

It is a linear programme on the simulator's own physics, made easier than the truth: no reserve,
no ramps, no part-load loss, and load averaged over each hour. Power also depends on how cold the
air is, so it is solved several times, each about the solutions before.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from controller.arrays import Floats
from controller.errors import RunError
from controller.trials.frontier import PIECES, Frontier, Frontiers
from controller.trials.outcome import Run, flat_tariff
from controller.trials.setting import Setting
from simulator.physics import Physics
from simulator.plant import METER_STEP_S
from simulator.scenario import Group, Trace

PASSES = 3  # ten change the answer by under 0.1%
AIR_STEP_K = 0.25  # between the temperatures for which power curves are drawn
STEPS_PER_HOUR = round(3600 / METER_STEP_S)


class _Hours:
    """The span in steps of up to an hour, within which no rate changes."""

    def __init__(self, setting: Setting) -> None:
        scenario, tariff = setting.scenario, setting.tariff or flat_tariff(setting.timezone)
        count = math.ceil(setting.duration_s / METER_STEP_S)
        self._times_s = scenario.start_s + METER_STEP_S * (np.arange(count, dtype=np.float64) + 0.5)
        rates = tariff.rates(self._times_s)
        changes = np.arange(count) % STEPS_PER_HOUR == 0
        for column in (rates.price, *(charge.applies for charge in rates.charges)):
            changes[1:] |= column[1:] != column[:-1]
        self.starts = np.flatnonzero(changes)
        self.sizes = np.diff(self.starts, append=count)
        self.hours = self.sizes * METER_STEP_S / 3600
        self.middles_s = np.add.reduceat(self._times_s, self.starts) / self.sizes
        self.price = rates.price[self.starts]
        self.charges = [
            (charge.rate_per_kw * setting.demand_share, np.flatnonzero(charge.applies[self.starts]))
            for charge in rates.charges
        ]
        last_month = self._times_s >= tariff.billing_month(float(self._times_s[-1]))[0]
        self.last_price = float(rates.price[last_month].mean())
        self.load_kw = self._means(scenario.groups[0].load_kw)
        self.other_kw = self._means(scenario.other_load_kw)

    def _means(self, trace: Trace | None) -> Floats:
        values = [trace.at(time_s) if trace else 0.0 for time_s in self._times_s.tolist()]
        return np.asarray(np.add.reduceat(values, self.starts) / self.sizes)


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


def hindsight(setting: Setting) -> Run:
    """For one group of one room, such as `backtest` builds."""
    (group,) = setting.scenario.groups
    physics, steps = Physics(group, setting.scenario), _Hours(setting)
    frontiers, start_k = Frontiers(physics.machines), _start_k(physics)
    net_kw, air_k = steps.load_kw, np.zeros(len(steps.hours))
    for number in range(1, PASSES + 1):
        costs = _costs(frontiers, group, steps, air_k)
        path = _Programme(group, steps, costs, net_kw).solve(start_k)
        net_kw, air_k = (
            net_kw + (path.net_kw - net_kw) / number,
            air_k + (path.air_k - air_k) / number,
        )
    return _run(
        setting, steps, _costs(frontiers, group, steps, path.air_k), path, physics.stored_kwh
    )


def _start_k(physics: Physics) -> float:
    """A new plant's air and masses are all this far below the limit."""
    (room,) = physics.rooms
    return room.limit_c - room.store.air_c


def _solids(group: Group) -> list[tuple[float, float]]:
    """All that stores cold but the air, as (kWh/K, lag in hours)."""
    product_kwh_k = group.thermal_mass_kwh_k * (1 - group.air_share)
    others = [(mass.kwh_k, mass.lag_s / 3600) for mass in group.masses]
    return [(product_kwh_k, product_kwh_k / group.air_to_product_kw_k), *others]


def _costs(frontiers: Frontiers, group: Group, steps: _Hours, air_k: Floats) -> _Costs:
    drawn_k = np.round(air_k / AIR_STEP_K) * AIR_STEP_K
    curves, colder = [], []
    for time_s, depth_k in zip(steps.middles_s.tolist(), drawn_k.tolist(), strict=True):
        curve, cold = (frontiers.at(time_s, group.room_limit_c - depth_k - k) for k in (0, 1))
        middle = PIECES // 2
        cold_kw = np.interp(curve.net_kw[middle], cold.net_kw, cold.plant_kw)
        curves.append(curve)
        colder.append(max(cold_kw / curve.plant_kw[middle] - 1, 0.0))
    return _Costs(curves, drawn_k, np.array(colder))


class _Programme:
    """Columns: the pieces of each step's power curve, then by step the air, the heat that nothing
    could remove and each solid, then each demand charge's peak."""

    def __init__(self, group: Group, steps: _Hours, costs: _Costs, about_kw: Floats) -> None:
        self._group, self._steps, self._count = group, steps, len(steps.hours)
        self._knots_kw = np.array([curve.net_kw for curve in costs.curves])
        knots_power_kw = np.array([curve.plant_kw for curve in costs.curves])
        slopes = np.diff(knots_power_kw) / np.diff(self._knots_kw)
        about_power_kw = costs.along("plant_kw", about_kw)
        colder_kw_k = costs.colder * about_power_kw
        self._per_heat = float(about_power_kw @ steps.hours) / max(
            float(about_kw @ steps.hours), 1e-9
        )
        air_kwh_k = group.thermal_mass_kwh_k * group.air_share
        solids = _solids(group)
        self._whole_kwh_k = air_kwh_k + sum(kwh_k for kwh_k, _ in solids)
        blocks = 2 + len(solids)

        # Each is a matrix that picks a quantity, by step, out of the columns.
        width = (PIECES + blocks) * self._count + len(steps.charges)
        columns: Any = sparse.eye_array(width, format="csr")
        pieces, self._air, self._unmet, *depths, self._peaks = (
            columns[first * self._count :][:height]
            for first, height in (
                (0, PIECES * self._count),
                *((PIECES + block, self._count) for block in range(blocks)),
                (PIECES + blocks, len(steps.charges)),
            )
        )
        self._stored, self._lagging = air_kwh_k * self._air, []
        for (kwh_k, lag_h), depth in zip(solids, depths, strict=True):
            self._stored = self._stored + kwh_k * depth
            self._lagging.append((depth, lag_h))
        summed: Any = sparse.kron(sparse.eye_array(self._count), np.ones((1, PIECES)), "csr")
        self._heat = summed @ pieces
        self._power = summed @ _by(slopes.ravel()) @ pieces + _by(colder_kw_k) @ self._air
        self._base_kw = knots_power_kw[:, 0] - colder_kw_k * costs.drawn_k + steps.other_kw

    def solve(self, start_k: float) -> _Path:
        band_k = self._group.room_limit_c - self._group.room_floor_c
        high = np.full(self._air.shape[1], np.inf)
        high[: (PIECES + 1) * self._count] = [
            *np.diff(self._knots_kw).flat,
            *[band_k] * self._count,
        ]
        rows = [*self._physics(start_k), *self._demands()]
        found = milp(self._cost(), bounds=Bounds(0, high), constraints=rows)
        if found.x is None:
            raise RunError(f"hindsight has no solution ({found.message}); choose another --policy")
        net_kw = self._knots_kw[:, 0] + self._heat @ found.x
        return _Path(net_kw, self._air @ found.x, self._stored @ found.x)

    def _physics(self, start_k: float) -> Iterator[LinearConstraint]:
        """The room's energy balance, and each solid following the air."""
        group, hours, stored = self._group, self._steps.hours, self._stored
        before: Any = sparse.eye_array(self._count, k=-1)
        first_k = np.eye(1, self._count)[0] * start_k
        gained = _by(hours) @ (self._heat - group.wall_gain_kw_k * self._air) + self._unmet
        known_kwh = hours * (self._knots_kw[:, 0] - self._steps.load_kw)
        known_kwh += self._whole_kwh_k * first_k
        yield LinearConstraint(stored - before @ stored - gained, known_kwh, known_kwh)
        for depth, lag_h in self._lagging:
            kept = np.exp(-hours / lag_h)
            follows = depth - _by(kept) @ before @ depth - _by(1 - kept) @ self._air
            yield LinearConstraint(follows, kept * first_k, kept * first_k)

    def _demands(self) -> Iterator[LinearConstraint]:
        for number, (_, applies) in enumerate(self._steps.charges):
            excess = self._power[applies] - self._peaks[np.full(len(applies), number)]
            yield LinearConstraint(excess, ub=-self._base_kw[applies])

    def _cost(self) -> Floats:
        steps = self._steps
        rates = np.array([rate for rate, _ in steps.charges])
        dearer_than_any = 100 * (np.abs(steps.price).max() + rates.sum() + 1e-3)
        last = np.eye(1, self._count, self._count - 1)[0]
        left_kwh = last @ self._stored
        cost = (steps.hours * steps.price) @ self._power + rates @ self._peaks
        cost += np.full(self._count, dearer_than_any) @ self._unmet
        return np.asarray(cost - steps.last_price * self._per_heat * left_kwh)


def _by(factors: Floats) -> Any:
    """Scales each row of what it multiplies."""
    return sparse.diags_array(factors, format="csr")


def _run(setting: Setting, steps: _Hours, costs: _Costs, path: _Path, start_kwh: float) -> Run:
    scale = 1 + costs.colder * (path.air_k - costs.drawn_k)
    compressor_kw, plant_kw = (
        np.repeat(scale * costs.along(column, path.net_kw), steps.sizes)
        for column in ("compressor_kw", "plant_kw")
    )
    edges = np.append(steps.starts, len(plant_kw))
    stored_kwh = np.append(start_kwh, path.stored_kwh)
    return Run(
        setting.scenario.start_s,
        compressor_kw=compressor_kw,
        plant_kw=plant_kw,
        site_kw=plant_kw + np.repeat(steps.other_kw, steps.sizes),
        stored_kwh=np.interp(np.arange(len(plant_kw) + 1), edges, stored_kwh),
        warmest_k=np.repeat(-path.air_k, steps.sizes),
        heat_kwh=float((path.net_kw + costs.along("fan_kw", path.net_kw)) @ steps.hours),
        kelvin_hours_above_limit=0.0,
        kelvin_hours_below_floor=0.0,
        setpoint_writes=0,
    )
