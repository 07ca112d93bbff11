"""Once a period: forecast, and ask the policy for a plan."""

from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.cycle.state import GroupState, Planning
from controller.estimation.buffer import Estimate
from controller.estimation.forecast import Forecaster
from controller.planning import policies
from controller.planning.economic.request import Request
from controller.plant_model import PlantModel
from controller.safety import guard
from controller.settings.site import Control, Policy
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff

MOST_STEPS = 720  # a horizon of more periods than this is planned in longer steps
RECORD = 1.1  # Delta lifts no forecast beyond this many times the highest recent load
FIRST_MARGIN = 0.15  # Delta as a share of capacity, until there are errors to learn from


@dataclass(slots=True)
class Present:
    """The plant as this poll finds it."""

    estimate: Estimate
    local_s: float
    condensing_c: float
    power_kw: float
    other_kw: float
    power_ratio: float
    degraded: bool
    probe: float


class Scheduler:
    def __init__(self, model: PlantModel, control: Control, policy: Policy) -> None:
        self._model, self._control, self._policy = model, control, policy
        self._step_s = max(control.period_s, control.horizon_s / MOST_STEPS)
        self._edges_s = self._step_s * np.arange(
            round(control.horizon_s / self._step_s) + 1, dtype=np.float64
        )
        self._loads = Forecaster(FIRST_MARGIN * model.group.capacity_kw)
        self._condensing, self._others = Forecaster(), Forecaster()

    def collect(self, state: GroupState, snapshot: Snapshot, causes: dict[str, str]) -> None:
        """Take the economic planner's answer, or give up on it."""
        planning, asked_s = state.planning, state.planning.waiting_since_s
        if asked_s is None:
            return
        if snapshot.plan and snapshot.plan.asked_s == asked_s:
            planning.plan, planning.waiting_since_s = snapshot.plan, None
            return
        if snapshot.plan_error:
            causes["planner_failed"] = snapshot.plan_error
        elif state.now_s - asked_s > self._control.plan_timeout_s:
            causes["planner_overrun"] = f"no plan within {self._control.plan_timeout_s:g} s"
        else:
            return
        planning.waiting_since_s = None
        if planning.plan and planning.plan.policy == "economic":
            planning.plan = None

    def replan(
        self,
        state: GroupState,
        snapshot: Snapshot,
        present: Present,
        tariff: Tariff | None,
        causes: dict[str, str],
    ) -> Request | None:
        planning, model, estimate = state.planning, self._model, present.estimate
        due = state.now_s >= planning.due_s
        if planning.plan and not due:
            return None
        load = self._loads.predict(state.loads, present.local_s, estimate.load_kw)
        load = replace(
            load,
            mean=np.maximum(load.mean + state.belief.bias_kw, 0.0),
            margin=max(load.margin, model.group.load_margin_kw),
        )
        load_kw, step_h = load.averages(self._edges_s), self._step_s / 3600
        capacity_kwh = step_h * model.most_heat_kw(model.room_c(max(estimate.low_kwh, 0.0)))
        # A shift that starts a little early is a large error, but no sign of a record load.
        headroom_kw = RECORD * load.highest + state.belief.bias_kw - load_kw
        margins_kw = np.clip(headroom_kw, model.group.load_margin_kw, load.margin)
        needs = guard.needs(
            load_kw * step_h,
            margins_kw * step_h,
            capacity_kwh,
            model.ramp_up_kw_s * self._step_s * step_h,
            model.group.product_lag_s / self._step_s,
        )
        planning.outlook = guard.Outlook(needs, step_h, float(load_kw[0]), load.margin)
        reserve_kwh = guard.reserve_kwh(
            model, estimate, float(load_kw[0]), load.margin, present.degraded
        )
        ceiling_kwh = guard.ceiling_kwh(model, estimate)

        # An economic plan stays in force while the next is worked out, unless it is out of date.
        plan, period_s = planning.plan, self._control.period_s
        if not (plan and plan.policy == "economic" and state.now_s - plan.asked_s < 3 * period_s):
            # A reserve that has been drawn on is made good at the guard's pace, not at once.
            spare_kwh = estimate.buffer_kwh - reserve_kwh
            owed_kwh = min(spare_kwh, 0.0) * np.diff(
                np.exp(-self._edges_s / model.group.product_lag_s)
            )
            terms = (
                load_kw * step_h + owed_kwh,
                load.margin * step_h,
                max(spare_kwh, 0.0),
                capacity_kwh,
            )
            policy = "rhh" if self._policy == "economic" else self._policy
            try:
                orders = self._orders(
                    policy, planning, state.now_s, ceiling_kwh - reserve_kwh, *terms
                )
            except (ArithmeticError, ValueError) as error:
                causes["planner_failed"] = str(error)
                policy, orders = "myopic", policies.myopic(*terms)
            buffer_kwh = estimate.buffer_kwh + np.cumsum(orders - load_kw * step_h)
            planning.plan = Plan(
                policy,
                state.now_s,
                snapshot.time_s,
                ends_s=tuple(self._edges_s[1:].tolist()),
                load_kw=tuple(load_kw.round(1).tolist()),
                heat_kw=tuple((orders / step_h).round(1).tolist()),
                buffer_kwh=tuple(buffer_kwh.round().tolist()),
            )
        if not due:
            return None
        planning.due_s = state.now_s + period_s - present.local_s % period_s - 1e-3
        if tariff:  # whatever the policy, and early enough for suction to get there
            soon_s = snapshot.time_s + np.arange(1.0, period_s + 61, 60)
            cap_kw = float(tariff.rates(soon_s).cap_kw.min())
            planning.response_cap_kw = cap_kw if cap_kw < np.inf else None
        if self._policy != "economic" or tariff is None or planning.waiting_since_s is not None:
            return None
        planning.waiting_since_s = state.now_s
        return Request(
            model,
            tariff,
            state.now_s,
            snapshot.time_s,
            load,
            self._condensing.predict(state.condensing, present.local_s, present.condensing_c),
            state.condenser.rise_k,
            self._others.predict(state.others, present.local_s, present.other_kw),
            estimate.buffer_kwh,
            reserve_kwh,
            ceiling_kwh,
            estimate.heat_kw,
            present.power_ratio,
            dict(state.meter.peaks_kw),
        )

    def _orders(
        self,
        policy: str,
        planning: Planning,
        now_s: float,
        full: float,
        demand: Floats,
        margin: float,
        buffer: float,
        capacity: float,
    ) -> Floats:
        if policy == "myopic":
            return policies.myopic(demand, margin, buffer, capacity)
        if policy == "rhh":
            return policies.bounded_shift(demand, margin, buffer, capacity, full)
        done = round((now_s - planning.levels_s) / self._step_s)
        if done >= len(planning.levels_kwh):
            levels = policies.lsh_levels(demand, margin, capacity, full)
            planning.levels_kwh, planning.levels_s, done = tuple(levels.tolist()), now_s, 0
        left = planning.levels_kwh[done : done + len(demand)]
        levels = np.concatenate([left, demand[len(left) :] + margin])
        return policies.lsh(levels, demand, buffer, capacity)
