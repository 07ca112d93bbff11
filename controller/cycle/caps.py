"""The most that the site may draw at this poll, and this group's part in holding it there."""

import math
from dataclasses import dataclass

from controller.cycle.decision import Decision
from controller.cycle.present import Present
from controller.cycle.state import GroupState
from controller.cycle.steering import SUCTION_LAG_S
from controller.estimation.meter import REPAY_S
from controller.planning.curtail import holds_h
from controller.safety.states import State
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff

MOST_TRIM = 0.1  # of capacity; more would only wind up while the guard overrules it


@dataclass(frozen=True, slots=True)
class Cap:
    site_kw: float
    allowed_kw: float  # the site's power once this group has done its part, and no other has


def settle_cap(
    state: GroupState,
    snapshot: Snapshot,
    present: Present,
    tariff: Tariff | None,
    *,
    curtail_to_kw: float | None,
) -> Cap:
    """A plan's cap is on a demand window's mean. A firm cap, for demand response, is on now."""
    planning, plan = state.planning, state.planning.plan
    assert plan is not None
    planned_kw = plan.site_cap_kw[plan.step_at(state.now_s)] if plan.site_cap_kw else None
    cap_kw = allowed_kw = math.inf if planned_kw is None else planned_kw
    if tariff and planned_kw is not None:
        allowed_kw = state.meter.allowed_kw(planned_kw)

    firm_kw = _response_cap_kw(state, present)
    if curtail_to_kw is not None:
        state.curtailment.meter(present.site_kw, state.now_s, snapshot.elapsed_s)
        firm_kw = min(firm_kw, state.curtailment.cap_kw(curtail_to_kw, state.now_s))
    planning.trim_kw = _trim_kw(planning.trim_kw, present, firm_kw, snapshot.elapsed_s)
    allowed_kw = min(allowed_kw, firm_kw - planning.trim_kw)
    return Cap(min(cap_kw, firm_kw), _own_part_kw(snapshot, present, allowed_kw))


def _response_cap_kw(state: GroupState, present: Present) -> float:
    """It starts early only where nothing else ramps suction up for it, since that spends cold."""
    planning = state.planning
    prepared = present.model.by_thermostat or bool(planning.plan and planning.plan.demand_rate)
    too_soon = prepared and state.now_s < planning.response_from_s - SUCTION_LAG_S
    return math.inf if planning.response_cap_kw is None or too_soon else planning.response_cap_kw


def _trim_kw(last_kw: float, present: Present, firm_kw: float, elapsed_s: float) -> float:
    """The feedback settles a little above what it is given, so that is lowered until it fits."""
    if firm_kw == math.inf:
        return 0.0
    trim_kw = last_kw + (present.site_kw - firm_kw) * min(elapsed_s / REPAY_S, 1.0)
    return min(max(trim_kw, 0.0), MOST_TRIM * present.model.group.capacity_kw)


def _own_part_kw(snapshot: Snapshot, present: Present, site_kw: float) -> float:
    share = snapshot.around.share
    return site_kw if share is None else present.site_kw + share * (site_kw - present.site_kw)


def report_curtailment(
    state: GroupState,
    snapshot: Snapshot,
    present: Present,
    decision: Decision,
    *,
    curtail_to_kw: float,
) -> None:
    planning, model, estimate = state.planning, present.model, present.estimate
    assert planning.plan is not None
    assert planning.guard is not None
    if state.curtailment.recovering(state.now_s):
        decision.curtail = "recovering"
    elif state.curtailment.on:
        power_kw = _own_part_kw(snapshot, present, curtail_to_kw) - present.other_kw
        difference_k = model.cheapest_difference_k(estimate.air_c, estimate.heat_kw)
        heat_kw = model.heat_for_power_kw(
            estimate.air_c, power_kw, present.condensing_c, difference_k
        )
        now = present.situation(planning.guard.band, state.now_s, snapshot.time_s)
        decision.curtail_h = round(holds_h(now, planning.plan, heat_kw), 2)
        decision.curtail = "holding" if decision.curtail_h else "spent"


def report_unserved(state: GroupState, decision: Decision) -> None:
    """Once it is settled who has the plant. Shadow mode goes on saying what it would do."""
    on = state.curtailment.on
    if decision.state in (State.STANDBY, State.HANDBACK):
        decision.curtail, decision.curtail_h = "unserved" if on else None, None
    elif on and decision.curtail is None:  # a poll without its readings moves nothing
        decision.curtail = "holding"
