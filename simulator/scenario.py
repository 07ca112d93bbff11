"""What is simulated: the plant's true sizes, its loads and its faults."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

FaultKind = Literal[
    "link",
    "sensor",
    "compressor_trip",
    "door_open",
    "load_surge",
    "plc_restart",
    "override",
    "disable",
    "write_refused",
    "write_reverted",
    "thermostats_stuck",
    "suction_stuck",
    "curtail",
]
SensorFailure = Literal["dead", "frozen", "implausible", "offset"]
FanKind = Literal["constant", "cycling", "variable_speed"]
DefrostKind = Literal["hot_gas", "electric"]


@dataclass(frozen=True)
class Trace:
    """Evenly spaced values, joined by straight lines and repeated beyond their end."""

    start_s: float
    step_s: float
    values: tuple[float, ...]

    def at(self, time_s: float) -> float:
        position = (time_s - self.start_s) / self.step_s
        index, count = math.floor(position), len(self.values)
        before = self.values[index % count]
        return before + (position - index) * (self.values[(index + 1) % count] - before)


@dataclass(frozen=True)
class Zone:
    """A room with its own coils, thermostat and sensor, sized as shares of its group."""

    size: float = 1.0  # of the thermal mass and the coils
    load: float = 1.0
    defrosts_per_day: int = 0
    limit_c: float | None = None  # where they are not the group's
    floor_c: float | None = None


@dataclass(frozen=True)
class Mass:
    """Something that stores cold beside the stock, such as racking, packaging or a floor slab."""

    kwh_k: float
    lag_s: float


@dataclass(frozen=True)
class Stock:
    """Product leaves with its cold, and what replaces it must be cooled."""

    levels: tuple[tuple[float, float], ...] = ()  # (seconds after the start, share of full)
    turnover_per_day: float = 0.0  # the share that is replaced
    arriving_k: float = 0.0  # above its room's limit

    def later(self, by_s: float) -> "Stock":
        return replace(self, levels=tuple((at_s + by_s, share) for at_s, share in self.levels))

    def level(self, elapsed_s: float) -> float:
        for (from_s, first), (to_s, last) in pairwise(self.levels):
            if elapsed_s < to_s:
                return first + (last - first) * max(elapsed_s - from_s, 0.0) / (to_s - from_s)
        return self.levels[-1][1] if self.levels else 1.0


@dataclass(frozen=True)
class Fans:
    power_kw: float = 0.0  # of all coils at full speed; it ends up as heat in the rooms
    kind: FanKind = "cycling"


@dataclass(frozen=True)
class Defrost:
    """Powers are the whole group's, and a zone that defrosts takes its share by size."""

    kind: DefrostKind
    heat_kw: float
    to_room: float = 1.0  # of that heat; the rest drains away with the melt water
    blow_by_kw: float = 0.0  # hot gas that returns uncondensed, for the compressors to lift again
    lasts_s: float = 1500.0
    coils: float = 0.2  # the share of a zone's coils that is out meanwhile


@dataclass(frozen=True)
class Sensor:
    """How a tag departs from the truth, in kelvins, kPa or kW."""

    tag: str
    step: float = 0.0
    filter_s: float = 0.0
    every_s: float = 0.0
    offset: float = 0.0
    drift_per_day: float = 0.0
    defrost_k: float = 0.0  # added while its zone defrosts


@dataclass(frozen=True)
class Group:
    name: str
    refrigerant: str
    room_limit_c: float
    room_floor_c: float
    capacity_kw: float  # at the design suction
    ua_kw_k: float
    thermal_mass_kwh_k: float
    air_to_product_kw_k: float
    wall_gain_kw_k: float  # added to the load for each kelvin below the limit
    suction_min_kpa: float
    suction_max_kpa: float
    max_fall_kpa_s: float
    max_rise_kpa_s: float
    load_kw: Trace
    zones: tuple[Zone, ...] = (Zone(),)
    compressors: int = 3
    half_load_power: float = 0.53
    air_share: float = 0.02
    power_scale: float = 1.0  # on the power of a typical screw compressor
    masses: tuple[Mass, ...] = ()  # beyond thermal_mass_kwh_k
    stock: Stock | None = None
    fans: Fans = Fans()
    condenser_share: float = 0.0  # its fans' and pumps' power, over the heat rejected
    pumps_kw: float = 0.0  # drawn whenever a compressor runs
    defrost: Defrost | None = None  # None is a little hot gas, with no tag to show it
    frost_per_day: float = 0.0  # added to the coils' resistance, as a share, at design capacity
    line_loss_kpa: float = 0.0  # from the coils to the compressors, at design capacity
    thermostat_band_k: float = 0.5  # zero is many small coils, whose duty holds the air steady
    takes_room_setpoint: bool = False
    sensors: tuple[Sensor, ...] = ()
    discharges_into: str | None = None  # a booster's high stage
    compressors_kw: float | None = None  # a high stage's at the design suction, for boosters too

    @property
    def design_suction_c(self) -> float:
        """The one suction temperature at which the coils deliver design capacity."""
        return self.room_limit_c - self.capacity_kw / self.ua_kw_k


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    at_s: float  # after the scenario's start
    for_s: float
    group: str | None = None  # None is every group
    tag: str = "room_temperature_1"  # sensor
    failure: SensorFailure = "dead"  # sensor
    zone: int = 1  # door_open
    heat_kw: float = 0.0  # door_open
    factor: float = 1.5  # load_surge
    setpoint_kpa: float = 0.0  # override
    by_k: float = 0.0  # a sensor's offset


@dataclass(frozen=True)
class Scenario:
    name: str
    start_s: float
    groups: tuple[Group, ...]
    wet_bulb_c: Trace
    condensing_c: Trace | None = None  # measured, in place of the condenser model
    other_load_kw: Trace | None = None  # the rest of the site's meter
    faults: tuple[Fault, ...] = ()
    heartbeat_timeout_s: float = 60.0
    seed: int = 1
    timezone: str = "UTC"  # of the PLC's clock
    curtail_to_kw: float = 0.0  # what the utility asks for while a `curtail` fault lasts

    def high_stage(self, group: Group) -> Group | None:
        return next((each for each in self.groups if each.name == group.discharges_into), None)

    def earlier(self, lead_in_s: float) -> "Scenario":
        """The same, begun sooner. Faults and changes of stock keep their dates."""
        faults = tuple(replace(fault, at_s=fault.at_s + lead_in_s) for fault in self.faults)
        groups = tuple(
            replace(group, stock=group.stock.later(lead_in_s)) if group.stock else group
            for group in self.groups
        )
        return replace(self, start_s=self.start_s - lead_in_s, faults=faults, groups=groups)
