"""Stands between the daemon and the simulated PLC, and notes what passes."""

from itertools import cycle

from benchmarks.campaign.log import Poll, Room
from controller.settings.site import Site
from controller.trials.lockstep import PanelDriver
from drivers.interface import Point, WriteResult, WriteStatus
from simulator.panel import IMPLAUSIBLE
from simulator.plant import Unit
from simulator.rig import Rig


def excursion_k(unit: Unit, floor_above_thermostats_k: float) -> tuple[float, float]:
    """How far the warmest air is above its limit, and the coldest below its floor."""
    rooms = unit.physics.rooms
    return (
        max([room.store.air_c - room.limit_c for room in rooms]),
        max([room.floor_c - room.store.air_c for room in rooms]) + floor_above_thermostats_k,
    )


class Tap(PanelDriver):
    """Unlike a real driver it refuses no address, so the daemon's own restraint is on trial."""

    def __init__(self, rig: Rig, site: Site, floor_above_thermostats_k: float) -> None:
        super().__init__(rig)
        self._site, self._floor_k = site, floor_above_thermostats_k
        self._named = {tag.node: tag for tag in rig.panel.tags}
        self._sensors = {
            name: {
                role: self._find(tag.point)[1]
                for role, tag in group.tags.named.items()
                if role in (*group.tags.rooms, *group.tags.defrosts, "suction_pressure", "load")
            }
            for name, group in site.group.items()
        }
        self.polls: dict[str, list[Poll]] = {name: [] for name in site.group}

    def open_poll(self) -> None:
        for name, polls in self.polls.items():
            polls.append(self._look(name))

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        tag, node = self._find(point)
        poll, tags = self.polls[tag.group][-1], self._site.group[tag.group].tags
        if point == tags.setpoint.point:
            poll.writes_kpa.append(tag.inside(round(value, 1)))
        elif tag.name == "room_setpoint":
            poll.writes_c.append(tag.inside(round(value, 1)))
        elif point == tags.heartbeat.point:
            poll.beat |= value != self._rig.panel.values[node]
        else:
            poll.strays.append(node)
        result = await super().write(point, value, read_back=read_back)
        poll.refused |= result.status is WriteStatus.REFUSED
        return result

    def _reading(self, node: str) -> float | None:
        value = self._rig.panel.values.get(node)
        return None if value in (None, IMPLAUSIBLE) else self._named[node].inside(value)

    def _look(self, name: str) -> Poll:
        plant, unit = self._rig.plant, self._rig.plant.units[name]
        readings = {role: self._reading(node) for role, node in self._sensors[name].items()}
        tags = self._site.group[name].tags
        rooms = tuple(
            Room(
                read_k=None if readings[role] is None else readings[role] - room.limit_c,
                air_k=room.store.air_c - room.limit_c,
                defrosting=room.defrosting,
                switch=bool(readings[switch]) if switch else None,
            )
            for role, switch, room in zip(
                tags.rooms, cycle(tags.defrosts or [None]), unit.physics.rooms
            )
        )
        above_k, below_k = excursion_k(unit, self._floor_k)
        return Poll(
            at_s=plant.elapsed_s,
            link_up=plant.link_up,
            stopped=unit.stopped,
            enable=bool(self._reading(f"{name}.enable")),
            faults=unit.faults,
            register_kpa=self._reading(f"{name}.setpoint"),
            suction_kpa=readings["suction_pressure"],
            unusable=frozenset(role for role, value in readings.items() if value is None),
            register_c=self._reading(f"{name}.room_setpoint"),
            rooms=rooms,
            above_k=above_k,
            below_k=below_k,
            load_kw=unit.physics.arriving_kw,
        )
