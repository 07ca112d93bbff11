"""The log's record of each stage of a curtailment."""

from structlog.typing import FilteringBoundLogger

from controller.cycle.at_meter import curtail_words
from controller.daemon.runner import Cycle
from controller.safety.states import State


def tell_curtailment(
    log: FilteringBoundLogger, cycle: Cycle, *, was: str | None, now: str | None
) -> None:
    """`was` and `now` are stages of a call, and None outside one."""
    decision, level_kw = cycle.decision, cycle.site.site.curtail_to_kw or 0.0
    shadow = decision.state is State.SHADOW
    stage = now if shadow else decision.curtail
    doubts = _doubts(cycle, level_kw) if now else []
    doubts += ["in shadow mode, nothing is shed"] * shadow
    words = "; ".join([curtail_words(stage, decision.curtail_h), *doubts])
    message = f"{cycle.group}: curtailment to {level_kw:,.0f} kW is {words}"
    site_kw = None if decision.site_kw is None else round(decision.site_kw, 2)
    log = log.bind(group=cycle.group, curtail_to_kw=level_kw)
    log = log.bind(curtail_h=decision.curtail_h, site_kw=site_kw)
    if now is None:
        log.info("curtail_ended", message=message)
    elif was in (None, "unserved"):
        able = stage == "holding" and not doubts
        (log.info if able else log.warning)("curtail_started", message=message)
    elif now == "unserved":
        log.warning("curtail_unserved", message=message)
    else:
        log.warning("curtail_spent", message=message)


def _doubts(cycle: Cycle, level_kw: float) -> list[str]:
    """Why the meter may stay above the level, whatever the room allows."""
    decision, snapshot = cycle.decision, cycle.snapshot
    if decision.site_kw is None or decision.plant_kw is None:
        return []
    doubts = []
    if decision.meter_kw is None and snapshot.around.meter_kw is None:
        doubts.append("no meter is read, so other loads may take the site above that")
    rest_kw = decision.site_kw - decision.plant_kw - snapshot.other_groups_kw
    if rest_kw > level_kw:
        doubts.append(f"the rest of the site alone draws {rest_kw:,.0f} kW")
    return doubts
