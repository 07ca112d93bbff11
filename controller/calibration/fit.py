"""Decides what a record can show, fits that, and says what was assumed."""

from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration import balance
from controller.calibration.finding import Finding, Fitted, Unknown
from controller.calibration.power import Curve, Machines, fit_curve
from controller.calibration.precool import coil_difference_k, fit_precool
from controller.calibration.record import Record, known
from controller.settings.group import Group
from controller.thermo.refrigerant import Refrigerant

# Stand-ins that let a curve be fitted and tested. No efficiency is reported from them.
SOME_SUCTION_C, SOME_CONDENSING_C = -10.0, 30.0
SPARE_CAPACITY = 1.15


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
    mass_kwh_k: Finding
    lag_h: Finding
    ua_kw_k: Finding
    mass_per_ua_h: Finding | None  # only where there is no load to give them a scale
    curve: Curve
    assumptions: tuple[str, ...]


def _lacking(**columns: Floats) -> Unknown | None:
    names = [name.replace("_", " ") for name, values in columns.items() if not known(values).any()]
    if not names:
        return None
    return Unknown(f"the record has no {' or '.join(names)}", f"a tag of {' and of '.join(names)}")


def calibrate(record: Record, given: Given) -> Calibration:
    coils = balance.coil_rows(record, given.group.room_floor_c if given.group else None)
    no_load, no_room = _lacking(load=record.load_kw), _lacking(room_temperature=record.room_c)
    no_coil = _lacking(room_temperature=record.room_c, suction_pressure=record.suction_c)
    ratio: Finding | None = None
    ua: Finding
    mass: Finding
    lag: Finding
    if no_load and not no_coil:
        # Leaving out the steps in which coils cycle biases the lag, though not the ratio.
        ratio, _ = fit_precool(record, coil_difference_k(record, coils))
        ua = mass = lag = replace(
            no_load, reason="with no load tag, only thermal_mass / evaporator_ua can show"
        )
    elif missing := no_coil or no_load:
        ua = mass = lag = missing
    else:
        found = balance.fit_balance(record, coils)
        ua, mass, lag = found.ua_kw_k, found.mass_kwh_k, found.lag_h
    if record.kind == "removed" and not (no_load or no_room):
        mass, lag = fit_precool(record, record.load_kw)

    assumed = [] if no_load else [f"the load is heat {record.kind}"]
    if no_power := _lacking(load=record.load_kw, compressor_power=record.power_kw):
        curve = Curve(no_power, no_power)
    else:
        curve = _curve(record, given, coils, ua, assumed)
    seen = np.isfinite([record.load_kw, record.room_c, record.suction_c, record.power_kw])
    days = float(seen.any(axis=0).sum() / record.day_steps)
    return Calibration(days, mass, lag, ua, ratio, curve, tuple(assumed))


def _curve(record: Record, given: Given, coils: Bools, ua: Finding, assumed: list[str]) -> Curve:
    heat_kw, fluid, group = record.load_kw, given.fluid, given.group
    heat_error = 0.0
    if isinstance(ua, Fitted):
        if record.kind == "arriving":
            heat_kw = ua.value * (record.room_c - record.suction_c)
            heat_error = ua.plus_minus / ua.value
        heat_kw = np.where(coils, heat_kw, np.nan)  # cycling would blur the part-load curve
    elif record.kind == "arriving":
        rooms_c = record.room_c[known(record.room_c)]
        if len(rooms_c) and rooms_c.std() > 2 * balance.STEADY_ROOM_K:
            unseen = replace(ua, reason="the heat removed is unknown without evaporator_ua")
            return Curve(unseen, unseen)
        assumed.append("heat is removed as it arrives, and none is stored")
    assumed.append(f"the refrigerant is {fluid.name}, compressed in one stage")
    guessed = []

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

    discharge_kpa = given.discharge_kpa or (group.discharge_kpa if group else None)
    record = replace(
        record,
        suction_c=filled("suction", record.suction_c, given.suction_kpa, SOME_SUCTION_C),
        condensing_c=filled("discharge", record.condensing_c, discharge_kpa, SOME_CONDENSING_C),
    )
    if group:
        ua_kw_k = ua.value if isinstance(ua, Fitted) else group.ua_kw_k
        design_c = group.room_limit_c - group.capacity_kw / ua_kw_k
        machines = Machines(fluid, group.compressors.count, group.capacity_kw, design_c)
        assumed.append("capacity and compressors.count are right in the site file")
    else:
        capacity_kw = SPARE_CAPACITY * float(np.nanmax(record.load_kw))
        machines = Machines(fluid, 1, capacity_kw, float(np.nanquantile(record.suction_c, 0.01)))
        assumed.append(
            f"one compressor of {capacity_kw:,.0f} kW ({SPARE_CAPACITY} x the peak load); for "
            "several, give a site file, since part_load and efficiency depend on the count"
        )
    curve = fit_curve(record, heat_kw, heat_error, machines)
    if guessed and (curve.held_out or isinstance(curve.efficiency, Fitted)):
        flags = " and ".join(f"--{name}-pressure" for name in guessed)
        blind = Unknown(
            f"the record has no {' or '.join(guessed)} pressure, so the lift is unknown",
            f"a tag for it, or its usual value as {flags}",
        )
        curve = replace(curve, efficiency=blind)
    if ua is balance.CYCLING and isinstance(curve.half_load_power, Fitted):
        blurred = replace(balance.CYCLING, reason="coils cycle, so no step is at one steady load")
        curve = replace(curve, half_load_power=blurred)
    return curve
