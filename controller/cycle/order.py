"""From the plan to suction and thermostats, at every poll. Each bound outranks those before it."""

import math

from controller.cycle.caps import Cap
from controller.cycle.decision import Decision
from controller.cycle.present import Present
from controller.cycle.probes import Probes, insist_on_probe, prove_sensor
from controller.cycle.stages import most_boosted_kw, spares_high_stage
from controller.cycle.state import GroupState
from controller.cycle.steering import SUCTION_LAG_S, Order, by_suction, by_thermostat, quarter_kw_k
from controller.estimation.smoothing import smoothed
from controller.planning.staging import staged_kw
from controller.safety import guard
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot

GUARDED_MEMORY_S = 3 * 3600.0
LEAD_K = 0.5  # below a plan that is at its cap, so that a light load leaves none of the cap unused
NOTABLE = 0.05  # of capacity: the guard's smaller corrections are routine


def settle_order(
    state: GroupState,
    snapshot: Snapshot,
    present: Present,
    decision: Decision,
    *,
    cap: Cap,
    probes: Probes,
) -> None:
    model, estimate, planning = present.model, present.estimate, state.planning
    plan, outlook = _in_force(state)
    order = _intended(state, snapshot, present, probes)
    intended_c = order.aim_c
    least_kw = guard.least_kw(
        model, estimate, present.surge, line_c=present.line_c, outlook=outlook
    )
    floor_kw = _floor_kw(present, outlook)
    most_kw = min(_before_window_kw(present, plan, state.now_s), floor_kw)
    if model.by_thermostat:
        by_thermostat(
            order, present, planning, allowed_kw=cap.allowed_kw, elapsed_s=snapshot.elapsed_s
        )
    else:
        decision.most_kw = floor_kw
        most_kw = by_suction(order, present, allowed_kw=cap.allowed_kw, most_kw=most_kw)
    _spare_high_stage(order, most_boosted_kw(model, estimate, snapshot.around))
    insist_on_probe(order, present, outlook.band, probes.sensor)
    overruled = _guarded(order, present, outlook, least_kw)
    planning.sure_c = order.aim_c
    if order.limit == "power_cap" and not model.by_thermostat:
        order.aim_c = intended_c  # a cap that the guard lets stand more often only slows the air
    order.heat_kw = staged_kw(
        planning.turns,
        model,
        estimate.air_c,
        snapshot.elapsed_s,
        order_kw=order.heat_kw,
        least_kw=least_kw,
        most_kw=most_kw,
        storage=present.storage,
    )
    _to_setpoints(order, present, outlook, decision)

    if state.authority.state.in_control:
        _learn_margins(state, present, decision, snapshot.elapsed_s)
    overruled &= state.authority.state.in_control  # the PLC's rooms are not the plan's doing
    planning.guarded = smoothed(planning.guarded, overruled, snapshot.elapsed_s, GUARDED_MEMORY_S)
    spent = order.limit == "reserve" or estimate.air_c > outlook.band.top_c - guard.CLEARANCE_K
    _note_cap(state, decision, cap, spent=spent)
    _note_order(state, decision, order_kw=order.heat_kw, least_kw=least_kw)


def _in_force(state: GroupState) -> tuple[Plan, guard.Outlook]:
    plan, outlook = state.planning.plan, state.planning.guard
    assert plan is not None
    assert outlook is not None
    return plan, outlook


def _intended(state: GroupState, snapshot: Snapshot, present: Present, probes: Probes) -> Order:
    """What the plan and the probes ask for, before any bound."""
    plan, outlook = _in_force(state)
    if spares_high_stage(state, present.model, snapshot.around):
        order = _storing_nothing(present, outlook.band)
    else:
        step = plan.step_at(state.now_s)
        order = _planned(plan, step, present, outlook.band, learning_k=probes.learning_k)
    prove_sensor(order, present, outlook.band, probes.sensor)
    return order


def _note_cap(state: GroupState, decision: Decision, cap: Cap, *, spent: bool) -> None:
    """A group whose cold is `spent` cannot hold the meter to a cap."""
    decision.can_shed = state.authority.state.in_control and not spent
    decision.cap_kw = round(cap.site_kw, 1) if cap.site_kw < math.inf else None
    state.meter.hold_to(cap.site_kw if decision.can_shed else math.inf)


def _note_order(state: GroupState, decision: Decision, *, order_kw: float, least_kw: float) -> None:
    plan, outlook = _in_force(state)
    step = plan.step_at(state.now_s)
    decision.probing = state.learning.probing
    decision.planned_kw, decision.order_kw = plan.heat_kw[step], order_kw
    decision.least_kw, decision.shortfall_kwh = least_kw, outlook.shortfall_kwh
    decision.forecast_kw, decision.margin_kw = plan.load_kw[step], outlook.margin_kw


def _learn_margins(
    state: GroupState, present: Present, decision: Decision, elapsed_s: float
) -> None:
    if decision.coldest_room_c is not None:
        line_c, floor_c = (
            guard.line_c(present.model, degraded=False),
            present.model.group.room_floor_c,
        )
        state.caution.add(present.estimate.warmest_c - line_c, elapsed_s)
        state.floor_caution.add(floor_c - decision.coldest_room_c, elapsed_s)


