"""Runs policies on one setting, with progress on the terminal."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext

from controller.errors import InputError
from controller.trials import lockstep
from controller.trials.outcome import Run, flat_tariff, run_of, timed_alarms
from controller.trials.setting import Setting
from simulator import baselines
from simulator.rig import Rig

BASELINES = ("fixed", "floating")
Advance = Callable[[float, str], None]  # the share done, and a word on the present
Progress = Callable[[str], AbstractContextManager[Advance]]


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
        from controller.trials.hindsight import hindsight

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


def run_all(
    setting: Setting,
    policies: Sequence[str],
    progress: Progress = lambda name: nullcontext(lambda done, detail: None),
) -> dict[str, Run]:
    runs = {}
    for policy in dict.fromkeys((*BASELINES, *policies)):
        with progress(policy) as advance:
            runs[policy] = run_policy(setting, policy, advance)
    return runs
