"""A simulated plant that is just what a site file says, seen through that site's own tags."""

from dataclasses import replace

from controller.errors import InputError
from controller.estimation.storage import air_and_solids
from controller.settings.group import Group
from controller.settings.site import Site
from controller.settings.tags import LoadTag, Tags
from controller.thermo.refrigerant import refrigerant
from controller.trials.commission import IN_MEMORY, tag_settings
from simulator import reference, scenario
from simulator.fluid import BEST_EFFICIENCY
from simulator.tags import LOAD_REMOVED

# The simulator's PLC takes no orders without a heartbeat, so that one is always there.
OPTIONAL = (
    "discharge_pressure",
    "compressor_power",
    "site_power",
    "enable",
    "plc_counter",
    "room_setpoint",
)


def _fans(group: Group) -> scenario.Fans:
    """A plant without fans would flatter coldshift, which keeps them running."""
    if group.fans:
        return scenario.Fans(group.fans.power_kw, group.fans.kind)
    return scenario.Fans(reference.FAN_SHARE * group.capacity_kw)


def _room_step_k(tags: Tags) -> float:
    """The coarsest step of a room sensor that lives in a whole-number register."""
    whole = (tag for tag in tags.room_temperature if "int" in (tag.type or ""))
    return max((abs(tag.scale) * tag.unit.factor for tag in whole), default=0.0)


def _with_masses(plant: scenario.Group, group: Group) -> scenario.Group:
    air_kwh_k, solids = air_and_solids(group)
    # The simulator needs some product, even in a room that holds only air.
    (product_kwh_k, lag_h), *others = sorted(solids, reverse=True) or [(air_kwh_k / 1000, 1.0)]
    return replace(
        plant,
        thermal_mass_kwh_k=air_kwh_k + product_kwh_k,
        air_share=air_kwh_k / (air_kwh_k + product_kwh_k),
        air_to_product_kw_k=product_kwh_k / lag_h,
        masses=tuple(scenario.Mass(kwh_k, 3600 * hours) for kwh_k, hours in others),
    )


def plant_like(name: str, group: Group, load_kw: scenario.Trace) -> scenario.Group:
    plant = scenario.Group(
        name=name,
        refrigerant=refrigerant(group.refrigerant).name,
        room_limit_c=group.room_limit_c,
        room_floor_c=group.room_floor_c,
        capacity_kw=group.capacity_kw,
        ua_kw_k=group.ua_kw_k,
        thermal_mass_kwh_k=group.thermal_mass_kwh_k,
        air_to_product_kw_k=group.thermal_mass_kwh_k * 3600 / group.product_lag_s,
        wall_gain_kw_k=group.wall_gain_kw_k,
        suction_min_kpa=group.suction.min_kpa,
        suction_max_kpa=group.suction.max_kpa,
        max_fall_kpa_s=group.suction.max_fall_kpa_s,
        max_rise_kpa_s=group.suction.max_rise_kpa_s,
        load_kw=load_kw,
        compressors=group.compressors.count,
        half_load_power=group.compressors.half_load_power,
        power_scale=BEST_EFFICIENCY / group.compressors.efficiency,
        air_share=reference.AIR_SHARE,
        fans=_fans(group),
        condenser_share=0.0
        if group.discharges_into
        else group.condenser_share or reference.CONDENSER_SHARE,
        discharges_into=group.discharges_into,
        compressors_kw=group.compressors.capacity_kw,
        thermostat_band_k=0.0,
        takes_room_setpoint=group.tags.room_setpoint is not None,
        sensors=(scenario.Sensor("room_temperature_1", step=_room_step_k(group.tags)),),
    )
    return _with_masses(plant, group) if group.masses else plant


def plants_like(
    site: Site, loads_kw: dict[str, scenario.Trace]
) -> tuple[tuple[scenario.Group, ...], str]:
    """The groups that have a load, and what they assume."""
    for name in loads_kw:
        if (into := site.group[name].discharges_into) and into not in loads_kw:
            raise InputError(f"--group: {name} discharges into {into}; run the two together")
    groups = tuple(plant_like(name, site.group[name], load) for name, load in loads_kw.items())
    parts = (f"group {name!r} of the site file: {words_for(site.group[name])}" for name in loads_kw)
    return groups, f"a plant built from {'; and from '.join(parts)}"


def tags_like(users: Tags, simulated: Tags) -> Tags:
    """The simulator's tags, less those that the site lacks. All room sensors read its one room."""
    kept = dict(simulated) | {name: None for name in OPTIONAL if getattr(users, name) is None}
    kept["room_temperature"] = simulated.room_temperature[:1] * len(users.room_temperature)
    kept["defrost"] = simulated.defrost[:1] * len(users.defrost)
    if users.load is None:
        kept["load"] = None
    elif users.load.kind == "removed":
        kept["load"] = LoadTag(**tag_settings(LOAD_REMOVED, IN_MEMORY), kind="removed")
    return Tags(**kept)


def words_for(group: Group) -> str:
    """What was taken from the file, and what had to be assumed."""
    fans, tags = _fans(group), group.tags
    lag = f"product that lags the air by {group.product_lag_s / 3600:g} h"
    around = reference.AROUND
    if group.masses:
        air_kwh_k, solids = air_and_solids(group)
        behind = (f", {kwh_k:,.0f} that lags it by {lag_h:.3g} h" for kwh_k, lag_h in solids)
        lag = f"{air_kwh_k:,.0f} kWh/K of air{''.join(behind)}"
        around = around.partition("; ")[2]  # less its share of air
    elif "product_lag_s" not in group.model_fields_set:
        lag += " (the default; set product_lag, since the answer depends on it)"
    blown = f"{fans.kind.replace('_', '-')} fans of {fans.power_kw:,.0f} kW"
    if not group.fans:
        blown += " (assumed; add a fans table, since the answer depends on them)"
    count = len(tags.room_temperature)
    rooms = f"{count or 'no'} room sensor{'s' * (count > 1)}"
    load = f"a tag of {tags.load.kind} load" if tags.load else "no load tag"
    lever = f"{'a' if tags.room_setpoint else 'no'} room_setpoint tag"
    return f"{lag}; {blown}; {rooms} and {load}; {lever}; {around}"
