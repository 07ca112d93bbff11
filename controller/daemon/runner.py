"""One suction group in the daemon: freeze its readings, decide, write."""

import asyncio
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from controller.cycle.decide import Decider
from controller.cycle.decision import Decision
from controller.cycle.levers import Lever, further_panels, levers_of
from controller.cycle.state import GroupState
from controller.cycle.words import reason
from controller.daemon.clock import Clock
from controller.daemon.link import Link, resolution_of
from controller.daemon.planner import Planner
from controller.safety.panels import tag_beside
from controller.safety.states import State
from controller.settings.site import Site
from controller.settings.tags import MeasuredTag
from controller.signals.plan import Plan
from controller.signals.snapshot import Around, PanelRegister, Snapshot, Trouble
from controller.tariffs import Tariff
from controller.trial import is_off
from controller.weather import Weather
from drivers.interface import Quality, WriteResult, WriteStatus

HEARTBEAT_WRAP = 32767  # fits a signed 16-bit register, whichever way the PLC reads it


def taken(write: WriteResult) -> bool:
    return write.status in (WriteStatus.CONFIRMED, WriteStatus.DIFFERS)


@dataclass(frozen=True)
class Cycle:
    """One finished cycle of one group, for logs, history and the web page."""

    site: Site
    group: str
    number: int  # counts from 1 at each start
    snapshot: Snapshot
    decision: Decision
    plan: Plan | None  # the one in force
    write: WriteResult | None
    room_write: WriteResult | None = None
    panel_writes: dict[str, WriteResult] = field(default_factory=dict)  # by tag

    @cached_property
    def reason(self) -> str:
        group, timezone = self.site.group[self.group], self.site.site.timezone
        return reason(
            group, self.decision, self.plan, time_s=self.snapshot.time_s, timezone=timezone
        )


@dataclass(frozen=True, slots=True)
class Given:
    """What a cycle is told, besides its own readings."""

    tariff: Tariff | None = None
    weather: Weather | None = None
    other_groups_kw: float = 0.0
    around: Around = Around()  # noqa: RUF009


