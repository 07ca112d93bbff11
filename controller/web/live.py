"""The top of the page: each group's state and reason, and the alarms, already in words."""

from controller.cycle.at_meter import at_meter, meter_rows
from controller.cycle.decision import Decision
from controller.cycle.learnt import learnt, learnt_rows
from controller.daemon.daemon import Daemon
from controller.daemon.runner import Runner
from controller.display import local_time, shown
from controller.safety.states import State
from controller.settings.group import Group
from controller.signals.alarms import ALARMS
from controller.units import Dimension
from controller.web.health import Health

REFRESH_S, SIMULATED_REFRESH_S = 2.0, 0.3
SEVERITIES = ("critical", "error", "warning")
STATES = {
    State.SHADOW: "Shadow: not writing",
    State.STANDBY: "Standby: PLC in control",
    State.CONTROL: "In control",
    State.DEGRADED: "In control, degraded",
    State.HANDBACK: "Handing back to the PLC",
}


def live(daemon: Daemon, health: Health) -> dict[str, object]:
    site = daemon.site
    return {
        "site": site.site.name,
        "about": f"{site.site.mode} mode, policy {site.policy}",
        "simulated": daemon.simulated,
        "refresh_s": SIMULATED_REFRESH_S if daemon.simulated else REFRESH_S,
        "time": local_time(daemon.clock.wall_s(), site.site.timezone, "%a %Y-%m-%d %H:%M:%S %Z"),
        "stopped": health.stopped(),
        "alarms": _alarms(daemon),
        "groups": [_group(daemon, health, runner) for runner in daemon.groups.values()],
    }


def _alarms(daemon: Daemon) -> list[dict[str, str | None]]:
    """The gravest first. The site's own have no group."""
    active = [(None, daemon.alarms.active)] + [
        (name, runner.latest.decision.alarms)
        for name, runner in daemon.groups.items()
        if runner.latest
    ]
    alarms = [
        {
            "group": group,
            "code": code,
            "detail": detail,
            "severity": ALARMS[code].severity,
            "meaning": ALARMS[code].meaning,
            "action": ALARMS[code].action,
        }
        for group, details in active
        for code, detail in details.items()
    ]
    return sorted(alarms, key=lambda alarm: SEVERITIES.index(str(alarm["severity"])))


def _group(daemon: Daemon, health: Health, runner: Runner) -> dict[str, object]:
    site, cycle = daemon.site, health.current(runner)
    if cycle is None:
        state, reason = "Starting", "waiting for the first readings"
        if runner.plc in health.stopped():
            state = "Not cycling"
            reason = f"no cycle has ended for {health.age_s(runner.plc):.0f} s"
        return {"name": runner.name, "state": state, "reason": reason, "room": None, "facts": []}
    room_c, unit = cycle.decision.room_c, site.group[runner.name].units[Dimension.TEMPERATURE]
    time_s = cycle.snapshot.time_s
    meter = meter_rows(at_meter(cycle.decision, cycle.plan, time_s), time_s, site.site.timezone)
    return {
        "name": runner.name,
        "state": STATES[cycle.decision.state],
        "reason": cycle.reason.replace(" -> ", " → "),
        "room": None if room_c is None else shown(room_c, unit),
        "facts": _facts(site.group[runner.name], cycle.decision) + meter,
    }


def _facts(group: Group, decision: Decision) -> list[tuple[str, str]]:
    unit, plant, facts = group.units[Dimension.TEMPERATURE], learnt(group, decision), []
    shadow = decision.state is State.SHADOW
    if decision.aim_c is not None and (shadow or decision.state.in_control):
        facts.append(("air planned", shown(decision.aim_c, unit)))
    if decision.room_setpoint_c is not None:
        label = "thermostats wanted" if shadow else "thermostats"
        facts.append((label, shown(decision.room_setpoint_c, unit)))
    return facts + (learnt_rows(plant) if plant else [])
