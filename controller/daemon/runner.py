"""One suction group in the daemon: freeze its readings, decide, write."""

from dataclasses import dataclass
from functools import cached_property

from controller.cycle.decide import Decider
from controller.cycle.decision import Decision
from controller.cycle.state import GroupState
from controller.cycle.words import reason
from controller.daemon.clock import Clock
from controller.daemon.link import Link
from controller.daemon.planner import Planner
from controller.safety.setpoint import nearest_allowed
from controller.settings.site import Site
from controller.settings.tags import MeasuredTag
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot, Trouble
from controller.tariffs import Tariff
from drivers.interface import Quality, WriteResult, WriteStatus

HEARTBEAT_WRAP = 32767  # fits a signed 16-bit register, whichever way the PLC reads it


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

    @cached_property
    def reason(self) -> str:
        group, timezone = self.site.group[self.group], self.site.site.timezone
        return reason(group, timezone, self.decision, self.plan, self.snapshot.time_s)


class Runner:
    def __init__(
        self, site: Site, name: str, links: dict[str, Link], clock: Clock, planner: Planner
    ) -> None:
        self.name, self.decider, self.state = name, Decider(site, name), GroupState()
        self.latest: Cycle | None = None
        self._site, self._clock, self._planner = site, clock, planner
        self._group = site.group[name]
        self.plc = site.plc_of(name, self._group.tags.setpoint)
        self._driver = links[self.plc].driver
        self._sources = [
            (tag_name, link, link.place(tag), tag.unit if isinstance(tag, MeasuredTag) else None)
            for tag_name, tag in self._group.tags.named.items()
            for link in [links[site.plc_of(name, tag)]]
        ]
        self._stale_s = site.control.gap_s
        self._cycled_s: float | None = None
        self._refusal: str | None = None
        self._heartbeat: int | None = None

    async def cycle(self, tariff: Tariff | None, other_groups_kw: float) -> Cycle:
        snapshot = self._freeze(other_groups_kw)
        decision, request = self.decider.step(self.state, snapshot, tariff)
        self._refusal, write = None, None
        if decision.write_kpa is not None:
            write = await self._write_setpoint(decision.write_kpa)
        if write and write.status is WriteStatus.REFUSED:
            self._refusal = f"setpoint: {write.detail}"
        elif decision.heartbeat and not (write and write.status is WriteStatus.UNKNOWN):
            await self._beat(snapshot)
        if request:
            self._planner.ask(request)
        number = self.latest.number + 1 if self.latest else 1
        self.latest = Cycle(
            self._site, self.name, number, snapshot, decision, self.state.planning.plan, write
        )
        return self.latest

    async def leave(self) -> WriteResult | None:
        """On the way out there is no time to ramp: write the fallback once, if it is ours to."""
        held_kpa, limits = self.state.register.held_kpa, self._group.suction
        if held_kpa is None or not limits.step_on_exit:
            return None
        snapshot = self._freeze(0.0)
        seen_kpa = snapshot.values.get("setpoint", held_kpa)
        if not self.state.register.observe(seen_kpa, snapshot, self.state.now_s):
            return None  # an operator has changed it since the last poll
        fallback_kpa = nearest_allowed(
            limits, held_kpa, limits.fallback_kpa, self._resolution_kpa()
        )
        return await self._write_setpoint(fallback_kpa)

    def _resolution_kpa(self) -> float:
        tag = self._group.tags.setpoint
        return abs(self._driver.resolution(tag.point)) * tag.unit.factor

    def _freeze(self, other_groups_kw: float) -> Snapshot:
        now_s = self._clock.steady_s()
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
        elapsed_s = self._site.control.poll_s if self._cycled_s is None else now_s - self._cycled_s
        self._cycled_s = now_s
        return Snapshot(
            self._clock.wall_s(),
            elapsed_s,
            values,
            troubles,
            self._resolution_kpa(),
            self._refusal,
            other_groups_kw,
            *self._planner.collect(),
        )

    async def _write_setpoint(self, setpoint_kpa: float) -> WriteResult:
        tag = self._group.tags.setpoint
        return await self._driver.write(tag.point, tag.unit.from_inside(setpoint_kpa))

    async def _beat(self, snapshot: Snapshot) -> None:
        if (tag := self._group.tags.heartbeat) is None:
            return
        last = int(snapshot.values["heartbeat"]) if self._heartbeat is None else self._heartbeat
        self._heartbeat = (last + 1) % (
            int(min(self._driver.largest(tag.point), HEARTBEAT_WRAP)) + 1
        )
        result = await self._driver.write(tag.point, self._heartbeat, read_back=False)
        if result.status is WriteStatus.REFUSED:
            self._refusal = f"heartbeat: {result.detail}"
