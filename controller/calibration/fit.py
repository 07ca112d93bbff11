"""Decides what a record can show, fits that, and says what was assumed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from controller.arrays import Floats
from controller.calibration import balance
from controller.calibration.finding import Finding, Fitted, Unknown
from controller.calibration.heat import Heat, Shown
from controller.calibration.power import Curve, Machines, fit_curve, power_heat_kw
from controller.calibration.record import Record, known
from controller.calibration.stores import Stores, untold
from controller.settings.group import Group
from controller.thermo.refrigerant import Refrigerant

# Stand-ins that let a curve be fitted and tested. No efficiency is reported from them.
SOME_SUCTION_C, SOME_CONDENSING_C = -10.0, 30.0
SPARE_CAPACITY = 1.15
# Capacity is rated at the suction that UA implies, so a UA that is a quarter out moves it this far.
SIZE_ERROR = 0.12
SCALED_BY_POWER = "the site file's efficiency and part_load are right: masses scale with them"


@dataclass(frozen=True)
class Given:
    """What is known besides the record. A pressure is used only where the record has none."""

    fluid: Refrigerant
    group: Group | None = None
    suction_kpa: float | None = None
    discharge_kpa: float | None = None


@dataclass(frozen=True)
class Calibration:
    days: float
    stores: Stores
    ua_kw_k: Finding
    mass_per_ua_h: Finding | None  # only where there is no load to give them a scale
    curve: Curve
    assumptions: tuple[str, ...]


def _lacking(**columns: Floats) -> Unknown | None:
    names = [name.replace("_", " ") for name, values in columns.items() if not known(values).any()]
    if not names:
        return None
    return Unknown(f"the record has no {' or '.join(names)}", f"a tag of {' and of '.join(names)}")


@dataclass(frozen=True)
class _Lift:
    record: Record  # with a steady stand-in for a pressure that it lacks
    guessed: tuple[str, ...]
    assumed: tuple[str, ...]


def calibrate(record: Record, given: Given) -> Calibration:
    group, lift = given.group, _lift(record, given)
    heat, no_load = Heat(record, group), _lacking(load=record.load_kw)
    no_coil = _lacking(room_temperature=record.room_c, suction_pressure=record.suction_c)
    metered = bool(known(record.power_kw).any()) and not (lift.guessed or no_coil)
    if no_load:
        condensing_c = lift.record.condensing_c if metered and group else None
        shown, ratio = _without_load(heat, condensing_c, no_load=no_load, no_coil=no_coil)
        assumed = [SCALED_BY_POWER] if shown.stores.storage else []
    else:
        shown, ratio = _with_load(heat, lift.record, given, metered=metered), None
        assumed = [f"the load is heat {record.kind}"]
    stores = shown.stores
    if no_room := _lacking(room_temperature=record.room_c):
        stores = untold(no_room)
    if stores.storage:
        assumed.append(_fans_words(group, shown.ua_kw_k))

    if no_power := _lacking(load=record.load_kw, compressor_power=record.power_kw):
        curve = Curve(no_power, no_power)
    else:
        curve = _curve(lift, given, shown, assumed)
    seen = np.isfinite([record.load_kw, record.room_c, record.suction_c, record.power_kw])
    days = float(seen.any(axis=0).sum() / record.day_steps)
    return Calibration(
        days,
        stores,
        ua_kw_k=no_coil or shown.ua_kw_k,
        mass_per_ua_h=ratio,
        curve=curve,
        assumptions=tuple(assumed),
    )


def _with_load(heat: Heat, record: Record, given: Given, *, metered: bool) -> Shown:
    if record.kind == "removed":
        return heat.from_removed()
    by_power = partial(power_heat_kw, record, _machines(record, given, None))
    return heat.from_arriving(by_power if metered else None)


def _without_load(
    heat: Heat, condensing_c: Floats | None, *, no_load: Unknown, no_coil: Unknown | None
) -> tuple[Shown, Finding | None]:
    """Also the hours of mass per UA. `condensing_c` is given where power can show the heat."""
    blind, ratio = no_coil or no_load, None
    if not (no_coil or heat.thermostats):
        why = "with no load tag, only thermal_mass / evaporator_ua can show"
        blind, ratio = replace(no_load, reason=why), heat.mass_per_ua_h()
    stores = untold(blind) if condensing_c is None else heat.from_power(condensing_c, blind)
    return Shown(blind, stores), ratio


def _fans_words(group: Group | None, ua: Finding) -> str:
    if not (group and group.fans):
        return "the fans' heat is steady, since no site file gives a fans table"
    if isinstance(ua, Fitted) or group.fans.kind == "constant":
        return "the fans are right in the site file"
    return "the fans are right in the site file, as is the evaporator_ua that gives their duty"


def _lift(record: Record, given: Given) -> _Lift:
    fluid, guessed = given.fluid, []
    assumed = [f"the refrigerant is {fluid.name}, compressed in one stage"]

    def filled(name: str, values: Floats, stated_kpa: float | None, some_c: float) -> Floats:
        if known(values).any():
            return values
        if stated_kpa is None:
            guessed.append(name)
        kpa = stated_kpa or fluid.saturation_kpa(some_c)
        assumed.append(
            f"{name} is steady at {kpa:,.0f} kPa absolute ({fluid.saturation_c(kpa):.0f} °C), "
            + ("as given" if stated_kpa else "which is a guess")
        )
        return np.full(len(values), fluid.saturation_c(kpa))

    discharge_kpa = given.discharge_kpa or (given.group.discharge_kpa if given.group else None)
    record = replace(
        record,
        suction_c=filled("suction", record.suction_c, given.suction_kpa, SOME_SUCTION_C),
        condensing_c=filled("discharge", record.condensing_c, discharge_kpa, SOME_CONDENSING_C),
    )
    return _Lift(record, tuple(guessed), tuple(assumed))


def _machines(record: Record, given: Given, ua: Finding | None) -> Machines:
    if group := given.group:
        ua_kw_k = ua.value if isinstance(ua, Fitted) else group.ua_kw_k
        design_c = group.room_limit_c - group.capacity_kw / ua_kw_k
        machines = Machines(given.fluid, group.compressors.count, group.capacity_kw, design_c)
        return machines if isinstance(ua, Fitted) else replace(machines, size_error=SIZE_ERROR)
    capacity_kw = SPARE_CAPACITY * float(np.nanmax(record.load_kw))
    return Machines(given.fluid, 1, capacity_kw, float(np.nanquantile(record.suction_c, 0.01)))


def _curve(lift: _Lift, given: Given, shown: Shown, assumed: list[str]) -> Curve:
    record, ua = lift.record, shown.ua_kw_k
    if shown.heat_kw is None:
        why = shown.stores.shift_kwh_k
        assert isinstance(why, Unknown)
        unseen = replace(why, reason="the heat removed is unknown without what the rooms stored")
        return Curve(unseen, unseen)
    if record.kind == "arriving" and not (isinstance(ua, Fitted) or shown.stores.storage):
        assumed.append("heat is removed as it arrives, and none is stored")
    machines = _machines(record, given, ua)
    assumed += lift.assumed
    assumed.append(
        "capacity and compressors.count are right in the site file"
        if given.group
        else f"one compressor of {machines.capacity_kw:,.0f} kW ({SPARE_CAPACITY} x the peak "
        "load); for several, give a site file, since part_load and efficiency depend on the count"
    )
    curve = fit_curve(record, shown.heat_kw, shown.heat_error, machines)
    if lift.guessed and (curve.held_out or isinstance(curve.efficiency, Fitted)):
        flags = " and ".join(f"--{name}-pressure" for name in lift.guessed)
        blind = Unknown(
            f"the record has no {' or '.join(lift.guessed)} pressure, so the lift is unknown",
            f"a tag for it, or its usual value as {flags}",
        )
        curve = replace(curve, efficiency=blind)
    if ua is balance.CYCLING and isinstance(curve.half_load_power, Fitted):
        blurred = replace(balance.CYCLING, reason="coils cycle, so no step is at one steady load")
        curve = replace(curve, half_load_power=blurred)
    return curve
