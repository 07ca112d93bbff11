"""From the plan to a suction pressure, at every poll. Each bound outranks those before it."""

import math

from controller.cycle.decision import Decision, Limit
from controller.cycle.schedule import Present
from controller.cycle.state import GroupState
from controller.planning.staging import staged_kw, takes_turns
from controller.plant_model import PlantModel
from controller.safety import guard
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff

SUCTION_LAG_S = 240.0  # from a write until power has followed, allowing for a slow loop


def _before_window_kw(model: PlantModel, plan: Plan, step: int, now_s: float) -> float:
    """A demand window must find suction already risen, so the ramp starts before it."""
    most_kw = math.inf
    for later in range(step + 1, min(step + 4, len(plan.demand_rate))):
        if plan.demand_rate[later] > plan.demand_rate[step]:
            left_s = max(plan.asked_s + plan.ends_s[later - 1] - now_s - SUCTION_LAG_S, 0.0)
            most_kw = min(most_kw, plan.heat_kw[later] + model.ramp_down_kw_s * left_s)
    return most_kw


def settle_order(
    model: PlantModel,
    state: GroupState,
    snapshot: Snapshot,
    present: Present,
    tariff: Tariff | None,
    decision: Decision,
) -> None:
    group, estimate, planning = model.group, present.estimate, state.planning
    plan, outlook = planning.plan, planning.outlook
    assert plan is not None
    assert outlook is not None
    bounds = guard.bounds(model, estimate, outlook, present.degraded)
    step = plan.step_at(state.now_s)
    if present.probe:
        usual_kw = max(estimate.load_kw, plan.heat_kw[step], bounds.least_kw)
        bounds.least_kw = usual_kw + present.probe * group.capacity_kw

    allowed_kw = _before_window_kw(model, plan, step, state.now_s)
    caps_kw = (*plan.site_cap_kw[step : step + 1], planning.response_cap_kw)
    cap_kw = min((cap for cap in caps_kw if cap is not None), default=None)
    if tariff and cap_kw is not None:
        power_kw = state.meter.allowed_kw(tariff, snapshot.time_s, cap_kw) - present.other_kw
        power_kw /= present.power_ratio
        # Inverting the power curve is slow, and matters only if the cap binds or staging asks.
        planned_kw = min(plan.heat_kw[step], model.most_heat_kw(estimate.air_c))
        binds = model.power_kw(estimate.air_c, planned_kw, present.condensing_c) > power_kw
        if binds or takes_turns(model):
            planned_kw = model.heat_for_power_kw(estimate.air_c, power_kw, present.condensing_c)
        allowed_kw = min(allowed_kw, planned_kw)

    limit: Limit = "plan"
    order_kw = plan.heat_kw[step]
    if order_kw > allowed_kw:
        order_kw, limit = allowed_kw, "power_cap"
    if order_kw > bounds.most_kw:
        order_kw, limit = bounds.most_kw, "floor"
    if not order_kw >= bounds.least_kw:  # true of NaN as well
        order_kw, limit = bounds.least_kw, "reserve"
    order_kw = staged_kw(
        planning.turns,
        model,
        estimate.air_c,
        snapshot.elapsed_s,
        order_kw=order_kw,
        least_kw=bounds.least_kw,
        most_kw=min(allowed_kw, bounds.most_kw),
    )

    wanted_kpa = model.suction_kpa(estimate.air_c, order_kw / estimate.ua_ratio)
    warm = decision.room_c is not None and decision.room_c > group.room_limit_c
    if bounds.shortfall_kwh and not bounds.full:
        wanted_kpa, limit = group.suction.min_kpa, "capacity"
    elif warm and wanted_kpa > group.suction.fallback_kpa:
        # Whatever the model says, a warm room gets no less than the PLC would give it.
        wanted_kpa, limit = group.suction.fallback_kpa, "room_limit"

    decision.wanted_kpa, decision.limit = wanted_kpa, limit
    decision.planned_kw, decision.order_kw = plan.heat_kw[step], order_kw
    decision.least_kw, decision.shortfall_kwh = bounds.least_kw, bounds.shortfall_kwh
    decision.forecast_kw, decision.margin_kw = plan.load_kw[step], outlook.margin_kw
