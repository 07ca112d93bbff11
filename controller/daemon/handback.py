"""Writes the fallback and restores the thermostats, for a daemon that died before it could."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import starmap
from typing import Literal

from controller.cycle.levers import Lever, RoomLever, levers_of
from controller.cycle.state import GroupState
from controller.daemon.last_write import confirmed
from controller.daemon.link import connect, resolution_of
from controller.display import shown
from controller.errors import InputError, RunError
from controller.safety.panels import tag_beside
from controller.safety.switches import enable_of
from controller.settings.site import Site
from controller.settings.tags import SwitchTag, Tag, kind_of
from controller.store import lock
from controller.store.origin import is_simulated
from controller.store.reader import reading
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
    states = {name: None if for_all else _last_state(site, name) for name in site.group}
    outcomes: dict[str, dict[str, Outcome]] = {name: {} for name in site.group}
    owed: list[tuple[str, Lever]] = []
    for name, group in site.group.items():
        for lever in levers_of(group, site.control)[: 1 if for_all else None]:
            if isinstance(lever, RoomLever):
                why = _room_objection(lever, states[name])
            else:
                why = for_all or _group_objection(lever, states[name], needs_record)
            silence = Outcome("failed", f"no answer in {limit_s:g} s")
            outcomes[name][lever.tag] = Outcome("left", why) if why else silence
            owed += [] if why else [(name, lever)]
    plcs = _Plcs(site, {name for name, _ in owed})

    async def put_to_rest(name: str, lever: Lever) -> None:
        state = states[name] or GroupState()
        outcomes[name][lever.tag] = await _put_to_rest(
            site, name, lever=lever, state=state, plcs=plcs
        )

    try:
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*starmap(put_to_rest, owed)), limit_s)
    finally:
        await plcs.close()
    return {name: _together(by_tag) for name, by_tag in outcomes.items()}


def _together(by_tag: dict[str, Outcome]) -> Outcome:
    """The result is the suction setpoint's, unless another write failed."""
    suction = by_tag.pop("setpoint")
    failed = any(each.result == "failed" for each in by_tag.values())
    others = (
        f"; {tag.replace('room_setpoint', 'thermostats')} {each.result}: {each.detail}"
        for tag, each in by_tag.items()
    )
    return Outcome("failed" if failed else suction.result, suction.detail + "".join(others))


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


def _last_state(site: Site, name: str) -> GroupState | None:
    with suppress(RunError, ValueError, OSError), reading(site.site.state_dir) as store:
        # A daemon with a full disk stores nothing, and what is there is then an earlier run's.
        poll = store.last_poll(name)
        if not poll or time.time() - poll.snapshot.time_s < CURRENT_S + 3 * site.control.poll_s:
            return store.last_state(name)
    return None


def _room_objection(lever: Lever, state: GroupState | None) -> str | None:
    if state is None:
        return "nothing shows what they were set to"
    if (held_c := state.room_register.held) is None:
        return "they were not coldshift's"
    unknown = lever.rest(state.room_register, held_c, 0.0) is None
    return "they were found outside the band" if unknown else None


def _group_objection(lever: Lever, state: GroupState | None, needs_record: bool) -> str | None:
    if not lever.last_step:
        return "suction.step_on_exit is false"
    if state is None:
        return "nothing shows that coldshift was in control" if needs_record else None
    authority, register = state.authority.state, lever.register(state)
    if not authority.in_control and register.held is not None:
        return None  # it was on its way back
    if state.now_s < state.override_until_s or (register.typed and register.held is None):
        return "an operator had overridden it"
    return None if authority.in_control else "the PLC was in control"


class _Plcs:
    """Starts one read of each PLC that these groups need, so that none waits for another."""

    def __init__(self, site: Site, groups: Iterable[str]) -> None:
        self._site = site
        self.drivers: dict[str, Driver] = {}
        self.turns = {plc: asyncio.Lock() for plc in site.plc}  # to write
        points: dict[str, list[Point]] = {}
        for name in groups:
            for key, tag in site.group[name].tags.named.items():
                if kind_of(key) in ("setpoint", "room_setpoint", "enable"):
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


async def _put_to_rest(
    site: Site, name: str, *, lever: Lever, state: GroupState, plcs: _Plcs
) -> Outcome:
    tag, key = lever.setting, tag_beside(lever.tag, "enable")
    if isinstance(switch := site.group[name].tags.named.get(key), SwitchTag):
        enable = await plcs.reading(name, switch)
        if enable.value is None:
            return Outcome("failed", f"{key}: {enable.detail}")
        if not enable_of(key, switch, enable.value, state.memory.meant_on)[0]:
            return Outcome("left", f"{key} is off")
    read = await plcs.reading(name, tag)
    if read.value is None:
        return Outcome("failed", f"{lever.tag}: {read.detail}")

    driver, seen = plcs.drivers[site.plc_of(name, tag)], tag.unit.to_inside(read.value)
    rest = lever.rest(lever.register(state), seen, resolution_of(tag, driver))
    if rest is None:
        return Outcome("left", "its register can hold no value within the limits")
    if abs(rest - seen) <= lever.same:
        return Outcome("left", f"it is at {lever.rest_name} already")
    async with plcs.turns[site.plc_of(name, tag)]:
        write = await driver.write(tag.point, tag.unit.from_inside(rest))
    write = await confirmed(driver, lever, rest, write)
    if write.status is WriteStatus.CONFIRMED:
        return Outcome("written", f"{shown(rest, lever.unit)}, from {shown(seen, lever.unit)}")
    return Outcome("failed", f"{lever.tag}: {write.detail}")
