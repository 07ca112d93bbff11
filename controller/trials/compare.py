"""Runs policies on a setting."""

import asyncio
from collections.abc import Sequence
from functools import partial

from controller.errors import InputError
from controller.trials import lockstep, rivals
from controller.trials.outcome import Run, run_of, timed_alarms
from controller.trials.parallel import Advance, Job
from controller.trials.setting import Setting
from simulator.local import RIVALS
from simulator.rig import Rig

STRIDE_S = 6 * 3600.0  # of simulated time between two reports of progress
USUAL_TRIES = {"fixed": 1, "floating": 60, "timer": 60}  # only to draw the progress bar


def check_policies(setting: Setting, policies: Sequence[str]) -> None:
    for name in ("economic", "timer"):
        if name in policies and not setting.tariff:
            raise InputError(f"--policy {name} needs prices: add --tariff FILE")


def run_policy(setting: Setting, policy: str, advance: Advance = lambda done: None) -> Run:
    if policy in RIVALS:
        done = 0.0

        def tried() -> None:
            nonlocal done
            done += (1 - done) / (1 + USUAL_TRIES[policy] / 2)
            advance(done)

        return rivals.run_alone(setting, rivals.tuned(setting, policy, tried))
    if policy == "hindsight":
        from controller.trials.hindsight import hindsight

        return hindsight(setting)
    return _run_daemon(setting, policy, advance)


def _run_daemon(setting: Setting, policy: str, advance: Advance) -> Run:
    site = setting.site(policy)
    rig = Rig(lockstep.plant_for(setting.scenario.earlier(setting.lead_in_s), site.control.poll_s))
    daemon = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig), setting.tariff)
    alarm_s, end_s = timed_alarms(daemon), setting.lead_in_s + setting.duration_s

    async def simulate() -> None:
        for until_s in (setting.lead_in_s, end_s):
            rig.plant.restart_totals()
            alarm_s.clear()
            while (left_s := until_s - rig.plant.elapsed_s) > 1:
                await lockstep.run(rig, daemon, min(left_s, STRIDE_S))
                advance(rig.plant.elapsed_s / end_s)

    asyncio.run(simulate())
    return run_of(rig.plant, alarm_s)


def jobs_for(setting: Setting, policies: Sequence[str] = ()) -> dict[str, Job[Run]]:
    """These policies and the rivals, with the slowest first."""
    names = dict.fromkeys((*policies, *reversed(rivals.rivals_of(setting))))
    return {name: partial(run_policy, setting, name) for name in names}
