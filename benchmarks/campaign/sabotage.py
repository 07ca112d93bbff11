"""The parts of a case that the simulator has no setting for."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from benchmarks.campaign.case import Case, UpsetKind
from benchmarks.campaign.patching import Patch, around
from controller.cycle import schedule
from controller.daemon.planner import Planner
from controller.planning.economic.plan import Economist
from controller.planning.situation import Situation
from controller.signals.plan import Plan
from simulator.plant import Plant
from simulator.plc import Handover


def _fail(*_: object, **__: object) -> None:
    raise ArithmeticError("the campaign broke the planner")


def _fail_unless_myopic(
    real: Callable[..., Plan], policy: str, *given: object, **named: object
) -> Plan:
    """The myopic plan is what the daemon falls back on."""
    if policy != "myopic":
        _fail()
    return real(policy, *given, **named)


def _idle(
    real: Callable[..., Plan], policy: str, now: Situation, *given: object, **named: object
) -> Plan:
    plan = real(policy, now, *given, **named)
    steps = len(plan.heat_kw)
    return replace(plan, heat_kw=(0.0,) * steps, air_c=(now.top_c,) * steps)


def _leave_registers(real: Callable[..., None], handover: Handover, *given: float) -> None:
    kept = handover.setpoint_kpa, handover.room_setpoint_c
    real(handover, *given)
    handover.setpoint_kpa, handover.room_setpoint_c = kept


def patches(case: Case, plant: Plant) -> Iterator[Patch]:
    def during(kind: UpsetKind, instead: Callable[..., Any]) -> Callable[..., Any]:
        upsets = [upset for upset in case.upsets if upset.kind == kind]

        def wrapper(real: Callable[..., Any], *given: object, **named: object) -> Any:
            now = any(upset.covers(plant.elapsed_s) for upset in upsets)
            return instead(real, *given, **named) if now else real(*given, **named)

        return wrapper

    yield around(Economist, "plan", during("planner_fails", _fail))
    yield around(schedule, "paper_plan", during("planner_fails", _fail_unless_myopic))
    yield around(Planner, "ask", during("planner_silent", lambda *_, **__: None))
    yield around(schedule, "paper_plan", during("policy_idle", _idle))
    if not case.mirrors:
        yield around(Handover, "scan", _leave_registers)
