"""A group's figures in the units that its limits are written in. None is shown as unknown."""

from controller.cycle.decision import Decision
from controller.display import one_line, shown
from controller.safety.states import State
from controller.settings.group import Group
from controller.signals.alarms import ALARMS
from controller.units import Dimension

UNKNOWN = "-"


def pressure(group: Group, kpa: float | None) -> str:
    return UNKNOWN if kpa is None else shown(kpa, group.units[Dimension.PRESSURE])


def temperature(group: Group, celsius: float | None) -> str:
    return UNKNOWN if celsius is None else shown(celsius, group.units[Dimension.TEMPERATURE])


def thermostats(group: Group, decision: Decision) -> str:
    unwritten = decision.state is State.SHADOW and decision.room_setpoint_c is not None
    return temperature(group, decision.room_setpoint_c) + " (not written)" * unwritten


def degrees(group: Group, kelvin: float | None) -> str:
    unit = group.units[Dimension.TEMPERATURE]
    return UNKNOWN if kelvin is None else f"{kelvin / unit.factor:z.1f} {unit.name}"


def cooling(group: Group, kw: float | None) -> str:
    if kw is None:
        return UNKNOWN
    unit = group.units[Dimension.POWER]
    decimals = 2 if unit.from_inside(group.capacity_kw) < 50 else 0
    return f"{unit.from_inside(kw):z,.{decimals}f} {unit.name}"


def amount(value: float | None, unit: str = "") -> str:
    return UNKNOWN if value is None else f"{value:z,.0f} {unit}".strip()


def alarm_line(code: str, detail: str) -> str:
    alarm, detail = ALARMS.get(code), f" ({detail})" if detail else ""
    if alarm is None:  # another version raised it
        return one_line(f"{code}{detail}")
    return one_line(f"{alarm.severity} {code}: {alarm.meaning}{detail}. {alarm.action}")
