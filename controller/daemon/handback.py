"""Writes the fallback setpoint for a daemon that died before it could."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from controller.daemon.link import connect
from controller.display import shown
from controller.errors import InputError, RunError
from controller.safety.setpoint import SAME_KPA, nearest_allowed
from controller.safety.states import State
from controller.settings.site import Site
from controller.settings.tags import Tag
from controller.store import lock
from controller.store.origin import is_simulated
from controller.store.reader import reading
from controller.units import Dimension
from drivers.interface import Driver, Point, Quality, Reading, WriteStatus

LIMIT_S = 15.0  # well inside systemd's stop timeout
CLOSE_S = 3.0
CURRENT_S = 180.0  # longer than the watchdog takes to end a daemon that hangs


@dataclass(frozen=True)
class Outcome:
    result: Literal["written", "left", "failed"]
    detail: str


async def hand_back(
    site: Site, *, needs_record: bool = False, limit_s: float = LIMIT_S
) -> dict[str, Outcome]:
    """One outcome for each group.

    A group with no readable state is taken to have been ours, unless `needs_record`.
    """
    for_all = _site_objection(site)
    objections = {
        name: for_all or _group_objection(site, name, needs_record) for name in site.group
    }
    outcomes = {
        name: Outcome("left", why) if why else Outcome("failed", f"no answer in {limit_s:g} s")
        for name, why in objections.items()
    }
    owed = [name for name, why in objections.items() if not why]
    plcs = _Plcs(site, owed)

    async def in_turn(plc: str) -> None:
        for name in owed:
            if site.plc_of(name, site.group[name].tags.setpoint) == plc:
                outcomes[name] = await _write_fallback(site, name, plcs)

    try:
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*map(in_turn, site.plc)), limit_s)
    finally:
        await plcs.close()
    return outcomes


def _site_objection(site: Site) -> str | None:
    if site.site.mode != "control":
        return "the site is in shadow mode"
    with suppress(RunError):  # a newer schema, whose state is not used
        if is_simulated(site.site.state_dir):
            return "the state in site.state_dir is simulated"
    try:
        return "a daemon is running" if lock.is_held(site.site.state_dir) else None
    except OSError as error:
        raise RunError(
            f"{site.site.state_dir}: cannot tell whether a daemon is running ({error.strerror}), "
            "so nothing was written; run this as the daemon's user"
        ) from None


def _group_objection(site: Site, name: str, needs_record: bool) -> str | None:
    if not site.group[name].suction.step_on_exit:
        return "suction.step_on_exit is false"
    state = None
    with suppress(RunError, ValueError, OSError), reading(site.site.state_dir) as store:
        # A daemon with a full disk stores nothing, and what is there is then an earlier run's.
        poll = store.last_poll(name)
        if not poll or time.time() - poll.snapshot.time_s < CURRENT_S + 3 * site.control.poll_s:
            state = store.last_state(name)
    if state is None:
        return "nothing shows that coldshift was in control" if needs_record else None
    if state.now_s < state.override_until_s:
        return "an operator had overridden it"
    authority = state.authority.state
    ramping_back = authority is State.HANDBACK and state.register.held is not None
    return None if authority.in_control or ramping_back else "the PLC was in control"


class _Plcs:
    """Starts one read of each PLC that these groups need, so that none waits for another."""

    def __init__(self, site: Site, groups: Iterable[str]) -> None:
        self._site = site
        self.drivers: dict[str, Driver] = {}
        points: dict[str, list[Point]] = {}
        for name in groups:
            tags = site.group[name].tags
            for tag in filter(None, (tags.setpoint, tags.enable)):
                points.setdefault(site.plc_of(name, tag), []).append(tag.point)
        self._reads = {plc: asyncio.create_task(self._read(plc, points[plc])) for plc in points}

    async def reading(self, group: str, tag: Tag) -> Reading:
        return (await self._reads[self._site.plc_of(group, tag)])[tag.point]

    async def close(self) -> None:
        for read in self._reads.values():
            read.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(CLOSE_S):
                await asyncio.gather(*self._reads.values(), return_exceptions=True)
                await asyncio.gather(*(driver.close() for driver in self.drivers.values()))

    async def _read(self, plc: str, points: list[Point]) -> dict[Point, Reading]:
        points = list(dict.fromkeys(points))
        try:
            self.drivers[plc] = connect(self._site, plc, writing=True)
        except InputError as error:  # one PLC's missing password must not strand the others
            return dict.fromkeys(points, Reading(None, Quality.UNREACHABLE, str(error)))
        return dict(zip(points, await self.drivers[plc].read(points), strict=True))


async def _write_fallback(site: Site, name: str, plcs: _Plcs) -> Outcome:
    group = site.group[name]
    if group.tags.enable:
        enable = await plcs.reading(name, group.tags.enable)
        if enable.value is None:
            return Outcome("failed", f"enable: {enable.detail}")
        if not enable.value:
            return Outcome("left", "enable is off")
    tag = group.tags.setpoint
    seen = await plcs.reading(name, tag)
    if seen.value is None:
        return Outcome("failed", f"setpoint: {seen.detail}")

    driver, seen_kpa = plcs.drivers[site.plc_of(name, tag)], tag.unit.to_inside(seen.value)
    resolution_kpa = abs(driver.resolution(tag.point)) * tag.unit.factor
    limits, unit = group.suction, group.units[Dimension.PRESSURE]
    fallback_kpa = nearest_allowed(limits, seen_kpa, limits.fallback_kpa, resolution_kpa)
    if abs(fallback_kpa - seen_kpa) <= SAME_KPA:
        return Outcome("left", "it is at the fallback already")
    write = await driver.write(tag.point, tag.unit.from_inside(fallback_kpa))
    if write.status in (WriteStatus.CONFIRMED, WriteStatus.DIFFERS):
        return Outcome("written", f"{shown(fallback_kpa, unit)}, from {shown(seen_kpa, unit)}")
    return Outcome("failed", f"setpoint: {write.detail}")
