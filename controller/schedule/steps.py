"""The schedule that a policy would follow, within the plant's limits, if a forecast came true."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from controller.arrays import Floats
from controller.cycle.decision import Limit
from controller.planning import policies
from controller.plant_model import PlantModel
from controller.schedule import reserve
from controller.schedule.reserve import Moment

Policy = Literal["myopic", "lsh", "rhh"]
MOST_REPLANS = 400  # with RESERVE_STEPS, this keeps a long forecast's time linear in its length
RESERVE_STEPS = 3000
ROUNDING_KWH = 1e-6


@dataclass(frozen=True)
class Request:
    model: PlantModel
    load_kw: Floats
    step_s: float
    policy: Policy = "rhh"
    margin_kw: float = 0.0
    buffer_kwh: float | None = None  # at the start; None is the reserve


@dataclass(frozen=True)
class Step:
    load_kw: float
    heat_kw: float
    buffer_kwh: float  # at the step's end
    room_c: float  # the air
    setpoint_kpa: float
    power_kw: float
    limit: Limit
    shortfall_kwh: float  # the further buffer that would have kept the air within the limit


@dataclass(frozen=True)
class Schedule:
    start_kwh: float
    steps: list[Step]

    @property
    def shortfall_kwh(self) -> float:
        return max(step.shortfall_kwh for step in self.steps)

    @property
    def short_steps(self) -> list[int]:
        return [index for index, step in enumerate(self.steps) if step.shortfall_kwh]


def make_schedule(request: Request) -> Schedule:
    """There is always one. Where the policy falls short, it cools as hard as allowed first."""
    schedule = _Walk(request).run(hardest_steps=0)
    if schedule.short_steps:
        hardest = _Walk(request).run(hardest_steps=schedule.short_steps[-1] + 1)
        if hardest.shortfall_kwh < schedule.shortfall_kwh:
            return hardest
    return schedule


@dataclass(frozen=True)
class _Coils:
    """One step's air, heat and suction, each of which fixes the other two."""

    model: PlantModel
    now: Moment
    give_k_kw: float  # how far the air moves, by the middle of the step, for each kW stored

    def air_c(self, heat_kw: float) -> float:
        stored_kw = heat_kw - self.now.load_kw
        return self.model.room_c(self.now.buffer_kwh) - self.give_k_kw * stored_kw

    def heat_kw(self, suction_kpa: float) -> float:
        unmoved_kw = self.model.heat_kw(self.air_c(0.0), suction_kpa)
        return unmoved_kw / (1 + self.give_k_kw * self.model.group.ua_kw_k)

    def suction_kpa(self, heat_kw: float) -> float:
        return self.model.suction_kpa(self.air_c(heat_kw), heat_kw)

    def beyond_compressors_kw(self, heat_kw: float) -> float:
        return heat_kw - self.model.loaded_heat_kw(self.air_c(heat_kw), 1.0)


