"""The parts of a case that the simulator has no setting for."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.campaign.case import Case, UpsetKind
from benchmarks.campaign.patching import Patch, around
from controller.cycle.schedule import Scheduler
from controller.daemon.planner import Planner
from controller.planning.economic import plan
from simulator.plant import Plant
from simulator.plc import Handover


def _fail(*_: object) -> None:
    raise ArithmeticError("the campaign broke the planner")


def _leave_register(real: Callable[..., None], handover: Handover, *given: float) -> None:
    kept_kpa = handover.setpoint_kpa
    real(handover, *given)
    handover.setpoint_kpa = kept_kpa


def patches(case: Case, plant: Plant) -> Iterator[Patch]:
    def during(kind: UpsetKind, instead: Callable[..., Any]) -> Callable[..., Any]:
        upsets = [upset for upset in case.upsets if upset.kind == kind]

        def wrapper(real: Callable[..., Any], *given: object) -> Any:
            now = any(upset.covers(plant.elapsed_s) for upset in upsets)
            return instead(real, *given) if now else real(*given)

        return wrapper

    yield around(plan, "economic_plan", during("planner_fails", _fail))
    yield around(Scheduler, "_orders", during("planner_fails", _fail))
    yield around(Planner, "ask", during("planner_silent", lambda *_: None))
    yield around(Scheduler, "_orders", during("policy_idle", lambda real, *given: 0 * real(*given)))
    if not case.mirrors:
        yield around(Handover, "scan", _leave_register)
