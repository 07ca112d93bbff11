"""Hands every register back on the way out, and says how that went."""

import asyncio
from contextlib import suppress

from structlog.typing import FilteringBoundLogger

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Runner, taken
from controller.display import shown
from controller.safety.states import State
from controller.units import Dimension
from drivers.interface import WriteResult

LEAVE_S = 15.0  # well inside systemd's stop timeout


async def leave(daemon: Daemon, log: FilteringBoundLogger) -> None:
    await asyncio.gather(
        *(_leave(daemon, plc, log) for plc in daemon.links),
        *(_leave_panels(runner, log) for runner in daemon.groups.values()),
    )
    with suppress(TimeoutError):
        async with asyncio.timeout(LEAVE_S / 3):
            await asyncio.gather(*(link.driver.close() for link in daemon.links.values()))


async def _leave_panels(runner: Runner, log: FilteringBoundLogger) -> None:
    results: dict[str, WriteResult | None] = {"further panels": None}
    with suppress(TimeoutError):
        results = await asyncio.wait_for(runner.leave_panels(), LEAVE_S)
    for tag, result in results.items():
        if result and taken(result):
            runner.state.panel_registers[tag].release()
            log.info(
                "handed_back",
                message=f"{runner.name}: {tag} left at its fallback",
                group=runner.name,
            )
        else:
            words = f"{runner.name}: {tag}: the fallback was not written; check it at the panel."
            log.warning(
                "handed_back",
                message=f"{words} {result.detail if result else ''}".strip(),
                group=runner.name,
            )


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


def _left_thermostats(runner: Runner, result: WriteResult, log: FilteringBoundLogger) -> None:
    words = "restored"
    if taken(result):
        runner.state.room_register.release()  # so that `handback` leaves it alone
    else:
        words = f"not restored; the PLC does so when it misses the heartbeat. {result.detail}"
    (log.info if taken(result) else log.warning)(
        "handed_back", message=f"{runner.name}: room_setpoint {words}".strip(), group=runner.name
    )
