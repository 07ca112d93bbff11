"""Runs policies on one setting, with progress on the terminal."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from controller.cli.output import console
from controller.cli.trials import lockstep
from controller.cli.trials.outcome import Run, flat_tariff, run_of, timed_alarms
from controller.cli.trials.setting import Setting
from controller.display import one_line
from controller.errors import InputError
from simulator import baselines
from simulator.rig import Rig

BASELINES = ("fixed", "floating")
Advance = Callable[[float, str], None]  # the share done, and a word on the present


@contextmanager
def progress(name: str) -> Iterator[Advance]:
    """A bar on a terminal; elsewhere, a line at each tenth."""
    screen = console(stderr=True)
    columns = (
        TextColumn("{task.description:<9}", markup=False),
        BarColumn(16),
        TimeRemainingColumn(elapsed_when_finished=True),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    with Progress(*columns, console=screen, disable=not screen.is_terminal) as bars:
        task, told = bars.add_task(name, total=1.0, detail=""), 0

        def advance(done: float, detail: str) -> None:
            nonlocal told
            bars.update(task, completed=done, detail=one_line(detail))
            if not screen.is_terminal and int(done * 10) > told:
                told = int(done * 10)
                screen.print(one_line(f"{name} {done:4.0%} {detail}").rstrip())

        yield advance
        advance(1.0, "")


def check_policies(setting: Setting, policies: Sequence[str]) -> None:
    if "economic" in policies and not setting.tariff:
        raise InputError("--policy economic needs prices: add --tariff FILE")


def run_policy(setting: Setting, policy: str, advance: Advance = lambda done, detail: None) -> Run:
    scenario, duration_s = setting.scenario, setting.duration_s
    if policy in ("fixed", "floating"):
        tries = iter(range(1, baselines.MOST_TRIES + 1))

        def tried() -> None:
            advance(1 - 0.5 ** next(tries), "tuning its room setpoint")

        return run_of(baselines.tuned(scenario, duration_s, policy, tried)[1])  # type: ignore[arg-type]
    if policy == "hindsight":
        from controller.cli.trials.hindsight import hindsight

        return hindsight(scenario, duration_s, setting.tariff or flat_tariff(setting.timezone))

    site = setting.site(policy)
    rig = Rig(lockstep.plant_for(scenario, site.control.poll_s))
    daemon = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig), setting.tariff)
    alarm_s = timed_alarms(daemon)

    async def simulate() -> None:
        while (left_s := duration_s - rig.plant.elapsed_s) > 1:
            await lockstep.run(rig, daemon, min(left_s, 6 * 3600))
            advance(rig.plant.elapsed_s / duration_s, "")
            await asyncio.sleep(0)  # Ctrl-C is only seen here

    asyncio.run(simulate())
    return run_of(rig.plant, alarm_s)


def run_all(setting: Setting, policies: Sequence[str]) -> dict[str, Run]:
    runs = {}
    for policy in dict.fromkeys((*BASELINES, *policies)):
        with progress(policy) as advance:
            runs[policy] = run_policy(setting, policy, advance)
    return runs
