"""What a scenario file may say, with the same units and care as a site file."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from controller.settings import fields
from controller.settings.fields import AnyCase, Section
from controller.settings.group import Fans, HalfLoadPower
from controller.thermo.refrigerant import refrigerant
from controller.units import DAY_S
from simulator import scenario, synthetic

LEAST_LAG_S = 600.0  # anything quicker is as good as air
GroupName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]+$")]


class Suction(Section):
    min: fields.Pressure
    max: fields.Pressure
    max_fall: fields.PressureRate
    max_rise: fields.PressureRate


class Load(Section):
    base: fields.Power
    receiving: fields.PowerOrZero = 0.0
    doors: fields.PowerOrZero = 0.0


class _Sensor(Section):
    filter: fields.DurationOrZero = 0.0
    every: fields.DurationOrZero = 0.0


class RoomSensor(_Sensor):
    step: fields.TemperatureStep = 0.0
    offset: fields.TemperatureChange = 0.0
    drift_per_day: fields.TemperatureChange = 0.0
    in_defrost: fields.TemperatureStep = 0.0


class PressureSensor(_Sensor):
    step: fields.PressureStep = 0.0
    offset: fields.PressureChange = 0.0
    drift_per_day: fields.PressureChange = 0.0


class PowerSensor(_Sensor):
    step: fields.PowerOrZero = 0.0


class Sensors(Section):
    room_temperature: RoomSensor | None = None
    suction_pressure: PressureSensor | None = None
    discharge_pressure: PressureSensor | None = None
    load_arriving: PowerSensor | None = None
    load_removed: PowerSensor | None = None
    compressor_power: PowerSensor | None = None
    site_power: PowerSensor | None = None


class Mass(Section):
    thermal_mass: fields.ThermalMass
    lag: fields.Duration

    @model_validator(mode="after")
    def _slower_than_air(self) -> Self:
        if self.lag < LEAST_LAG_S:
            raise ValueError("lag must be 10 min or more; count a quicker mass in air_share")
        return self


class Level(Section):
    at: fields.DurationOrZero
    share: float = Field(ge=0.01, le=10)


class Stock(Section):
    levels: tuple[Level, ...] = ()
    turnover_per_day: float = Field(0.0, ge=0, le=10)
    arrives_above_limit: fields.TemperatureChange = 0.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(before.at >= after.at for before, after in pairwise(self.levels)):
            raise ValueError("list the levels in order of time, each later than the last")
        return self


class Condenser(Section):
    share: float = Field(0.0, ge=0, le=0.2)
    pumps: fields.PowerOrZero = 0.0


class Defrost(Section):
    kind: Annotated[scenario.DefrostKind, AnyCase]
    heat: fields.Power
    to_room: float = Field(0.6, ge=0, le=1)
    blow_by: fields.PowerOrZero = 0.0
    lasts: fields.Duration = Field(1500.0, alias="for")
    coils: float = Field(0.2, ge=0, le=1)

    @model_validator(mode="after")
    def _gas_only(self) -> Self:
        if self.blow_by and self.kind == "electric":
            raise ValueError("an electric defrost has no blow_by; remove it")
        return self


class Zone(Section):
    size: float = Field(1.0, gt=0)
    load: float = Field(1.0, gt=0)
    defrosts_per_day: int = Field(0, ge=0, le=24)
    room_limit: fields.Temperature | None = None
    room_floor: fields.Temperature | None = None
    sensor: RoomSensor | None = None


class Group(Section):
    refrigerant: str
    room_limit: fields.Temperature
    room_floor: fields.Temperature
    capacity: fields.Power
    evaporator_ua: fields.Conductance
    thermal_mass: fields.ThermalMass
    air_to_product: fields.Conductance
    wall_gain: fields.ConductanceOrZero = 0.0
    compressors: int = Field(3, ge=1, le=24)
    compressor_capacity: fields.Power | None = None
    discharges_into: str | None = None
    part_load: HalfLoadPower = 0.53
    suction: Suction
    load: Load
    zones: tuple[Zone, ...] = Field((Zone(),), min_length=1, max_length=40)
    air_share: float = Field(0.02, ge=0.001, le=0.5)
    masses: tuple[Mass, ...] = Field((), max_length=8)
    stock: Stock | None = None
    fans: Fans | None = None
    condenser: Condenser = Condenser()
    defrost: Defrost | None = None
    frost_per_day: float = Field(0.0, ge=0, le=10)
    line_loss: fields.PressureStep = 0.0
    thermostat_band: fields.TemperatureStep | None = None
    room_setpoint: bool = False
    sensors: Sensors = Sensors()

    @property
    def band_k(self) -> float:
        if self.thermostat_band is not None:
            return self.thermostat_band
        return 0.0 if self.fans and self.fans.kind == "variable_speed" else 0.5

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        fluid = refrigerant(self.refrigerant)
        if self.room_floor >= self.room_limit:
            raise ValueError("room_floor must be colder than room_limit")
        design_kpa = fluid.saturation_kpa(self.room_limit - self.capacity / self.evaporator_ua)
        if not self.suction.min < design_kpa < self.suction.max:
            raise ValueError(
                f"the coils deliver the capacity at {design_kpa:.0f} kPa absolute; "
                "suction.min and suction.max must lie either side of that"
            )
        if fluid.saturation_c(design_kpa + self.line_loss) >= self.room_limit:
            raise ValueError("line_loss leaves the coils no colder than the room; lower it")
        return self

    @model_validator(mode="after")
    def _coils_can_work(self) -> Self:
        if self.fans and self.fans.power_kw >= self.capacity / 2:
            raise ValueError("fans.power must be under half of capacity; check its unit")
        if self.fans and self.fans.kind == "variable_speed" and self.band_k:
            raise ValueError("variable-speed fans hold the air steady; remove thermostat_band")
        most = max(zone.defrosts_per_day for zone in self.zones)
        if self.defrost and not most:
            raise ValueError("defrost never runs; give a zone its defrosts_per_day")
        if self.defrost and self.defrost.lasts * most >= DAY_S:
            raise ValueError("defrosts fill the whole day; shorten defrost.for")
        return self

    @model_validator(mode="after")
    def _zones_fit(self) -> Self:
        for number, zone in enumerate(self.zones, 1):
            limit_c = self.room_limit if zone.room_limit is None else zone.room_limit
            if limit_c < self.room_limit:
                raise ValueError(
                    f"zone {number} is colder than the group's room_limit, which sets the design "
                    "suction; give the group the coldest room's limit"
                )
            if zone.room_floor is not None and zone.room_floor >= limit_c:
                raise ValueError(f"zone {number}: room_floor must be colder than its room_limit")
        return self


class Fault(Section):
    kind: Annotated[scenario.FaultKind, AnyCase]
    at: fields.DurationOrZero
    lasts: fields.Duration = Field(alias="for")
    group: str | None = None
    tag: str = "room_temperature_1"
    failure: Annotated[scenario.SensorFailure, AnyCase] = "dead"
    zone: int = Field(1, ge=1)
    heat: fields.Power | None = None
    factor: float = Field(1.5, ge=0, le=10)
    setpoint: fields.Pressure | None = None
    by: fields.TemperatureChange | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "door_open" and self.heat is None:
            raise ValueError('say how much heat the door lets in, such as heat = "100 kW"')
        if self.kind == "override" and self.setpoint is None:
            raise ValueError('give the operator\'s setpoint, such as setpoint = "6 psig"')
        if self.kind == "sensor" and self.failure == "offset":
            if self.by is None:
                raise ValueError('say how far the sensor is out, such as by = "-1.5 K"')
            if not self.tag.startswith("room_temperature"):
                raise ValueError("only a room_temperature sensor can fail by an offset")
        return self


class ScenarioFile(Section):
    name: fields.Name = "Scenario"
    timezone: fields.Timezone = "UTC"
    seed: int = Field(1, ge=0)
    heartbeat_timeout: fields.Duration = 60.0
    wet_bulb: fields.Temperature = synthetic.WET_BULB_C
    wet_bulb_swing: fields.TemperatureStep = synthetic.WET_BULB_SWING_K
    group: dict[GroupName, Group] = Field(min_length=1, max_length=60)
    fault: tuple[Fault, ...] = ()
    curtail_to: fields.PowerOrZero = 0.0

    @model_validator(mode="after")
    def _stages_fit(self) -> Self:
        for name, group in self.group.items():
            if (into := group.discharges_into) is None:
                continue
            high = self.group.get(into)
            if not high or high.discharges_into or high.suction.min <= group.suction.max:
                raise ValueError(
                    f"group.{name}.discharges_into: name a group that is no booster, and whose "
                    "suction is always higher"
                )
            if high.compressor_capacity is None:
                raise ValueError(f"group.{into}: give its compressor_capacity, for both loads")
            if group.condenser != Condenser():
                raise ValueError(f"group.{name}.condenser: a booster has none; give it to {into}")
        return self