class Runner:
    def __init__(
        self, site: Site, name: str, links: dict[str, Link], *, clock: Clock, planner: Planner
    ) -> None:
        self.name, self.decider, self.state = name, Decider(site, name), GroupState()
        self.latest: Cycle | None = None
        self._site, self._clock, self.planner = site, clock, planner
        self._group = site.group[name]
        self.plc = site.plc_of(name, self._group.tags.setpoint)
        self._links = {
            n: links[site.plc_of(name, tag)] for n, tag in self._group.tags.named.items()
        }
        self._sources = [
            (tag_name, link, link.place(tag), tag.unit if isinstance(tag, MeasuredTag) else None)
            for tag_name, tag in self._group.tags.named.items()
            if tag.readable
            for link in [self._links[tag_name]]
        ]
        self._stale_s = site.control.gap_s
        self._cycled_s: float | None = None
        self.levers = levers_of(self._group, site.control)
        self.panels = further_panels(self.levers)
        self._refusals: dict[str, str] = {}  # of the last cycle's writes, by tag
        self._beats: dict[str, int | None] = dict.fromkeys(self._group.tags.of_kind("heartbeat"))
        self._written_s: dict[str, float] = {}  # by tag, on the steady clock
        self._written_to: set[Link] = set()  # other PLCs, in the last cycle

    async def cycle(self, given: Given) -> Cycle:
        if written_to := self._written_to:  # their own polls may have come before the write showed
            self._written_to = set()
            await asyncio.gather(*(link.read(self._clock) for link in written_to))
        snapshot = self._freeze(given)
        decision, request = self.decider.step(self.state, snapshot, given.tariff)
        self._refusals = {}
        write = await self._write("setpoint", decision.write_kpa)
        due = {"room_setpoint": decision.write_room_c} | (decision.write_panels_kpa or {})
        others = await self._steer_others(due, snapshot)
        if decision.heartbeat and all(map(taken, filter(None, (write, *others.values())))):
            await self._beat(snapshot)
            await self._feed_panel_timeouts(snapshot)
        if request:
            steering = decision.state.in_control or decision.state is State.SHADOW
            self.planner.ask(self.name, request, steering=steering)
        self.latest = Cycle(
            self._site,
            self.name,
            number=self.latest.number + 1 if self.latest else 1,
            snapshot=snapshot,
            decision=decision,
            plan=self.state.planning.plan,
            write=write,
            room_write=others.pop("room_setpoint", None),
            panel_writes=others,
        )
        return self.latest

    async def leave(self, lever: Lever) -> tuple[float, WriteResult] | None:
        """On the way out there is no time to ramp: put it to rest at once, if it is ours to."""
        register = lever.register(self.state)
        if (held := register.held) is None or not lever.last_step or self.yields(lever):
            return None
        rest = lever.rest(register, held, self._resolution(lever.tag))
        result = await self._write(lever.tag, rest)
        return (rest, result) if rest is not None and result else None

    def yields(self, lever: Lever) -> bool:
        """Lets go of a register that an operator has changed since the last poll."""
        register, snapshot = lever.register(self.state), self._freeze(Given())
        if (seen := snapshot.values.get(lever.tag, register.held)) is None:
            return False
        if not register.observe(lever.read_back(seen, snapshot), self.state.now_s):
            register.release()
            register.typed = True
        return register.held is None

    def _resolution(self, name: str) -> float:
        if not isinstance(tag := self._group.tags.named.get(name), MeasuredTag):
            return 0.0
        return resolution_of(tag, self._links[name].driver)

    def _refusal(self, name: str) -> str | None:
        """Of a panel's setpoint, or of its heartbeat."""
        return self._refusals.get(name) or self._refusals.get(tag_beside(name, "heartbeat"))

    def _readings(self, now_s: float) -> tuple[dict[str, float], dict[str, tuple[Trouble, str]]]:
        values: dict[str, float] = {}
        troubles: dict[str, tuple[Trouble, str]] = {}
        for name, link, place, unit in self._sources:
            if link.read_s is None:
                troubles[name] = "missing", "not read yet"
                continue
            reading = link.readings[place]
            if reading.quality is Quality.UNREACHABLE:
                troubles[name] = "unreachable", reading.detail
            elif reading.value is None:
                troubles[name] = "missing", reading.detail
            elif now_s - link.read_s > self._stale_s:
                troubles[name] = "stale", f"read {now_s - link.read_s:.0f} s ago"
            else:
                values[name] = unit.to_inside(reading.value) if unit else reading.value
        return values, troubles

    def _freeze(self, given: Given) -> Snapshot:
        now_s = self._clock.steady_s()
        values, troubles = self._readings(now_s)
        elapsed_s = self._site.control.poll_s if self._cycled_s is None else now_s - self._cycled_s
        self._cycled_s = now_s
        plan, plan_error = self.planner.collect(self.name)
        time_s, trial = self._clock.wall_s(), self._site.trial
        return Snapshot(
            time_s,
            elapsed_s,
            values,
            troubles,
            resolution_kpa=self._resolution("setpoint"),
            refusal=self._refusal("setpoint"),
            other_groups_kw=given.other_groups_kw,
            plan=plan,
            plan_error=plan_error,
            room_resolution_k=self._resolution("room_setpoint"),
            room_refusal=self._refusals.get("room_setpoint"),
            around=given.around,
            weather_c=given.weather.now(time_s) or None if given.weather else None,
            trial_off=is_off(trial, time_s, self._site.site.timezone) if trial else None,
            panels={
                each.tag: PanelRegister(self._resolution(each.tag), self._refusal(each.tag))
                for each in self.panels
            }
            or None,
        )

    async def _write(self, name: str, value: float | None) -> WriteResult | None:
        if value is None:
            return None
        tag = self._group.tags.named[name]
        assert isinstance(tag, MeasuredTag)
        self._written_s[name] = self._clock.steady_s()
        result = await self._links[name].driver.write(tag.point, tag.unit.from_inside(value))
        if result.status is WriteStatus.REFUSED:
            self._refusals[name] = f"{name}: {result.detail}"
        return result

    async def _steer_others(
        self, values: Mapping[str, float | None], snapshot: Snapshot
    ) -> dict[str, WriteResult]:
        """Several at once, so that a dead panel keeps no other waiting."""
        due = [lever for lever in self.levers if values.get(lever.tag) is not None]
        writes = [self._steer(lever, values[lever.tag], snapshot) for lever in due]
        results = await asyncio.gather(*writes) if due[1:] else [await each for each in writes]
        return {lever.tag: each for lever, each in zip(due, results, strict=True) if each}

    async def _steer(
        self, lever: Lever, value: float | None, snapshot: Snapshot
    ) -> WriteResult | None:
        """Another PLC is polled on its own time, so an operator may have been there since."""
        link = self._links[lever.tag]
        if value is None or link is self._links["setpoint"]:
            return await self._write(lever.tag, value)
        await link.read(self._clock)
        if not self._is_as_it_was(lever, snapshot):
            return WriteResult(WriteStatus.UNKNOWN, "not sent, since it changed after the poll")
        self._written_to.add(link)
        return await self._write(lever.tag, value)

    def _is_as_it_was(self, lever: Lever, snapshot: Snapshot) -> bool:
        now, _ = self._readings(self._clock.steady_s())
        enable, register = tag_beside(lever.tag, "enable"), lever.register(self.state)
        is_last = register.held is None  # so it will never be tried again
        if lever.tag not in now:
            return is_last
        if now.get(enable) != snapshot.values.get(enable) and not is_last:
            return False
        known = (snapshot.values.get(lever.tag), *register.ours)
        return any(map(lever.read_back(now[lever.tag], snapshot).shows, known))

    async def _beat(self, snapshot: Snapshot) -> None:
        for name, last in self._beats.items():
            driver, point = self._links[name].driver, self._group.tags.named[name].point
            last = int(snapshot.values.get(name, 0)) if last is None else last
            count = (last + 1) % (int(min(driver.largest(point), HEARTBEAT_WRAP)) + 1)
            self._beats[name] = count
            result = await driver.write(point, count, read_back=False)
            if result.status is WriteStatus.REFUSED:
                self._refusals[name] = f"{name}: {result.detail}"

    async def _feed_panel_timeouts(self, snapshot: Snapshot) -> None:
        """A panel that counts only writes as signs of life is sent again what it holds."""
        if (timeout_s := self._group.panel_timeout_s) and self._group.panel_timeout_on == "writes":
            for lever in self.levers:
                quiet_s = self._clock.steady_s() - self._written_s.get(lever.tag, -math.inf)
                register = lever.register(self.state)
                if quiet_s >= timeout_s / 3 and register.sent is None:
                    await self._steer(lever, register.held, snapshot)
