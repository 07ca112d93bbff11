"""The demo's run: daemon and simulator over a real socket, with the web page."""

import asyncio
import sys
import tempfile
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path

from controller import web
from controller.daemon.link import connect
from controller.daemon.logs import make_log, silence_libraries
from controller.daemon.recorder import Recorder
from controller.display import local_time
from controller.store.writer import Writer
from controller.trials import lockstep
from controller.trials.outcome import Run, run_of, timed_alarms
from controller.trials.setting import Setting
from simulator.rig import serving

STRIDE_S = 1800.0  # of simulated time between two looks at the real clock


async def run_live(
    setting: Setting,
    policy: str,
    protocol: str,
    least_s: float,
    *,
    advance: Callable[[float, str], None],
) -> Run:
    """It takes at least `least_s` of real time, so that it can be watched."""
    silence_libraries()
    plant = lockstep.plant_for(setting.scenario, setting.site(policy).control.poll_s)
    async with AsyncExitStack() as stack:
        rig = await stack.enter_async_context(serving(plant, {protocol: 0}))
        site = setting.site(policy, rig.servers[protocol].url)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="coldshift-demo-")))
        site = site.model_copy(
            update={
                "site": site.site.model_copy(update={"state_dir": folder}),
                "web": site.web.model_copy(update={"port": 0}),
            }
        )
        driver = connect(site, "simulator", writing=True)
        stack.push_async_callback(driver.close)
        daemon = lockstep.daemon_for(rig, site, driver, setting.tariff)
        alarm_s = timed_alarms(daemon)
        writer = Writer(site)
        writer.start()
        stack.callback(writer.close)
        recorder = Recorder(daemon, writer)
        daemon.observers.append(recorder.cycle)
        log = make_log(site, daemon.clock, None, recorder.event)
        page = await stack.enter_async_context(web.serving(daemon, log))
        print(f"A simulated plant is at {site.plc['simulator'].url}.", file=sys.stderr)
        print(f"Watch it at {page}", file=sys.stderr, flush=True)

        clock = asyncio.get_running_loop().time
        started_s, first = clock(), next(iter(daemon.groups.values()))
        while (left_s := setting.duration_s - plant.elapsed_s) > 1:
            await lockstep.run(rig, daemon, min(left_s, STRIDE_S))
            done = plant.elapsed_s / setting.duration_s
            when = local_time(plant.time_s, setting.timezone, "%a %H:%M")
            advance(done, f"{when} {first.name}: {first.latest.reason if first.latest else ''}")
            await asyncio.sleep(started_s + done * least_s - clock())
    return run_of(plant, alarm_s)
