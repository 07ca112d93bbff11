"""Ways to break the controller from outside, each for the length of a `with` block."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from benchmarks.campaign.patching import Patch, around
from controller.cycle import command, decide, order
from controller.cycle.command import Commander
from controller.cycle.decide import Decider
from controller.cycle.decision import Decision
from controller.daemon.planner import Planner
from controller.daemon.runner import Cycle, Runner
from controller.safety import guard
from controller.safety.sensors import SensorWatch
from controller.safety.states import Authority
from controller.safety.validate import Validator
from controller.settings.group import Group
from controller.signals.alarms import ALARMS

Real = Callable[..., Any]


def deciding(change: Callable[[Decision], dict[str, object]]) -> Patch:
    """Overrules fields of each decision, before anything is written."""

    def step(real: Real, *given: object) -> tuple[Decision, object]:
        decision, request = real(*given)
        return replace(decision, **change(decision)), request

    return around(Decider, "step", step)


def alarm(code: str, **changes: object) -> Patch:
    return patch.dict(ALARMS, {code: replace(ALARMS[code], **changes)})


def writing(tag_name: str) -> Patch:
    """Writes one more tag after each cycle: a new count to the heartbeat, or else a 1."""

    async def cycle(real: Real, runner: Runner, *given: object) -> Cycle:
        done = await real(runner, *given)
        value = 40000 + done.number % 2 if tag_name == "heartbeat" else 1
        await runner._driver.write(getattr(runner._group.tags, tag_name).point, value)
        return done

    return around(Runner, "cycle", cycle)


def endless_heartbeat() -> Patch:
    return writing("heartbeat")


def suction_settings(**changes: object) -> Patch:
    """Steers by other limits than the site file's."""

    def step(real: Real, register: object, limits: Any, *given: object, **named: object) -> object:
        return real(register, limits.model_copy(update=changes), *given, **named)

    return around(command, "next_setpoint", step)


def without_limits() -> Patch:
    def step(real: Real, register: Any, limits: Any, kpa: float, *rest: Any, **named: Any) -> Any:
        return real(register, limits.model_copy(update={"min_kpa": 0.0}), kpa - 2, *rest, **named)

    return around(command, "next_setpoint", step)


@contextmanager
def without_reserve() -> Iterator[None]:
    """The economic planner keeps the guard's reserve too, so both must go."""
    with (
        guard_bounds(lambda _: {"least_kw": 0.0}),
        patch.object(guard, "reserve_kwh", return_value=0.0),
    ):
        yield


def exit_settings(**changes: object) -> Patch:
    def leave(real: Real, runner: Runner) -> object:
        suction = runner._group.suction.model_copy(update=changes)
        runner._group = runner._group.model_copy(update={"suction": suction})
        return real(runner)

    return around(Runner, "leave", leave)


def guard_bounds(change: Callable[[guard.Bounds], dict[str, float]]) -> Patch:
    def bounds(real: Real, *given: object) -> guard.Bounds:
        found = real(*given)
        return replace(found, **change(found))

    return around(guard, "bounds", bounds)


def cap_above_guard() -> Patch:
    def staged(real: Real, *given: object, **named: float) -> float:
        return min(real(*given, **named), named["most_kw"])

    return around(order, "staged_kw", staged)


def timing_by_wall_clock() -> Patch:
    def freeze(real: Real, runner: Runner, *given: object) -> object:
        snapshot = real(runner, *given)
        if runner.latest is None:
            return snapshot
        return replace(snapshot, elapsed_s=snapshot.time_s - runner.latest.snapshot.time_s)

    return around(Runner, "_freeze", freeze)


def uncaught_planner_error() -> Patch:
    def collect(real: Real, planner: Planner) -> object:
        plan, error = real(planner)
        if error:
            raise RuntimeError(error)
        return plan, error

    return around(Planner, "collect", collect)


def overlooking(trouble: str) -> Patch:
    """Believes a sensor whose past shows this trouble."""

    def check(real: Real, *given: object) -> object:
        troubles, probe = real(*given)
        return {name: found for name, found in troubles.items() if found[0] != trouble}, probe

    return around(SensorWatch, "check", check)


def holding_last_reading() -> Patch:
    last: dict[str, float] = {}

    def check(
        real: Real, validator: Validator, memory: object, snapshot: Any, *rest: Any
    ) -> object:
        last.update(snapshot.values)
        return real(validator, memory, replace(snapshot, values=dict(last), troubles={}), *rest)

    return around(Validator, "check", check)


def never_resuming() -> Patch:
    def advance(real: Real, authority: Authority, *given: float, **named: bool) -> None:
        real(authority, *given, **named | {"healthy": named["healthy"] and not authority.handbacks})

    return around(Authority, "advance", advance)


def overlooking_operator() -> Patch:
    def overridden(real: Real, *given: object) -> bool:
        real(*given)
        return False

    return around(Commander, "_overridden", overridden)


def no_surge_reserve() -> Patch:
    return patch.object(Group, "surge_kw", 0.0)


def idling_when_warm() -> Patch:
    def settle(real: Real, model: Any, *given: Any) -> None:
        real(model, *given)
        if "room_warm" in given[0].alarms.active:
            given[-1].wanted_kpa = model.group.suction.max_kpa

    return around(decide, "settle_order", settle)


def ageing_by_wall_clock() -> Patch:
    def freeze(real: Real, runner: Runner, *given: object) -> object:
        snapshot = real(runner, *given)
        if runner.latest and abs(snapshot.time_s - runner.latest.snapshot.time_s) > runner._stale_s:
            return replace(
                snapshot, values={}, troubles=dict.fromkeys(snapshot.values, ("stale", ""))
            )
        return snapshot

    return around(Runner, "_freeze", freeze)
