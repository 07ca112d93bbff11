"""A decision as one plain sentence, in the site's own units and time."""

from controller.cycle.at_meter import curtail_words
from controller.cycle.decision import Decision
from controller.cycle.purpose import FOLLOWING, purpose, step_at
from controller.display import shown
from controller.safety.states import State
from controller.settings.group import Group
from controller.signals.alarms import ALARMS
from controller.signals.plan import Plan
from controller.units import Dimension

LIMITS = {
    "reserve": "holding the reserve that keeps the room under its limit",
    "room_limit": "the room is above its limit",
    "floor": "the room is as cold as its floor allows",
    "probe": "moving the air a little, to test the plant or a sensor",
    "capacity": "cooling flat out for a load that may exceed the plant",
    "high_stage": "holding back from storing cold, to spare the high stage",
    "write_budget": "not moved, as the day's writes are used up",
}
ALSO = {
    "power_cap": "within the demand cap",
    "ramp": "at the ramp limit",
    "suction_min": "at the lowest suction allowed",
    "suction_max": "at the highest suction allowed",
    "panel_limit": "within the panel's own limit",
}
OFF_PLAN_K = 0.1  # any less is rounding, or the band having moved since the plan was made


def reason(
    group: Group, decision: Decision, plan: Plan | None, *, time_s: float, timezone: str
) -> str:
    if decision.wanted_kpa is None or decision.state in (State.STANDBY, State.HANDBACK):
        return _why_not(group, decision)
    limit = _behind(group, decision, plan, time_s) if decision.limit in ALSO else decision.limit
    if limit == "probe":
        what_for = "learn how the rooms respond" if decision.probing else "test a room sensor"
        why = f"moving the air a little to {what_for}"
    elif limit in LIMITS:
        why = LIMITS[limit]
    elif plan:
        why = purpose(plan, time_s, capacity_kw=group.capacity_kw, timezone=timezone)
    else:
        why = FOLLOWING
    if decision.limit == "power_cap" and by_thermostat(decision):
        why = "keeping the air warmer than planned, to stay within the demand cap"
    elif decision.limit in ALSO:
        why += f", {ALSO[decision.limit]}"
    if decision.curtail and (decision.curtail != "recovering" or decision.limit == "power_cap"):
        why += f"; curtailment is {curtail_words(decision.curtail, decision.curtail_h)}"
    verb = "would set suction" if decision.state is State.SHADOW else "suction"
    moves = _suction(group, decision, decision.wanted_kpa) + _thermostats(group, decision)
    return f"{verb} {moves}, {why}; {_margin(group, decision)}"


def by_thermostat(decision: Decision) -> bool:
    """Whether the thermostats carry the plan, so that an order is cooling that stands ready."""
    return decision.aim_c is not None and decision.wanted_room_c == decision.aim_c


def _suction(group: Group, decision: Decision, wanted_kpa: float) -> str:
    unit, previous_kpa = group.units[Dimension.PRESSURE], decision.previous_kpa
    target_kpa = min(max(wanted_kpa, group.suction.min_kpa), group.suction.max_kpa)
    target = shown(target_kpa, unit)
    if previous_kpa is None:
        return target
    steady = abs(target_kpa - previous_kpa) < group.suction.deadband_kpa
    if (steady and decision.write_kpa is None) or shown(previous_kpa, unit) == target:
        return shown(previous_kpa, unit)
    return f"{shown(previous_kpa, unit, bare=True)} -> {target}"


def _thermostats(group: Group, decision: Decision) -> str:
    if decision.room_setpoint_c is None:
        return ""
    moved = decision.write_room_c is not None or decision.state is State.SHADOW
    setpoint = shown(decision.room_setpoint_c, group.units[Dimension.TEMPERATURE])
    return f" and thermostats {'to' if moved else 'at'} {setpoint}"


def _behind(group: Group, decision: Decision, plan: Plan | None, time_s: float) -> str:
    """What settled the order, before a bound on suction took its place as the limit."""
    planned_kw, order_kw = decision.planned_kw or 0.0, decision.order_kw or 0.0
    if not by_thermostat(decision) and (decision.least_kw or 0.0) >= order_kw > planned_kw:
        return "reserve"
    if decision.sparing:
        return "high_stage"
    if not (plan and plan.air_c) or decision.aim_c is None:
        return "plan"
    if decision.aim_c > plan.air_c[step_at(plan, time_s)] - OFF_PLAN_K:
        return "plan"
    if by_thermostat(decision) and decision.aim_c <= group.room_floor_c:
        return "reserve"
    return "probe" if decision.probing else "plan"


def _why_not(group: Group, decision: Decision) -> str:
    blocking = [code for code in decision.alarms if ALARMS[code].consequence == "hand back"]
    if blocking:
        cause = ALARMS[blocking[0]].meaning
    elif decision.enabled is False:
        cause = "enable is off"
    elif decision.trial_off:
        cause = "the trial leaves this day to it"
    elif decision.wanted_kpa is None:
        cause = "waiting for a full set of good readings"
    else:
        cause = "waiting until the plant has been healthy for long enough"
    hands_off = decision.previous_kpa is None or "operator_override" in decision.alarms
    if decision.state is State.HANDBACK and hands_off:
        return f"heartbeat stopped, so that the PLC takes over by itself: {cause}"
    if decision.state is State.HANDBACK:
        fallback = shown(group.suction.fallback_kpa, group.units[Dimension.PRESSURE])
        return f"handing back to the PLC at {fallback}: {cause}"
    return f"{'holding still' if decision.state.in_control else 'the PLC is in control'}: {cause}"


def _margin(group: Group, decision: Decision) -> str:
    unit = group.units[Dimension.TEMPERATURE]
    if decision.room_c is None:
        margin_k, known = (decision.buffer_low_kwh or 0) / group.thermal_mass_kwh_k, " by estimate"
    else:
        margin_k, known = group.room_limit_c - decision.room_c, ""
    side = "of margin" if margin_k >= 0 else "above the limit"
    return f"{abs(margin_k) / unit.factor:.1f} {unit.name} {side}{known}"
