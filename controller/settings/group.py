"""The settings of one suction group."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from controller.files.options import TableOptions
from controller.settings import fields
from controller.settings.fields import AnyCase, Section, surroundings, unit_of, within
from controller.settings.tags import Tags
from controller.thermo.refrigerant import Refrigerant, refrigerant
from controller.thermo.saturated import SaturatedUnit, Saturation
from controller.units import ATMOSPHERE_KPA, PSI_KPA, Dimension, Unit, split_quantity

# Power at half capacity, as a share of full-load power.
PART_LOADS = {"proportional": 0.5, "variable_speed": 0.53, "slide_valve": 0.7}


def _half_load_power(value: Any) -> Any:
    if not isinstance(value, str) or value.replace(".", "").isdigit():
        return value
    name = value.strip().lower().replace("-", "_").replace(" ", "_")
    if name not in PART_LOADS:
        raise ValueError(f"write {', '.join(PART_LOADS)}, or the share of power at half capacity")
    return PART_LOADS[name]


HalfLoadPower = Annotated[float, BeforeValidator(_half_load_power), Field(ge=0.5, le=0.95)]


class Suction(Section):
    min_kpa: fields.Pressure = Field(alias="min", description="No setpoint is written beyond it")
    max_kpa: fields.Pressure = Field(alias="max", description="No setpoint is written beyond it")
    fallback_kpa: fields.Pressure = Field(
        alias="fallback",
        description="The setpoint left on handing back. It must be low enough to hold "
        "`room_limit`.",
    )
    max_fall_kpa_s: fields.PressureRate = Field(
        alias="max_fall", description="The setpoint moves no faster"
    )
    max_rise_kpa_s: fields.PressureRate = Field(
        alias="max_rise", description="The setpoint moves no faster"
    )
    deadband_kpa: fields.PressureStep = Field(
        0.1 * PSI_KPA,
        alias="deadband",
        description="A smaller change is not written, unless the room's safety needs it",
    )
    daily_writes: int = Field(
        2000,
        ge=1,
        description="Setpoint writes in a day, to spare the PLC's memory. Beyond them, only moves "
        "for safety are written. `room_setpoint` may be written as often again.",
    )
    step_on_exit: bool = Field(
        True,
        description="On shutdown, or when `enable` goes off, write `fallback` in one step, with "
        "no ramp. Set `false` unless the PLC ramps its own setpoint.",
    )

    @field_validator("max_kpa")
    @classmethod
    def _above_min(cls, value: float, info: ValidationInfo) -> float:
        if value <= info.data.get("min_kpa", 0):
            raise ValueError("must be above suction.min")
        return value

    @field_validator("fallback_kpa")
    @classmethod
    def _within_limits(cls, value: float, info: ValidationInfo) -> float:
        if not info.data.get("min_kpa", value) <= value <= info.data.get("max_kpa", value):
            raise ValueError("must lie between suction.min and suction.max")
        return value


class Compressors(Section):
    count: int = Field(
        1, ge=1, le=24, description="Equal machines, staged so that one runs part-loaded"
    )
    efficiency: float = Field(
        0.7,
        gt=0.1,
        le=1.5,
        description="The ideal cycle's work over the electric power, at full load",
    )
    half_load_power: HalfLoadPower = Field(
        0.5,
        alias="part_load",
        description="Power at half capacity, as a share of full power: a number, or "
        '`"proportional"` (0.5), `"variable_speed"` (0.53) or `"slide_valve"` (0.7)',
    )
    capacity_kw: fields.Power | None = Field(
        None,
        alias="capacity",
        description="Required of a high stage: all that it can remove at its design suction, its "
        "boosters' heat included",
    )


FanKind = Literal["constant", "cycling", "variable_speed"]


class Fans(Section):
    power_kw: fields.PowerOrZero = Field(
        alias="power", description="Of all the group's coil fans at full speed"
    )
    kind: Annotated[FanKind, AnyCase] = Field(
        description='`"constant"`, `"cycling"` (they stop with their coil) or `"variable_speed"`'
    )


class Mass(Section):
    """One part of what stores the cold, which follows the air with its own lag."""

    kwh_k: fields.ThermalMass = Field(
        alias="thermal_mass", description="The heat that warms this part by one degree"
    )
    lag_s: fields.Duration = Field(
        alias="lag", description="How slowly it follows the air, as a time constant"
    )


class History(Section, TableOptions):
    """A historian export that seeds the forecaster."""

    file: fields.RelativePath = Field(description="The export")
    column: str | None = Field(None, description="The load's column, if its header does not say")
    unit: str | None = Field(None, description="The load's unit, likewise")


class Group(Section):
    plc: str = Field(description="The link that its tags are on, unless a tag names another")
    refrigerant: str = Field(
        description='Such as `"R717"` or `"R448A"`. The cycle must be subcritical.'
    )
    saturation: Annotated[Saturation, AnyCase] = Field(
        "dew",
        description='Which saturated temperature is meant for a blend: `"dew"`, `"mean"` or '
        '`"bubble"`',
    )
    room_limit_c: fields.Temperature = Field(
        alias="room_limit",
        description="The warmest that the room may be",
    )
    room_floor_c: fields.Temperature = Field(
        alias="room_floor", description="The coldest that the room may be"
    )
    thermal_mass_kwh_k: fields.ThermalMass = Field(
        alias="thermal_mass",
        description="The heat that warms product and structure by one degree, as a first estimate",
    )
    ua_kw_k: fields.Conductance = Field(
        alias="evaporator_ua",
        description="The heat that all coils remove for each degree between the air and saturated "
        "suction",
    )
    capacity_kw: fields.Power = Field(
        alias="capacity",
        description="The cooling of all compressors together, with the room at its limit",
    )
    suction: Suction
    discharge_kpa: fields.Pressure = Field(
        alias="discharge_pressure", description="The usual value, for when no tag gives it"
    )
    load_margin_kw: fields.PowerOrZero = Field(
        0.0,
        alias="load_margin",
        description="The least allowance for load above the forecast. coldshift allows more if "
        "its forecasts miss by more.",
    )
    load_surge_kw: fields.PowerOrZero | None = Field(
        None,
        alias="load_surge",
        description="The largest sudden rise in load; without it, 35% of `capacity`. The guard "
        "stands ready for it, so a smaller figure saves more.",
    )
    room_margin_k: fields.TemperatureStep = Field(
        0.15,
        alias="room_margin",
        description="How far under `room_limit` the air should stay, even in a surge. In the "
        "state `degraded`, 0.5 K is added.",
    )
    product_lag_s: fields.Duration = Field(
        7200.0,
        alias="product_lag",
        description="How slowly product follows the air: its thermal mass over its conductance to "
        "the air",
    )
    masses: tuple[Mass, ...] = Field(
        (),
        max_length=12,
        description="The storage in up to 12 parts, as `coldshift calibrate` prints it. Learning "
        "and `backtest` then start from these, not `thermal_mass` and `product_lag`.",
    )
    wall_gain_kw_k: fields.ConductanceOrZero = Field(
        0.0,
        alias="wall_gain",
        description="The extra load for each degree colder, as a first estimate",
    )
    line_loss_kpa: fields.PressureStep = Field(
        2 * PSI_KPA,
        alias="line_loss",
        description="The most pressure lost between coils and suction gauge; used where there is "
        "no room sensor",
    )
    condenser_share: float = Field(
        0.0,
        ge=0,
        le=0.2,
        description="The power of the condenser's fans and pumps, as a share of the heat "
        "rejected; usually about 0.01",
    )
    discharges_into: str | None = Field(
        None, description="Makes this group a booster, and names its high stage"
    )
    probe: bool = Field(
        True,
        description="Permit spells of colder air, to learn the storage",
    )
    control_without_heartbeat: bool = Field(
        False,
        description="Permit control with no heartbeat tag. The PLC then cannot tell that "
        "coldshift has died.",
    )
    panel_timeout_s: fields.Duration | None = Field(
        None,
        alias="panel_timeout",
        description="How long a panel waits on a quiet link before it returns to its own "
        "setpoint; at least three polls. It stands in for the heartbeat.",
    )
    panel_timeout_on: Annotated[Literal["requests", "writes"], AnyCase] = Field(
        "requests",
        description='What keeps that timeout from running out: any `"requests"`, or only '
        '`"writes"`',
    )
    compressors: Compressors = Compressors()
    fans: Fans | None = None
    history: History | None = None
    tags: Tags

    _units: dict[Dimension, Unit] = PrivateAttr()

    @property
    def units(self) -> dict[Dimension, Unit]:
        """The pressure, temperature and cooling units that this group's limits are written in."""
        return self._units

    @property
    def surge_kw(self) -> float:
        return 0.35 * self.capacity_kw if self.load_surge_kw is None else self.load_surge_kw

    @property
    def compressors_kw(self) -> float:
        """At the design suction."""
        return self.compressors.capacity_kw or self.capacity_kw

    @model_validator(mode="wrap")
    @classmethod
    def _keep_units(cls, written: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(written, dict):
            return validate(written)
        with within(replace(surroundings.get(), saturated=_saturated(written))):
            group = validate(written)
            examples = {
                Dimension.PRESSURE: written["suction"]["min"],
                Dimension.TEMPERATURE: written["room_limit"],
                Dimension.POWER: written["capacity"],
            }
            group._units = {
                kind: unit_of(split_quantity(text, kind)[1], kind)
                for kind, text in examples.items()
            }
        return group

    @field_validator("refrigerant")
    @classmethod
    def _known(cls, name: str) -> str:
        if surroundings.get().check_refrigerant:
            refrigerant(name)
        return name

    @field_validator("room_floor_c")
    @classmethod
    def _below_limit(cls, value: float, info: ValidationInfo) -> float:
        if value >= info.data.get("room_limit_c", value + 1):
            raise ValueError("must be colder than room_limit")
        return value

    @field_validator("suction")
    @classmethod
    def _can_cool(cls, suction: Suction, info: ValidationInfo) -> Suction:
        if (fluid := _fluid(info)) and "room_limit_c" in info.data:
            fluid.check_pressure(suction.min_kpa)
            fluid.check_pressure(suction.max_kpa)
            boils_c = fluid.saturation_c(suction.fallback_kpa)
            if boils_c >= info.data["room_limit_c"]:
                raise ValueError(
                    f"at the fallback pressure {fluid.name} boils at {boils_c:.1f} degC, which "
                    "cannot hold room_limit; lower it, or check gauge and absolute"
                )
        return suction

    @field_validator("discharge_kpa")
    @classmethod
    def _condenses(cls, value: float, info: ValidationInfo) -> float:
        if fluid := _fluid(info):
            fluid.check_pressure(value)
        if "suction" in info.data and value <= info.data["suction"].max_kpa:
            raise ValueError("must be above suction.max")
        return value


def _saturated(written: dict[str, Any]) -> Callable[[Unit], Unit]:
    """Ramps and steps in degrees take the slope at `suction.min`, so none is ever exceeded."""
    around, saturation = surroundings.get(), str(written.get("saturation")).strip().lower()

    def at(degrees: Unit, at_kpa: float = ATMOSPHERE_KPA) -> Unit:
        fluid = refrigerant(str(written.get("refrigerant")))
        point: Saturation = next((s for s in get_args(Saturation) if s == saturation), "dew")
        return SaturatedUnit.of(degrees, fluid, point, at_kpa)

    least_kpa = ATMOSPHERE_KPA
    with (
        within(replace(around, saturated=at)),
        contextlib.suppress(ValueError, KeyError, TypeError),  # the schema reports it
    ):
        number, unit = split_quantity(written["suction"]["min"], Dimension.PRESSURE)
        least_kpa = max(unit_of(unit, Dimension.PRESSURE).to_inside(number), 1.0)
    return lambda degrees: at(degrees, least_kpa)


def _fluid(info: ValidationInfo) -> Refrigerant | None:
    known = "refrigerant" in info.data and surroundings.get().check_refrigerant
    return refrigerant(info.data["refrigerant"]) if known else None
