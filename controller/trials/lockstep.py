"""The daemon and a simulated plant taking turns on one clock, with or without a socket."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from controller.daemon.daemon import Daemon
from controller.daemon.seed import KEPT_SLOTS, seeded
from controller.estimation.history import SLOT_S, History
from controller.settings.site import Site
from controller.tariffs import Tariff
from controller.trials.market import publish_daily
from drivers.interface import Driver, ModbusPoint, Point, Quality, Reading, WriteResult, WriteStatus
from simulator.machines import Machines
from simulator.plant import STEP_S, Plant
from simulator.rig import Rig
from simulator.scenario import Group, Scenario, Trace
from simulator.tags import Tag

_DOWN = Reading(None, Quality.UNREACHABLE, "the simulated link is down")
_DEAD = Reading(None, Quality.BAD, "no reading")


class PlantClock:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def wall_s(self) -> float:
        return self._plant.time_s

    def steady_s(self) -> float:
        return self._plant.elapsed_s


class PanelDriver:
    """Reaches the simulator's Modbus map with no socket."""

    clock_skew_s = None

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._tags = {(tag.table, tag.address): (tag, tag.node) for tag in rig.panel.tags}

    def _find(self, point: Point) -> tuple[Tag, str]:
        assert isinstance(point, ModbusPoint)
        return self._tags[point.table, point.address]  # type: ignore[index]

    async def read(self, points: Sequence[Point]) -> list[Reading]:
        if not self._rig.plant.link_up:
            return [_DOWN] * len(points)
        values = [self._rig.panel.values.get(self._find(point)[1]) for point in points]
        return [
            _DEAD if value is None else Reading(value + point.offset, Quality.GOOD)
            for point, value in zip(points, values, strict=True)
        ]

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        if not self._rig.plant.link_up:
            return WriteResult(WriteStatus.UNKNOWN, _DOWN.detail)
        if self._rig.panel.write(self._find(point)[0], round(value, 1)):
            return WriteResult(WriteStatus.CONFIRMED)
        return WriteResult(WriteStatus.REFUSED, "the simulated PLC refused it")

    def resolution(self, point: Point) -> float:
        return point.scale

    def largest(self, point: Point) -> float:
        return 65535

    async def close(self) -> None:
        """There is nothing to close."""


def plant_for(scenario: Scenario, poll_s: float) -> Plant:
    """The plant, with a heartbeat timeout that suits a slow poll."""
    timeout_s = max(scenario.heartbeat_timeout_s, 2.5 * poll_s)
    return Plant(replace(scenario, heartbeat_timeout_s=timeout_s))


def _past(at: Callable[[float], float], trace: Trace, now_s: float, timezone: str) -> History:
    count = int(min(KEPT_SLOTS, max(0.0, (now_s - trace.start_s) // SLOT_S)))
    start_s = now_s // SLOT_S * SLOT_S - count * SLOT_S
    middles_s = [start_s + (index + 0.5) * SLOT_S for index in range(count)]
    # The last of a coarse trace is drawn towards a row that is still in the future.
    known_s = now_s - (trace.step_s if trace.step_s > SLOT_S else 0.0)
    means = [at(time_s) if time_s < known_s else np.nan for time_s in middles_s]
    return seeded(start_s, np.array(means), timezone)


def _past_condensing(scenario: Scenario, group: Group, timezone: str) -> History:
    """A booster's is its high stage's."""
    high = scenario.high_stage(group) or group
    machines = Machines(high, scenario)

    def condensing_c(time_s: float) -> float:
        return machines.condensing_c(time_s, high.load_kw.at(time_s), high.room_floor_c)

    return _past(condensing_c, group.load_kw, scenario.start_s, timezone)


def daemon_for(rig: Rig, site: Site, driver: Driver, tariff: Tariff | None = None) -> Daemon:
    """A daemon whose forecasters have seen what came before the scenario's start, and no more."""
    scenario, zone = rig.plant.scenario, site.site.timezone
    daemon = Daemon(site, {"simulator": driver}, PlantClock(rig.plant), tariff, simulated=True)
    if tariff:
        publish_daily(daemon, tariff)
    for group in scenario.groups:
        state, load, now_s = daemon.groups[group.name].state, group.load_kw, scenario.start_s
        state.loads = _past(load.at, load, now_s, zone)
        if not tariff:
            continue
        state.condensing = _past_condensing(scenario, group, zone)
        if other := scenario.other_load_kw:
            past = _past(other.at, other, now_s, zone)
            if site.plans_jointly:
                state.rest = past
            elif len(scenario.groups) == 1:
                state.others = past
    return daemon


async def run(
    rig: Rig, daemon: Daemon, duration_s: float, polled: Callable[[], None] = lambda: None
) -> None:
    poll_s = daemon.site.control.poll_s
    steps = max(1, round(poll_s / STEP_S))
    for _ in range(round(duration_s / poll_s)):
        await daemon.poll("simulator")
        await rig.advance(poll_s / steps, steps)
        polled()
