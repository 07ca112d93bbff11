"""One run's plant, site file and misfortunes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from controller.settings.site import Site
from controller.tariffs import Tariff, load_tariff
from controller.trials import commission
from simulator.scenario import Fault, Group, Scenario, Sensor
from tests.trial import DAY, observing, scenario

ROOT = Path(__file__).parents[2]
TIMEZONE = "America/Los_Angeles"
TARIFFS = {
    "usual": ROOT / "config" / "tariff.toml",
    "dear": Path(__file__).with_name("dear.toml"),
    "capped": Path(__file__).with_name("capped.toml"),
}

Ending = Literal["exit", "crash", "hang"]
UpsetKind = Literal["clock_step", "planner_fails", "planner_silent", "policy_idle"]


@dataclass(frozen=True)
class Outage:
    """The daemon ends, and starts again from its stored state."""

    ending: Ending
    at_s: float
    for_s: float
    blanks_register: bool = False  # it comes back to a setpoint register that holds zero


@dataclass(frozen=True)
class Upset:
    """Trouble in the daemon's own computer."""

    kind: UpsetKind
    at_s: float
    for_s: float
    by_s: float = 0.0  # clock_step, which is undone at its end

    def covers(self, at_s: float) -> bool:
        return self.at_s <= at_s < self.at_s + self.for_s


@dataclass(frozen=True)
class Entry:
    """An operator types into each group's `room_setpoint` register."""

    at_s: float
    below_limit_k: float


@dataclass(frozen=True)
class Case:
    name: str
    plant: str = "freezer"
    start: str = "2026-07-14"
    seed: int = 1
    duration_s: float = 2 * DAY
    faults: tuple[Fault, ...] = ()
    outages: tuple[Outage, ...] = ()
    upsets: tuple[Upset, ...] = ()
    entries: tuple[Entry, ...] = ()
    sensors: tuple[Sensor, ...] = ()  # in every group, in place of the plant's own for those tags
    line_loss_kpa: float = 0.0  # on top of the plant's own
    # The PLC:
    mirrors: bool = True  # out of remote, it copies its own setpoints into the registers
    room_setpoint: bool = False  # it takes one, whatever the shipped scenario says
    thermostats_below_floor_k: float = 0.0  # where it puts them under remote control
    # The site file:
    policy: str = "rhh"
    tariff: str | None = None
    shadow: bool = False
    poll_s: float = 60.0
    load: str | None = "arriving"
    rooms: Literal["all", "first", "none"] = "all"
    without: tuple[str, ...] = ()  # tags that it leaves out, though the PLC may have them
    mass: float = 1.0  # over the truth
    ua: float = 1.0
    suction: tuple[tuple[str, object], ...] = ()

    def build(self) -> tuple[Scenario, Site]:
        shipped = scenario(self.plant, *self.faults, start=self.start, seed=self.seed)
        groups = (replace(g, takes_room_setpoint=self.room_setpoint) for g in shipped.groups)
        shipped = replace(shipped, groups=tuple(groups))
        settings = commission.site_settings(shipped, TIMEZONE, self.policy)
        self._edit(settings)
        plant = replace(shipped, groups=tuple(map(self._fitted, shipped.groups)))
        return plant, commission.commissioned(settings)

    def load_tariff(self) -> Tariff | None:
        return load_tariff(TARIFFS[self.tariff], TIMEZONE) if self.tariff else None

    def _edit(self, settings: dict[str, Any]) -> None:
        settings["site"]["mode"] = "shadow" if self.shadow else "control"
        settings["control"]["poll"] = f"{self.poll_s} s"
        observing(self.load, self.rooms != "none", self.mass, self.ua)(settings)
        for group in settings["group"].values():
            group["suction"].update(self.suction)
            if self.rooms == "first":
                del group["tags"]["room_temperature"][1:]
                del group["tags"]["defrost"][1:]
            for tag in self.without + ("defrost",) * (self.rooms == "none"):
                group["tags"].pop(tag, None)

    def _fitted(self, group: Group) -> Group:
        sensors = {sensor.tag: sensor for sensor in (*group.sensors, *self.sensors)}
        lower_k = self.thermostats_below_floor_k
        zones = tuple(
            zone if zone.floor_c is None else replace(zone, floor_c=zone.floor_c - lower_k)
            for zone in group.zones
        )
        return replace(
            group,
            sensors=tuple(sensors.values()),
            zones=zones,
            line_loss_kpa=group.line_loss_kpa + self.line_loss_kpa,
            room_floor_c=group.room_floor_c - lower_k,
        )
