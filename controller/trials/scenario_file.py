"""Scenario files, read with the same units and care as site files."""

from importlib import resources
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from controller.errors import InputError
from controller.files.toml import read_model
from controller.settings import fields
from controller.settings.fields import AnyCase, Section
from controller.settings.group import HalfLoadPower
from controller.thermo.refrigerant import refrigerant
from controller.units import DAY_S
from simulator import scenario, synthetic
from simulator.tags import tags_of

PAST_DAYS = 56  # of load before the start, which stand in for a historian's export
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


class Zone(Section):
    size: float = Field(1.0, gt=0)
    load: float = Field(1.0, gt=0)
    defrosts_per_day: int = Field(0, ge=0, le=24)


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
    part_load: HalfLoadPower = 0.53
    suction: Suction
    load: Load
    zones: tuple[Zone, ...] = Field((Zone(),), min_length=1, max_length=40)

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

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "door_open" and self.heat is None:
            raise ValueError('say how much heat the door lets in, such as heat = "100 kW"')
        if self.kind == "override" and self.setpoint is None:
            raise ValueError('give the operator\'s setpoint, such as setpoint = "6 psig"')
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


def shipped() -> dict[str, Path]:
    folder = Path(str(resources.files("simulator"))) / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def scenario_path(name: str) -> Path:
    path = shipped().get(name, Path(name))
    if not path.suffix and not path.exists():
        raise InputError(f"--scenario {name}: name a file, or one of {', '.join(shipped())}")
    return path


def load_scenario(path: Path, start_s: float, days: float) -> tuple[scenario.Scenario, str]:
    """The scenario, with loads and weather for so many days, and its time zone."""
    written = read_model(path, ScenarioFile)
    span = (start_s - PAST_DAYS * DAY_S) // 900 * 900, PAST_DAYS + days + 1, written.timezone
    groups = []
    for index, (name, group) in enumerate(written.group.items()):
        load_kw = synthetic.warehouse_load(
            *span,
            written.seed + 1000 * index,
            base_kw=group.load.base,
            receiving_kw=group.load.receiving,
            door_kw=group.load.doors,
        )
        groups.append(_group(name, group, load_kw))
    faults = tuple(
        scenario.Fault(
            f.kind, f.at, f.lasts, f.group, f.tag, f.failure, f.zone, f.heat or 0, f.factor,
            f.setpoint or 0,
        )
        for f in written.fault
    )  # fmt: skip
    built = scenario.Scenario(
        written.name,
        start_s,
        tuple(groups),
        synthetic.wet_bulb(*span, written.seed, written.wet_bulb, written.wet_bulb_swing),
        faults=faults,
        heartbeat_timeout_s=written.heartbeat_timeout,
        seed=written.seed,
    )
    _check_faults(path, built)
    return built, written.timezone


def _group(name: str, group: Group, load_kw: scenario.Trace) -> scenario.Group:
    size, load = sum(z.size for z in group.zones), sum(z.load for z in group.zones)
    return scenario.Group(
        name=name,
        refrigerant=refrigerant(group.refrigerant).name,
        room_limit_c=group.room_limit,
        room_floor_c=group.room_floor,
        capacity_kw=group.capacity,
        ua_kw_k=group.evaporator_ua,
        thermal_mass_kwh_k=group.thermal_mass,
        air_to_product_kw_k=group.air_to_product,
        wall_gain_kw_k=group.wall_gain,
        suction_min_kpa=group.suction.min,
        suction_max_kpa=group.suction.max,
        max_fall_kpa_s=group.suction.max_fall,
        max_rise_kpa_s=group.suction.max_rise,
        load_kw=load_kw,
        zones=tuple(
            scenario.Zone(z.size / size, z.load / load, z.defrosts_per_day) for z in group.zones
        ),
        compressors=group.compressors,
        half_load_power=group.part_load,
    )


def _check_faults(path: Path, built: scenario.Scenario) -> None:
    problems = []
    for number, fault in enumerate(built.faults, 1):
        groups = [group for group in built.groups if fault.group in (None, group.name)]
        names = {group.name for group in groups}
        sensors = sorted({t.name for t in tags_of(built) if t.noise and t.group in names})
        if not groups:
            problem = f"group: name one of {', '.join(group.name for group in built.groups)}"
        elif fault.kind == "sensor" and fault.tag not in sensors:
            problem = f"tag: name one of {', '.join(sensors)}"
        elif fault.kind == "door_open" and all(fault.zone > len(g.zones) for g in groups):
            problem = "zone: there is no such zone; they count from 1"
        else:
            continue
        problems.append(f"{path}: fault {number}: {problem}")
    if problems:
        raise InputError(*problems)
