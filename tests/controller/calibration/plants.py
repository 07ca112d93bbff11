"""Histories of the real daemon running a simulated plant from a wrong site file."""

import asyncio
import math
from dataclasses import replace
from datetime import UTC, datetime
from statistics import fmean

from controller.estimation.history import SLOT_S
from controller.estimation.storage import SHIFT_H
from controller.store.quarters import Tally
from controller.thermo.refrigerant import refrigerant
from controller.trials import commission, lockstep
from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.machines import Machines
from simulator.reference import Reference
from simulator.rig import Rig
from simulator.scenario import Fault
from simulator.tags import tags_of
from tests.trial import bare_plant

START_S = datetime(2025, 6, 2, tzinfo=UTC).timestamp()
DAY_S = 86400


def scenario_of(plant, days, *, half_load_power=0.53, load_kw=None):
    """The shipped freezer, or a plant sized from a load (by default, the same).

    "bare" is steered by suction alone. "slow" and "fast" have fans and take a room_setpoint.
    """
    scenario, _ = load_scenario(scenario_path("freezer"), START_S, days)
    (group,) = scenario.groups
    load_kw = load_kw or group.load_kw
    if plant != "freezer":
        group = bare_plant(load_kw) if plant == "bare" else Reference(plant).group(load_kw)
    group = replace(group, half_load_power=half_load_power, load_kw=load_kw)
    return replace(scenario, groups=(group,))


def wrong_settings(scenario, kind):
    """Every setting that calibration fits is well over 15% out."""
    settings = commission.site_settings(scenario, "UTC")
    (true,), (group,) = scenario.groups, settings["group"].values()
    group["thermal_mass"] = f"{1.5 * true.thermal_mass_kwh_k} kWh/K"
    group["evaporator_ua"] = f"{0.75 * true.ua_kw_k} kW/K"
    group["product_lag"] = "80 min"
    group["compressors"] |= {
        "efficiency": 0.55,
        "part_load": 0.85 if true.half_load_power < 0.6 else 0.5,
    }
    del group["tags"]["load"]
    if kind:
        tag = next(tag for tag in tags_of(scenario) if tag.name == f"load_{kind}")
        group["tags"]["load"] = commission.tag_settings(tag, commission.IN_MEMORY) | {"kind": kind}
    return settings


def history(scenario, settings, days):
    site = commission.commissioned(settings)
    rig = Rig(lockstep.plant_for(scenario, site.control.poll_s))
    daemon = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig))
    tallies = {}

    def tally(cycle):
        slot = int(cycle.snapshot.time_s // SLOT_S)
        if slot not in tallies:
            tallies[slot] = Tally(site.group[cycle.group], slot)
        tallies[slot].add(cycle.snapshot, cycle.decision, site.control.poll_s)

    daemon.observers.append(tally)
    asyncio.run(lockstep.run(rig, daemon, days * DAY_S))
    return [each.quarter(None) for each in tallies.values()]


def precool_test(scenario, settings, days):
    """As docs/calibration.md describes it: a wide room_margin, enabled every other day."""
    settings["group"]["freezer"]["room_margin"] = "2 K"
    off = (Fault("disable", (day + 0.125) * DAY_S, DAY_S) for day in range(1, days, 2))
    return history(replace(scenario, faults=tuple(off)), settings, days)


def beside_truth(found, scenario, quarters):
    """Each finding with the simulator's value. Its efficiency varies, so that is the mean."""
    (true,), table = scenario.groups, refrigerant("R717")
    fluid = Machines(true, scenario).fluid
    points = [(table.saturation_c(q.suction_kpa), q.condensing_c) for q in quarters if q.heat_kw]
    efficiency = fmean(table.work_per_heat(*at) / fluid.kw_per_kw(*at) for at in points)
    product_kwh_k = true.thermal_mass_kwh_k * (1 - true.air_share)
    later_kwh_k = product_kwh_k * math.exp(-SHIFT_H * true.air_to_product_kw_k / product_kwh_k)
    return {
        "masses": (found.stores.shift_kwh_k, true.thermal_mass_kwh_k - later_kwh_k),
        "thermal_mass": (found.stores.mass_kwh_k, true.thermal_mass_kwh_k),
        "product_lag": (found.stores.lag_h, true.thermal_mass_kwh_k / true.air_to_product_kw_k),
        "evaporator_ua": (found.ua_kw_k, true.ua_kw_k),
        "efficiency": (found.curve.efficiency, efficiency),
        "part_load": (found.curve.half_load_power, true.half_load_power),
    }