class _Walk:
    """Goes through the forecast in the daemon's order: policy, reserve, then suction's limits."""

    def __init__(self, request: Request) -> None:
        self._request, self._model, self._group = request, request.model, request.model.group
        self._step_h = request.step_s / 3600
        self._demand_kwh = request.load_kw * self._step_h
        self._margin_kwh = request.margin_kw * self._step_h
        self._lag_h = self._group.product_lag_s / 3600
        self._least_ahead_kw = np.minimum.accumulate(request.load_kw[::-1])[::-1]
        self._planned = np.empty(0)  # rhh's orders, or lsh's levels

    def run(self, hardest_steps: int) -> Schedule:
        request, steps = self._request, list[Step]()
        start_kwh = request.buffer_kwh
        if start_kwh is None:
            reserve_kwh = self._reserve_kwh(0)
            start_kwh = min(reserve_kwh, self._model.full_buffer_kwh)
        for index in range(len(request.load_kw)):
            now = Moment(
                steps[-1].buffer_kwh if steps else start_kwh, float(request.load_kw[index])
            )
            order_kw, limit = self._order_kw(index, now, hardest=index < hardest_steps)
            steps.append(self._step(now, order_kw, limit, steps[-1] if steps else None))
        return Schedule(start_kwh, steps)

    def _reserve_kwh(self, index: int) -> float:
        """The largest that is to come, or a plan would spend it at a peak and buy it back."""
        load_kw = float(self._least_ahead_kw[index])
        return reserve.reserve_kwh(self._model, load_kw, self._request.margin_kw)

    def _order_kw(self, index: int, now: Moment, *, hardest: bool) -> tuple[float, Limit]:
        request, model, step_h = self._request, self._model, self._step_h
        capacity_kwh = step_h * model.most_heat_kw(model.room_c(max(now.buffer_kwh, 0.0)))
        needs = reserve.needs(
            self._demand_kwh[index : index + RESERVE_STEPS],
            self._margin_kwh,
            max(capacity_kwh, ROUNDING_KWH),
            model.ramp_up_kw_s * request.step_s * step_h,
            lag=self._lag_h / step_h,
        )
        bounds = reserve.bounds(model, now, needs, step_h=step_h, margin_kw=request.margin_kw)
        order_kw = self._policy_kwh(index, now, capacity_kwh) / step_h
        if hardest or bounds.shortfall_kwh:
            return math.inf, "capacity"
        if bounds.least_kw > min(order_kw, bounds.most_kw) + ROUNDING_KWH:
            return bounds.least_kw, "reserve"
        return (bounds.most_kw, "floor") if order_kw > bounds.most_kw else (order_kw, "plan")

    def _policy_kwh(self, index: int, now: Moment, capacity: float) -> float:
        demand, margin = self._demand_kwh[index:], self._margin_kwh
        reserve_kwh = self._reserve_kwh(index)
        spare = max(now.buffer_kwh - reserve_kwh, 0.0)
        full = reserve.ceiling_kwh(self._model) - reserve_kwh
        if self._request.policy == "myopic":
            return float(policies.myopic(demand[:1], margin, spare, capacity)[0])
        if self._request.policy == "lsh":
            if index == 0:
                self._planned = policies.lsh_levels(demand, margin, capacity, full)
            level = self._planned[index : index + 1]
            return float(policies.lsh(level, demand[:1], spare, capacity)[0])
        stride = math.ceil(len(self._demand_kwh) / MOST_REPLANS)
        if index % stride == 0:
            self._planned = policies.bounded_shift(demand, margin, spare, capacity, full=full)
        return float(self._planned[index % stride])

    def _step(self, now: Moment, order_kw: float, limit: Limit, last: Step | None) -> Step:
        model, step_h = self._model, self._step_h
        coils = _Coils(model, now, (self._lag_h + step_h / 2) / self._group.thermal_mass_kwh_k)
        most_kw, most_by = self._most_kw(coils)
        if order_kw > most_kw:
            order_kw, limit = most_kw, most_by
        setpoint_kpa, held_by = self._setpoint_kpa(coils.suction_kpa(order_kw), last)
        # Whatever the setpoint, thermostats stop the coils at the floor.
        heat_kw = min(coils.heat_kw(setpoint_kpa), most_kw)
        air_c = coils.air_c(heat_kw)
        return Step(
            load_kw=now.load_kw,
            heat_kw=heat_kw,
            buffer_kwh=now.buffer_kwh + (heat_kw - now.load_kw) * step_h,
            room_c=air_c,
            setpoint_kpa=setpoint_kpa,
            power_kw=model.power_kw(air_c, heat_kw, model.usual_condensing_c),
            limit=held_by or limit,
            shortfall_kwh=self._shortfall_kwh(now, heat_kw),
        )

    def _most_kw(self, coils: _Coils) -> tuple[float, Limit]:
        unfilled_kwh = self._model.full_buffer_kwh - coils.now.buffer_kwh
        to_floor_kw = coils.now.load_kw + unfilled_kwh / (self._lag_h + self._step_h)
        most_kw = min(coils.heat_kw(self._group.suction.min_kpa), max(to_floor_kw, 0.0))
        if coils.beyond_compressors_kw(most_kw) > 0:
            return brentq(coils.beyond_compressors_kw, 0.0, most_kw), "capacity"
        return most_kw, "floor" if most_kw == to_floor_kw else "suction_min"

    def _setpoint_kpa(self, wanted_kpa: float, last: Step | None) -> tuple[float, Limit | None]:
        """The nearest that suction's range and ramps allow, and which of them held it."""
        suction, step_s = self._group.suction, self._request.step_s
        setpoint_kpa = min(max(wanted_kpa, suction.min_kpa), suction.max_kpa)
        if last:
            lowest_kpa = last.setpoint_kpa - suction.max_fall_kpa_s * step_s
            highest_kpa = last.setpoint_kpa + suction.max_rise_kpa_s * step_s
            if not lowest_kpa <= setpoint_kpa <= highest_kpa:
                return min(max(setpoint_kpa, lowest_kpa), highest_kpa), "ramp"
        return setpoint_kpa, "suction_max" if wanted_kpa > suction.max_kpa else None

    def _shortfall_kwh(self, now: Moment, heat_kw: float) -> float:
        """The air is warmest at the step's end if heat builds up, and otherwise at its start."""
        rising_kw = now.load_kw + self._request.margin_kw - heat_kw
        needed_kwh = max(rising_kw * (self._lag_h + self._step_h), rising_kw * self._lag_h)
        short_kwh = needed_kwh - now.buffer_kwh
        return short_kwh if short_kwh > ROUNDING_KWH else 0.0
