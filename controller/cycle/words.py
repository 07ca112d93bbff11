"""A decision as one plain sentence, in the site's own units and time."""

from bisect import bisect_right

from controller.cycle.decision import Decision
from controller.display import local_time, shown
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
    "write_budget": "not moved, as the day's writes are used up",
}
ALSO = {
    "power_cap": "within the demand cap",
    "ramp": "at the ramp limit",
    "suction_min": "at the lowest suction allowed",
    "suction_max": "at the highest suction allowed",
}


def reason(
    group: Group, timezone: str, decision: Decision, plan: Plan | None, time_s: float
) -> str:
    unit = group.units[Dimension.PRESSURE]
    if decision.wanted_kpa is None or decision.state in (State.STANDBY, State.HANDBACK):
        return _why_not(group, decision)
    target_kpa = min(max(decision.wanted_kpa, group.suction.min_kpa), group.suction.max_kpa)
    move, previous_kpa = shown(target_kpa, unit), decision.previous_kpa
    if previous_kpa is not None:
        steady = abs(target_kpa - previous_kpa) < group.suction.deadband_kpa
        if (steady and decision.write_kpa is None) or shown(previous_kpa, unit) == move:
            move = shown(previous_kpa, unit)
        else:
            move = f"{shown(previous_kpa, unit, bare=True)} -> {move}"
    why = LIMITS.get(decision.limit)
    if why is None:
        guarded = (decision.least_kw or 0.0) > (decision.planned_kw or 0.0)
        why = LIMITS["reserve"] if guarded else _purpose(group, timezone, decision, plan, time_s)
    if decision.limit in ALSO:
        why += f", {ALSO[decision.limit]}"
    verb = "would set suction" if decision.state is State.SHADOW else "suction"
    return f"{verb} {move}, {why}; {_margin(group, decision)}"


def _why_not(group: Group, decision: Decision) -> str:
    blocking = [code for code in decision.alarms if ALARMS[code].consequence == "hand back"]
    if blocking:
        cause = ALARMS[blocking[0]].meaning
    elif decision.enabled is False:
        cause = "enable is off"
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


def _purpose(
    group: Group, timezone: str, decision: Decision, plan: Plan | None, time_s: float
) -> str:
    if plan is None or decision.buffer_kwh is None:
        return "following the load"
    step = min(bisect_right(plan.ends_s, time_s - plan.time_s), len(plan.ends_s) - 1)
    net_kw = plan.heat_kw[step] - plan.load_kw[step]
    if abs(net_kw) < 0.03 * group.capacity_kw:
        return "following the load"
    turn = step  # the last step before the buffer changes direction
    while turn + 1 < len(plan.ends_s) and (
        (plan.heat_kw[turn + 1] - plan.load_kw[turn + 1]) * net_kw > 0
    ):
        turn += 1
    turn_s = round((plan.time_s + plan.ends_s[turn]) / 300) * 300
    when = local_time(turn_s, timezone, "%H:%M" if turn_s - time_s < 20 * 3600 else "%a %H:%M")
    amount_kwh = abs(plan.buffer_kwh[turn] - decision.buffer_kwh)
    if net_kw < 0:
        return f"drawing {amount_kwh:,.0f} kWh from the store until {when}"
    after, peak = min(turn + 1, len(plan.ends_s) - 1), "rise in load"
    if plan.price and plan.price[after] > plan.price[turn]:
        peak = "price peak"
    elif plan.price and plan.demand_rate[after] > plan.demand_rate[turn]:
        peak = "demand peak"
    return f"storing {amount_kwh:,.0f} kWh before the {when} {peak}"
