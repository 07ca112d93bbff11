"""`coldshift run`: start up, poll every PLC in real time, and hand back on the way out."""

import asyncio
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, closing, suppress

from structlog.typing import FilteringBoundLogger

from controller.daemon.clock import RealClock
from controller.daemon.daemon import Daemon
from controller.daemon.housekeeping import Housekeeper
from controller.daemon.link import connect
from controller.daemon.logs import Output, silence_libraries
from controller.daemon.notify import notify
from controller.daemon.runner import Runner, taken
from controller.daemon.startup import opened, started
from controller.display import shown
from controller.errors import RunError
from controller.safety.states import State
from controller.settings.site import Site
from controller.units import Dimension
from drivers.interface import WriteResult

LEAVE_S = 15.0  # for handing back, well inside systemd's stop timeout

Page = Callable[[Daemon, FilteringBoundLogger], AbstractAsyncContextManager[object]]


async def serve(site: Site, page: Page) -> None:
    """Runs until SIGTERM or SIGINT. Raises RunError if it could not start or go on."""
    silence_libraries()
    stop, clock = asyncio.Event(), RealClock()
    for signum in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(signum, stop.set)

    drivers = {plc: connect(site, plc, writing=site.site.mode == "control") for plc in site.plc}
    with opened(site) as files, closing(Output(sys.stderr)) as output:
        daemon = Daemon(site, drivers, clock)
        with started(daemon, files, output) as (log, housekeeper):
            async with page(daemon, log):
                await _run(daemon, housekeeper, stop, log)


async def _run(
    daemon: Daemon, housekeeper: Housekeeper, stop: asyncio.Event, log: FilteringBoundLogger
) -> None:
    fed: set[str] = set()
    tasks = [asyncio.create_task(_poll_forever(daemon, plc, fed)) for plc in daemon.links]
    tasks += [asyncio.create_task(housekeeper.run()), asyncio.create_task(_wait(stop))]
    # A cycle may wait out a timeout for its read, each heartbeat, and each write and its read-back.
    waits = 3 + sum(1 + 2 * len(runner.levers) for runner in daemon.groups.values())
    slowest_s = max(plc.timeout_s for plc in daemon.site.plc.values()) * waits
    watchdog_s = 2 * (daemon.site.control.poll_s + slowest_s)
    notify("READY=1")
    if "WATCHDOG_USEC" in os.environ and watchdog_s * 1e6 > float(os.environ["WATCHDOG_USEC"]):
        notify(f"WATCHDOG_USEC={round(watchdog_s * 1e6)}")
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        notify("STOPPING=1")
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=LEAVE_S / 3)
        await asyncio.gather(*(_leave(daemon, plc, log) for plc in daemon.links))
    if error := next(filter(None, (task.exception() for task in done)), None):
        log.critical(
            "crashed",
            message=f"stopping on an internal error, with the PLC in control: {error!r}",
            traceback="".join(traceback.format_exception(error)),
        )
        raise RunError("stopped on an internal error; please report it with the log")
    log.info("stopped", message="stopped; the PLC is in control")


async def _wait(stop: asyncio.Event) -> None:
    await stop.wait()


async def _poll_forever(daemon: Daemon, plc: str, fed: set[str]) -> None:
    poll_s, due_s = daemon.site.control.poll_s, daemon.clock.steady_s()
    while True:
        await daemon.poll(plc)
        # The watchdog hears only when every PLC's cycle has completed, answered or not.
        fed.add(plc)
        if len(fed) == len(daemon.links):
            fed.clear()
            states = (f"{name}: {run.state.authority.state}" for name, run in daemon.groups.items())
            notify(f"WATCHDOG=1\nSTATUS={', '.join(states)}")
        now_s = daemon.clock.steady_s()
        due_s = max(due_s + poll_s, now_s + poll_s / 10)
        await asyncio.sleep(due_s - now_s)


async def _leave(daemon: Daemon, plc: str, log: FilteringBoundLogger) -> None:
    owed = [r for r in daemon.groups.values() if r.plc == plc and r.holds_registers]
    results, room_results = {}, {}
    with suppress(TimeoutError):
        async with asyncio.timeout(LEAVE_S):
            if owed:
                await daemon.links[plc].read(daemon.clock)
            for runner in owed:
                results[runner.name] = await runner.leave()
                room_results[runner.name] = await runner.leave_thermostats()
    for runner in owed:
        if room_result := room_results.get(runner.name):
            _left_thermostats(runner, room_result, log)
        group, result = daemon.site.group[runner.name], results.get(runner.name)
        fallback = shown(group.suction.fallback_kpa, group.units[Dimension.PRESSURE])
        if result and taken(result):
            runner.state.authority.state = State.STANDBY  # so that `handback` leaves it alone
            runner.state.register.release()
            log.info(
                "handed_back",
                message=f"{runner.name}: setpoint left at the fallback, {fallback}",
                group=runner.name,
            )
        else:
            log.warning(
                "handed_back",
                message=f"{runner.name}: the fallback was not written; the PLC takes over when it "
                f"misses the heartbeat. {result.detail if result else ''}".strip(),
                group=runner.name,
            )
    with suppress(TimeoutError):
        await asyncio.wait_for(daemon.links[plc].driver.close(), LEAVE_S / 3)


def _left_thermostats(runner: Runner, result: WriteResult, log: FilteringBoundLogger) -> None:
    words = "restored"
    if taken(result):
        runner.state.room_register.release()  # so that `handback` leaves it alone
    else:
        words = f"not restored; the PLC does so when it misses the heartbeat. {result.detail}"
    (log.info if taken(result) else log.warning)(
        "handed_back", message=f"{runner.name}: room_setpoint {words}".strip(), group=runner.name
    )
