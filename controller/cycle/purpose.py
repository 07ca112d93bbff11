"""What the plan is doing at a moment, and what for, as a phrase."""

from bisect import bisect_right

from controller.display import local_time
from controller.signals.plan import Plan

FOLLOWING = "following the load"
LEVEL = 0.03  # of capacity: a smaller difference between two heats is not worth a mention
HELD_COLD_K = 0.5  # below the warmest air in the plan


def step_at(plan: Plan, time_s: float) -> int:
    return min(bisect_right(plan.ends_s, time_s - plan.time_s), len(plan.ends_s) - 1)


def purpose(plan: Plan, time_s: float, *, capacity_kw: float, timezone: str) -> str:
    def clock(step: int) -> str:
        """When this step ends."""
        end_s = round((plan.time_s + plan.ends_s[step]) / 300) * 300
        return local_time(end_s, timezone, "%H:%M" if end_s - time_s < 20 * 3600 else "%a %H:%M")

    step, level_kw = step_at(plan, time_s), LEVEL * capacity_kw
    net_kw = plan.heat_kw[step] - plan.load_kw[step]
    if abs(net_kw) < level_kw:
        cold = plan.air_c and plan.air_c[step] < max(plan.air_c[step:]) - HELD_COLD_K
        return f"{FOLLOWING}, with the air kept cold for later" if cold else FOLLOWING
    turn = step  # the last step before the buffer changes direction
    while turn + 1 < len(plan.ends_s) and (
        (plan.heat_kw[turn + 1] - plan.load_kw[turn + 1]) * net_kw > 0
    ):
        turn += 1
    left_h = max(plan.time_s + plan.ends_s[step] - time_s, 0.0) / 3600
    amount_kwh = abs(plan.buffer_kwh[turn] - plan.buffer_kwh[step] + net_kw * left_h)
    if net_kw < 0:
        return f"drawing {amount_kwh:,.0f} kWh from the store until {clock(turn)}"
    if cause := _cause(plan, step, turn, level_kw):
        return f"storing {amount_kwh:,.0f} kWh before the {clock(cause[0] - 1)} {cause[1]}"
    return f"storing {amount_kwh:,.0f} kWh until {clock(turn)}"


def _cause(plan: Plan, step: int, turn: int, level_kw: float) -> tuple[int, str] | None:
    """The first step that is dearer or busier, of those that draw on what is being stored."""
    stop = turn + 1
    while stop < len(plan.ends_s) and plan.heat_kw[stop] - plan.load_kw[stop] < level_kw:
        stop += 1
    for name, values, least in (
        ("possible grid peak", plan.coincident, 0.0),
        ("price peak", plan.price, 0.0),
        ("demand peak", plan.demand_rate, 0.0),
        ("rise in load", plan.load_kw, level_kw),
    ):
        for later in range(turn + 1, stop if values else 0):
            if values[later] > values[step] + least:
                return later, name
    return None
