"""The site file that an engineer would write for a simulated plant."""

from pathlib import Path
from typing import Any

from controller.settings.group import Group as GroupSettings
from controller.settings.load import parse_site
from controller.settings.site import Site
from simulator.machines import Machines
from simulator.reference import SIZING, Reference
from simulator.scenario import Group, Scenario, Trace, Zone
from simulator.tags import NAMESPACE, Tag, tags_of

POLL_S = 120.0  # coarser than a real site's, so that a year runs in minutes
IN_MEMORY = "modbus://127.0.0.1:1"  # never dialled
# No engineer knows the plant exactly, so neither does the controller.
MASS_ERROR, UA_ERROR = 1.05, 0.95
REFERENCE_WET_BULB_C = 20.0


def tag_settings(tag: Tag, url: str) -> dict[str, Any]:
    settings: dict[str, Any] = {"unit": tag.unit} if tag.unit else {}
    if url.startswith("opc.tcp"):
        return settings | {"node": f"nsu={NAMESPACE};s={tag.node}"}
    settings |= {tag.table: tag.address, "type": tag.type}
    if tag.type == "int16":
        return settings | {"scale": 0.1, "no_reading": [0x8000]}
    return settings | ({"order": "CDAB"} if tag.type == "float32" else {})


def _as_if_one_limit(group: Group, zone: Zone) -> dict[str, float]:
    """A site file has one limit for a group, so a warmer room's sensor is shifted, in degF."""
    return {} if zone.limit_c is None else {"offset": 1.8 * (group.room_limit_c - zone.limit_c)}


def _group_settings(scenario: Scenario, group: Group, url: str) -> dict[str, Any]:
    tags = {t.name: tag_settings(t, url) for t in tags_of(scenario) if t.group == group.name}
    machines = Machines(group, scenario)
    usual_c = machines.condensing_c(scenario.start_s, group.capacity_kw / 2, group.room_limit_c)
    if high := scenario.high_stage(group):
        usual_c = high.design_suction_c
    stage = {"discharges_into": group.discharges_into} if high else {}
    lifting = {"capacity": f"{group.compressors_kw} kW"} if group.compressors_kw else {}
    kept = (
        "suction_pressure discharge_pressure compressor_power site_power "
        "enable plc_counter setpoint heartbeat room_setpoint curtail"
    )
    return stage | {
        "plc": "simulator",
        "refrigerant": group.refrigerant,
        "room_limit": f"{group.room_limit_c} degC",
        "room_floor": f"{group.room_floor_c} degC",
        "thermal_mass": f"{group.thermal_mass_kwh_k * MASS_ERROR} kWh/K",
        "evaporator_ua": f"{group.ua_kw_k * UA_ERROR} kW/K",
        "capacity": f"{group.capacity_kw} kW",
        "product_lag": f"{max(1, round(group.thermal_mass_kwh_k / group.air_to_product_kw_k))} h",
        "condenser_share": group.condenser_share,
        "wall_gain": f"{group.wall_gain_kw_k} kW/K",
        "discharge_pressure": f"{machines.fluid.pressure_kpa(usual_c)} kPa(a)",
        "compressors": {"count": group.compressors, "part_load": group.half_load_power} | lifting,
        "fans": {"power": f"{group.fans.power_kw} kW", "kind": group.fans.kind},
        "suction": {
            "min": f"{group.suction_min_kpa} kPa(a)",
            "max": f"{group.suction_max_kpa} kPa(a)",
            "fallback": f"{machines.fluid.pressure_kpa(group.design_suction_c)} kPa(a)",
            "max_fall": f"{group.max_fall_kpa_s} kPa/s",
            "max_rise": f"{group.max_rise_kpa_s} kPa/s",
        },
        "tags": {name: tags[name] for name in kept.split() if name in tags}
        | {
            "defrost": [tags[name] for name in tags if name.startswith("defrost")],
            "load": tags["load_arriving"] | {"kind": "arriving"},
            "room_temperature": [
                tags[f"room_temperature_{number}"] | _as_if_one_limit(group, zone)
                for number, zone in enumerate(group.zones, 1)
            ],
        },
    }


def site_settings(
    scenario: Scenario, timezone: str, policy: str = "rhh", url: str = IN_MEMORY
) -> dict[str, Any]:
    """As it would be written, so that a caller can change it before `commissioned`."""
    called = any(fault.kind == "curtail" for fault in scenario.faults)
    level = {"curtail_to": f"{scenario.curtail_to_kw} kW"} if called else {}
    return {
        "site": {"name": scenario.name, "timezone": timezone, "mode": "control"} | level,
        "control": {"policy": policy, "poll": f"{POLL_S} s"},
        # A slow machine must change how long a trial takes, never its result.
        "plc": {"simulator": {"url": url, "timeout": "2 min"}},
        "group": {group.name: _group_settings(scenario, group, url) for group in scenario.groups},
    } | ({"tariff": {"file": "given apart"}} if policy == "economic" else {})


def commissioned(settings: dict[str, Any]) -> Site:
    return parse_site(settings, Path("the simulated plant"))


def reference_settings(load_kw: list[float]) -> tuple[GroupSettings, list[str]]:
    """The exact settings of the reference plant for this load, and what they assume."""
    true = Reference("fast").group(Trace(0.0, 1.0, tuple(load_kw)))
    weather = Trace(0.0, 1.0, (REFERENCE_WET_BULB_C,))
    settings = site_settings(Scenario("Reference plant", 0.0, (true,), weather), "UTC")
    settings["group"][true.name] |= {
        "thermal_mass": f"{true.thermal_mass_kwh_k} kWh/K",
        "evaporator_ua": f"{true.ua_kw_k} kW/K",
    }
    return commissioned(settings).group[true.name], [
        f"a reference plant, not yours (give --config for that): {SIZING}; product that lags the "
        "air by 2 h; no fans",
        f"so capacity is {true.capacity_kw:,.0f} kW, UA {true.ua_kw_k:,.0f} kW/K and thermal "
        f"mass {true.thermal_mass_kwh_k:,.0f} kWh/K",
    ]