def _planned(
    plan: Plan, step: int, present: Present, band: guard.Band, *, learning_k: float
) -> Order:
    """The plan's step, within today's band, and moved by any probe for learning."""
    planned_c = plan.air_c[step] if plan.air_c else band.top_c
    if present.model.by_thermostat and plan.heat_kw[step] < 0.01 * present.model.group.capacity_kw:
        planned_c = band.top_c  # a coast goes on even if the air warms faster than was planned
    aim_c = kept_c = min(planned_c, band.top_c)
    if plan.at_cap and plan.at_cap[step] and planned_c < band.top_c:
        aim_c = kept_c = max(aim_c - LEAD_K, band.bottom_c)
    if learning_k:
        aim_c = max(min(aim_c, band.top_c - learning_k), band.bottom_c)
    moved_kw = (planned_c - aim_c) * quarter_kw_k(present)
    return Order(
        aim_c, max(plan.heat_kw[step] + moved_kw, 0.0), "plan" if aim_c == kept_c else "probe"
    )


def _storing_nothing(present: Present, band: guard.Band) -> Order:
    estimate = present.estimate
    pulling_kw = (estimate.air_c - band.top_c) * quarter_kw_k(present)
    return Order(
        band.top_c, max(estimate.steady_kw + estimate.fan_kw + pulling_kw, 0.0), "high_stage"
    )


def _spare_high_stage(order: Order, most_kw: float) -> None:
    if order.heat_kw > most_kw:
        order.heat_kw = most_kw
        order.limit = "high_stage" if order.limit == "plan" else order.limit


def _before_window_kw(present: Present, plan: Plan, now_s: float) -> float:
    """A demand window must find suction already risen, so the ramp starts before it."""
    most_kw, step = math.inf, plan.step_at(now_s)
    for later in range(step + 1, min(step + 4, len(plan.demand_rate))):
        if plan.demand_rate[later] > plan.demand_rate[step]:
            left_s = max(plan.asked_s + plan.ends_s[later - 1] - now_s - SUCTION_LAG_S, 0.0)
            most_kw = min(most_kw, plan.heat_kw[later] + present.model.ramp_down_kw_s * left_s)
    return most_kw


def _floor_kw(present: Present, outlook: guard.Outlook) -> float:
    """More than this would take the air through the bottom of its band within the quarter hour."""
    estimate, per_k = present.estimate, quarter_kw_k(present)
    room_k = estimate.air_c - outlook.band.bottom_c
    return max(
        estimate.steady_kw + present.model.full_fan_kw + room_k * (per_k + present.model.ua_kw_k),
        0.0,
    )


def _guarded(order: Order, present: Present, outlook: guard.Outlook, least_kw: float) -> bool:
    """Returns whether the guard changes what the plant does, and not only what stands ready."""
    model, estimate, planned_kw = present.model, present.estimate, order.heat_kw
    if outlook.urgent:
        flat_out_kw = min(model.most_heat_kw(estimate.air_c), _floor_kw(present, outlook))
        order.aim_c, least_kw = outlook.band.bottom_c, max(least_kw, flat_out_kw)
    order.heat_kw = max(least_kw, planned_kw)  # in this order, a NaN loses
    if model.by_thermostat and not outlook.urgent:
        set_c = estimate.thermostat_c
        if set_c is not None and set_c > outlook.band.top_c + guard.CLEARANCE_K:
            order.limit = "reserve"  # so that no deadband or budget leaves them there
        return False
    if outlook.urgent or least_kw > planned_kw:
        order.limit = "reserve"
    return (
        bool(model.group.tags.rooms) and least_kw > planned_kw + NOTABLE * model.group.capacity_kw
    )


def _to_setpoints(
    order: Order, present: Present, outlook: guard.Outlook, decision: Decision
) -> None:
    model, estimate, group = present.model, present.estimate, present.model.group
    wanted_kpa, limit = model.suction_kpa(estimate.air_c, order.heat_kw), order.limit
    warm = decision.room_c is not None and decision.room_c > group.room_limit_c
    if outlook.shortfall_kwh and estimate.air_c > outlook.band.bottom_c:
        wanted_kpa, limit = group.suction.min_kpa, "capacity"
    elif warm:
        # Whatever the model says, a warm room gets no less than the PLC would give it.
        wanted_kpa, limit = min(wanted_kpa, group.suction.fallback_kpa), "room_limit"
    elif not (group.tags.rooms or model.by_thermostat or outlook.urgent):
        # The fallback holds the limit, and nothing would show how cold a lower suction made it.
        wanted_kpa = max(wanted_kpa, group.suction.fallback_kpa)
    decision.wanted_kpa, decision.limit, decision.aim_c = wanted_kpa, limit, order.aim_c
    decision.sparing = limit == "high_stage"
    if group.tags.room_setpoint:
        decision.wanted_room_c = order.aim_c if model.by_thermostat else group.room_floor_c
