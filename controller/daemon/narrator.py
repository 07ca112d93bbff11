"""Decides what in each cycle is news, and logs it."""

from structlog.typing import FilteringBoundLogger

from controller.daemon.runner import Cycle
from controller.display import shown
from controller.safety.alarms import ALARMS, AlarmChange
from controller.safety.states import State
from controller.units import Dimension

NEWSWORTHY = 0.15  # a move between plans of this share of the suction range gets its own record
FIGURES = ["setpoint_kpa", "previous_kpa", "wanted_kpa", "suction_kpa", "room_c", "buffer_kwh", "buffer_low_kwh", "load_kw", "forecast_kw", "margin_kw", "planned_kw", "least_kw", "order_kw", "power_kw"]  # fmt: skip
TRANSITIONS = {
    State.SHADOW: "in shadow mode: deciding, and writing nothing",
    State.CONTROL: "in control",
    State.DEGRADED: "in control on a wider reserve",
}


def log_alarm(log: FilteringBoundLogger, change: AlarmChange, group: str | None = None) -> None:
    alarm, prefix = ALARMS[change.code], f"{group}: " if group else ""
    log = log.bind(code=change.code, **({"group": group} if group else {}))
    if change.raised:
        detail = f" ({change.detail})" if change.detail else ""
        getattr(log, alarm.severity)(
            "alarm_raised",
            message=f"{prefix}{alarm.meaning}{detail}. {alarm.action}",
            consequence=alarm.consequence,
            detail=change.detail,
        )
    else:
        log.info("alarm_cleared", message=f"{prefix}no longer true: {alarm.meaning}")


class Narrator:
    def __init__(self, log: FilteringBoundLogger) -> None:
        self._log = log
        self._states: dict[str, State] = {}
        self._told_kpa: dict[str, float | None] = {}

    def cycle(self, cycle: Cycle) -> None:
        name, decision, group = cycle.group, cycle.decision, cycle.site.group[cycle.group]
        for change in decision.changes:
            log_alarm(self._log, change, name)
        if (before := self._states.get(name)) != decision.state:
            self._states[name] = decision.state
            by_fault = decision.state is State.HANDBACK and decision.enabled is not False
            (self._log.warning if by_fault else self._log.info)(
                "state_changed",
                message=f"{name}: {TRANSITIONS.get(decision.state) or cycle.reason}",
                group=name,
                state=decision.state,
                previous=before,
            )
        if cycle.write and decision.write_kpa is not None:
            value = shown(decision.write_kpa, group.units[Dimension.PRESSURE])
            self._log.debug(
                "setpoint_written",
                message=f"{name}: wrote {value}, {cycle.write.status} {cycle.write.detail}".strip(),
                group=name,
                setpoint_kpa=round(decision.write_kpa, 2),
                status=cycle.write.status,
            )

        told_kpa, now_kpa = self._told_kpa.get(name), decision.setpoint_kpa
        far_kpa = NEWSWORTHY * (group.suction.max_kpa - group.suction.min_kpa)
        moved = bool(told_kpa and now_kpa and abs(now_kpa - told_kpa) > far_kpa)
        if decision.plan or (moved and decision.state.in_control):
            self._told_kpa[name] = now_kpa
            figures = {key: getattr(decision, key) for key in FIGURES}
            self._log.info(
                "decision",
                message=f"{name}: {cycle.reason}",
                group=name,
                state=decision.state,
                policy=cycle.plan.policy if cycle.plan else None,
                reason=cycle.reason,
                limit=decision.limit,
                **{
                    key: None if value is None else round(value, 2)
                    for key, value in figures.items()
                },
            )
