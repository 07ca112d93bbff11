"""Edits the warehouse into the model that one run needs."""

from dataclasses import dataclass
from datetime import timedelta

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.cutout import cut_out
from benchmarks.energyplus.idf import Model, edited, named, of_type, parse, replaced, warehouse
from benchmarks.energyplus.nameplates import Coil, Curve, nameplates

STEP_S = 180
# EnergyPlus starts the product at 23 degC, and repeats the first day to cool it.
WARM_UP_DAYS = 6

REPLACED = (
    "Version",
    "Timestep",
    "SimulationControl",
    "RunPeriod",
    "RunPeriodControl:DaylightSavingTime",
    "SizingPeriod:DesignDay",
    "Site:Location",
    "ZoneAirContaminantBalance",
)


@dataclass(frozen=True)
class Setup:
    case: Case
    lead_days: int  # that run before the billed ones
    whole_building: bool = False
    native_suction_c: float | None = None  # rate the coils at this, and leave suction alone

    @property
    def start_s(self) -> float:
        return self.case.start_s - self.lead_days * 86400

    @property
    def steps(self) -> int:
        return (self.lead_days + self.case.billed_days) * 86400 // STEP_S


def build(setup: Setup) -> Model:
    case = setup.case
    model = tuple(e for e in warehouse() if e[0] not in REPLACED and not e[0].startswith("Output"))
    (building,) = of_type(model, "Building")
    if not setup.whole_building:
        model = cut_out(model, case.freezer)
    model = _with_fans(_without_comfort(model), case)
    if setup.native_suction_c is None:
        model = _with_suction_actuators(model, case.freezer)
    else:
        model = _with_coil_fields(model, case.freezer, {7: setup.native_suction_c})
    building = edited(building, {7: WARM_UP_DAYS, 8: WARM_UP_DAYS})
    return (*_timing(setup), building, *(each for each in model if each[0] != "Building"))


def share_schedule(coil: Coil) -> str:
    """The schedule that scales a coil's capacity. Like coils have one between them."""
    return f"Share {coil.season} {coil.max_difference_k:g}"


def private_curve(curve: Curve) -> str:
    return f"Actuated {curve.name}"


def _timing(setup: Setup) -> Model:
    first = setup.case.first_day - timedelta(setup.lead_days)
    last = setup.case.first_day + timedelta(setup.case.billed_days - 1)
    # With the least system step equal to the zone's, each reading covers one whole step.
    return parse(f"""
        Version, 25.2;
        SimulationControl, No, No, No, No, Yes;
        Timestep, {3600 // STEP_S};
        ConvergenceLimits, {STEP_S // 60};
        RunPeriod, Case, {first:%m, %d, %Y}, {last:%m, %d, %Y}, {first:%A}, No, No, Yes, Yes, Yes;
    """)


def _without_comfort(model: Model) -> Model:
    """People keep their heat and moisture, but lose a costly report on how they feel."""
    return tuple(each[:11] if each[0] == "People" else each for each in model)


def _with_coil_fields(model: Model, freezer: str, changes: dict[int, object]) -> Model:
    coils = (named(model, "Refrigeration:AirChiller", c.name) for c in nameplates(freezer).coils)
    return replaced(model, {coil: edited(coil, changes) for coil in coils})


def _with_fans(model: Model, case: Case) -> Model:
    watts = case.fan_kw * 1000
    if case.fans != "constant":
        control = "VariableSpeed" if case.fans == "variable_speed" else "Fixed"
        return _with_coil_fields(model, case.freezer, {17: control, 18: watts})
    # An air chiller's fan always stops with its coil, so these are a load of their own.
    # The coil keeps a milliwatt, because EnergyPlus refuses a fan of no power.
    fans = "".join(
        f"ElectricEquipment, {coil.name} Fan, {case.freezer}, {coil.season}, "
        f"EquipmentLevel, {watts}, , , 0, 0, 0;"
        for coil in nameplates(case.freezer).coils
    )
    return _with_coil_fields(model, case.freezer, {18: 0.001}) + parse(fans)


def _with_suction_actuators(model: Model, freezer: str) -> Model:
    """Give the coils schedules, and the compressors curves, that no other system uses."""
    plates, changes = nameplates(freezer), {}
    for coil in plates.coils:
        found = named(model, "Refrigeration:AirChiller", coil.name)
        changes[found] = edited(found, {2: share_schedule(coil)})
    for each in plates.compressors:
        found = named(model, "Refrigeration:Compressor", each.name)
        changes[found] = edited(
            found, {2: private_curve(each.power), 3: private_curve(each.capacity)}
        )
    schedules = dict.fromkeys(
        ("Schedule:Constant", share_schedule(coil), "", "1") for coil in plates.coils
    )
    curves = (
        edited(named(model, "Curve:Bicubic", curve.name), {1: private_curve(curve)})
        for curve in plates.curves
    )
    return (*replaced(model, changes), *schedules, *curves)
