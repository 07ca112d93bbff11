"""What is simulated: the plant's true sizes, its loads and its faults."""

import math
from dataclasses import dataclass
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
]
SensorFailure = Literal["dead", "frozen", "implausible"]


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
