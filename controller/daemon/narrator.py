"""Decides what in each cycle is news, and logs it."""

from collections import defaultdict
from dataclasses import asdict
from functools import partial

from structlog.typing import FilteringBoundLogger

from controller.cycle.at_meter import at_meter
from controller.daemon.curtail_log import tell_curtailment
from controller.daemon.flapping import Flapping
from controller.daemon.runner import Cycle
from controller.display import shown
from controller.estimation.learning import ENOUGH_DOUBT
from controller.safety.states import State
from controller.signals.alarms import ALARMS, AlarmChange
from controller.units import Dimension

NEWSWORTHY = 0.15  # a move between plans of this share of the suction range gets its own record
DECISION_BURST, DECISION_EVERY_S = 20.0, 300.0  # past the burst, the others are logged as debug
FIGURES = [
    "setpoint_kpa",
    "previous_kpa",
    "wanted_kpa",
    "suction_kpa",
    "room_c",
    "room_setpoint_c",
    "buffer_kwh",
    "buffer_low_kwh",
    "load_kw",
    "forecast_kw",
    "margin_kw",
    "planned_kw",
    "least_kw",
    "order_kw",
    "power_kw",
    "aim_c",
    "wanted_room_c",
    "storage_kwh_k",
    "storage_doubt",
    "ua_kw_k",
    "power_ratio",
]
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


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


class Narrator:
    def __init__(self, log: FilteringBoundLogger) -> None:
        self._groups: dict[str, _GroupNarrator] = defaultdict(lambda: _GroupNarrator(log))

    def cycle(self, cycle: Cycle) -> None:
        self._groups[cycle.group].cycle(cycle)


class _GroupNarrator:
    def __init__(self, log: FilteringBoundLogger) -> None:
        self._log, self._flapping = log, Flapping(log)
        self._state: State | None = None
        self._probing = False
        self._curtail: str | None = None
        self._told_kpa: float | None = None
        self._decisions_left = DECISION_BURST

    def cycle(self, cycle: Cycle) -> None:
        name, decision = cycle.group, cycle.decision
        changes = {change.code: change for change in decision.changes}
        if self._state is None:  # alarms that outlived a restart are news again
            changes = {c: AlarmChange(c, True, why) for c, why in decision.alarms.items()} | changes
        self._flapping.advance(name, cycle.snapshot.elapsed_s)
        for code, change in changes.items():
            self._flapping.change(name, code, partial(log_alarm, self._log, change, name))
        if decision.state != self._state:
            self._flapping.change(name, "state", partial(self._tell_state, cycle, self._state))
            self._state = decision.state
        self._follow_probing(cycle)
        self._follow_curtailment(cycle)
        self._tell_writes(cycle)
        self._tell_decision(cycle)

    def _follow_probing(self, cycle: Cycle) -> None:
        decision = cycle.decision
        if decision.state.in_control and decision.aim_c is None:
            return  # a poll without its readings changes nothing
        probing = decision.probing and decision.state.in_control
        if probing != self._probing:
            self._probing = probing
            self._flapping.change(
                cycle.group, "probing", partial(self._tell_probing, cycle, probing)
            )

    def _tell_probing(self, cycle: Cycle, probing: bool) -> None:
        name, decision, doubt = cycle.group, cycle.decision, cycle.decision.storage_doubt
        log = self._log.bind(group=name, storage_kwh_k=decision.storage_kwh_k, storage_doubt=doubt)
        known = "unknown" if doubt is None else f"known to within {doubt:.0%}"
        if probing:
            log.info(
                "probing_started",
                message=f"{name}: probing with small steps to colder air, since the cold that the "
                f"rooms store is only {known}; `probe = false` forbids it",
            )
            return
        if decision.state is not State.CONTROL or decision.room_c is None:
            cause, why = "interrupted", "it needs normal control and a room reading"
        elif doubt is not None and doubt <= ENOUGH_DOUBT:
            cause, why = "learnt", f"the cold that the rooms store is now {known}"
        else:
            cause, why = "budget", f"its time is used up for now, with the storage {known}"
        log.info("probing_stopped", message=f"{name}: probing has stopped: {why}", cause=cause)

    def _follow_curtailment(self, cycle: Cycle) -> None:
        decision, was = cycle.decision, self._curtail
        now = None if decision.curtail == "recovering" else decision.curtail
        unread = now == "holding" and decision.site_kw is None
        # Once spent it stays so, though a light load may win back a few minutes.
        if unread or now == was or (was, now) == ("spent", "holding"):
            return
        tell = partial(tell_curtailment, self._log, cycle, was=was, now=now)
        self._flapping.change(cycle.group, "curtailment", tell)
        self._curtail = now

    def _tell_writes(self, cycle: Cycle) -> None:
        name, decision = cycle.group, cycle.decision
        for tag, result, value, dimension in (
            ("setpoint", cycle.write, decision.write_kpa, Dimension.PRESSURE),
            ("room_setpoint", cycle.room_write, decision.write_room_c, Dimension.TEMPERATURE),
            *(
                (tag, cycle.panel_writes.get(tag), kpa, Dimension.PRESSURE)
                for tag, kpa in (decision.write_panels_kpa or {}).items()
            ),
        ):
            if result is None or value is None:
                continue
            wrote = shown(value, cycle.site.group[name].units[dimension])
            self._log.debug(
                "setpoint_written",
                message=f"{name}: wrote {wrote}, {result.status} {result.detail}".strip(),
                group=name,
                tag=tag,
                setpoint_kpa=_rounded(decision.setpoint_kpa if tag == "room_setpoint" else value),
                room_setpoint_c=_rounded(decision.room_setpoint_c),
                status=result.status,
            )

    def _tell_state(self, cycle: Cycle, before: State | None) -> None:
        decision = cycle.decision
        by_fault = decision.state is State.HANDBACK and decision.enabled is not False
        by_fault &= not decision.trial_off
        (self._log.warning if by_fault else self._log.info)(
            "state_changed",
            message=f"{cycle.group}: {TRANSITIONS.get(decision.state) or cycle.reason}",
            group=cycle.group,
            state=decision.state,
            previous=before,
        )

    def _tell_decision(self, cycle: Cycle) -> None:
        decision, suction = cycle.decision, cycle.site.group[cycle.group].suction
        earned = cycle.snapshot.elapsed_s / DECISION_EVERY_S
        self._decisions_left = min(self._decisions_left + earned, DECISION_BURST)
        now_kpa, far_kpa = decision.setpoint_kpa, NEWSWORTHY * (suction.max_kpa - suction.min_kpa)
        moved = bool(self._told_kpa and now_kpa and abs(now_kpa - self._told_kpa) > far_kpa)
        if not (decision.plan or (moved and decision.state.in_control)):
            return
        self._told_kpa, allowed = now_kpa, self._decisions_left >= 1
        self._decisions_left -= allowed
        figures = {key: getattr(decision, key) for key in FIGURES}
        meter = asdict(at_meter(decision, cycle.plan, cycle.snapshot.time_s))
        (self._log.info if allowed else self._log.debug)(
            "decision",
            message=f"{cycle.group}: {cycle.reason}",
            group=cycle.group,
            state=decision.state,
            policy=cycle.plan.policy if cycle.plan else None,
            reason=cycle.reason,
            limit=decision.limit,
            probing=decision.probing,
            **{key: _rounded(value) for key, value in figures.items()},
            **{key: value for key, value in meter.items() if value not in (None, ())},
        )
