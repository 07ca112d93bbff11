"""The site file that an engineer would write from the nameplates, and the values of its tags."""

import json
from pathlib import Path

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.model import STEP_S
from benchmarks.energyplus.nameplates import nameplates
from benchmarks.energyplus.panel import Panel
from benchmarks.energyplus.wiring import DISCHARGE_LOSS_K, SUCTION_LOSS_K, Reading

GROUP = "freezer"
RATED_CONDENSING_C = 35.0


def site_file(case: Case, panel: Panel, tariff_file: Path | None, policy: str) -> str:
    """What no nameplate gives, such as the product's lag, is left at its default."""
    plates, limits = nameplates(case.freezer), panel.handover
    ua_kw_k = sum(coil.ua_kw_k for coil in plates.coils)
    rated_c = case.design_suction_c - SUCTION_LOSS_K, RATED_CONDENSING_C + DISCHARGE_LOSS_K
    compressors_kw = sum(each.capacity.at(*rated_c) for each in plates.compressors) / 1000
    capacity_kw = min(compressors_kw, ua_kw_k * (case.limit_c - case.design_suction_c))
    tariff = f"[tariff]\nfile = {json.dumps(str(tariff_file.resolve()))}" if tariff_file else ""
    return f"""
[site]
name = "EnergyPlus {case.freezer}"
timezone = "{case.timezone}"
mode = "control"

[control]
policy = "{policy}"
poll = "{STEP_S} s"

{tariff}

[log]
level = "error"

[plc.model]
url = "modbus://127.0.0.1:5020"  # never contacted

[group.{GROUP}]
plc = "model"
refrigerant = "R717"
room_limit = "{case.limit_c} degC"
room_floor = "{case.floor_c} degC"
thermal_mass = "{plates.air_kwh_k + plates.product_kwh_k:.0f} kWh/K"
evaporator_ua = "{ua_kw_k:.1f} kW/K"
capacity = "{capacity_kw:.0f} kW"
discharge_pressure = "{panel.fluid.pressure_kpa(RATED_CONDENSING_C):.0f} kPa(a)"

[group.{GROUP}.suction]
min = "{limits.min_kpa} kPa(a)"
max = "{limits.max_kpa} kPa(a)"
fallback = "{panel.design_kpa} kPa(a)"
max_fall = "{limits.max_fall_kpa_s} kPa/s"
max_rise = "{limits.max_rise_kpa_s} kPa/s"

[group.{GROUP}.compressors]
count = {len(plates.compressors)}

[group.{GROUP}.fans]
power = "{case.fan_kw * len(plates.coils)} kW"
kind = "{case.fans}"

[group.{GROUP}.tags]
suction_pressure = {{ holding = 0, type = "float32", unit = "kPa(a)" }}
discharge_pressure = {{ holding = 2, type = "float32", unit = "kPa(a)" }}
room_temperature = {{ holding = 4, type = "float32", unit = "degC" }}
load = {{ holding = 6, type = "float32", unit = "kW", kind = "removed" }}
compressor_power = {{ holding = 8, type = "float32", unit = "kW" }}
site_power = {{ holding = 10, type = "float32", unit = "kW" }}
enable = {{ holding = 100 }}
plc_counter = {{ holding = 101 }}
setpoint = {{ holding = 200, type = "float32", unit = "kPa(a)" }}
room_setpoint = {{ holding = 202, type = "float32", unit = "degC" }}
heartbeat = {{ holding = 210 }}
"""


def tag_values(panel: Panel, reading: Reading) -> dict[str, float]:
    handover = panel.handover
    return {
        "suction_pressure": handover.active_kpa,
        "discharge_pressure": panel.fluid.pressure_kpa(reading.condensing_c),
        "room_temperature": reading.air_c,
        "load": reading.heat_kw,
        "compressor_power": reading.compressor_kw,
        "site_power": reading.plant_kw,
        "enable": int(handover.enable),
        "plc_counter": panel.counter,
        "setpoint": handover.setpoint_kpa,
        "room_setpoint": panel.thermostat_c,
        "heartbeat": handover.heartbeat,
    }


def apply_writes(panel: Panel, writes: dict[str, float]) -> None:
    handover = panel.handover
    handover.setpoint_kpa = writes.get("setpoint", handover.setpoint_kpa)
    handover.heartbeat = int(writes.get("heartbeat", handover.heartbeat))
    panel.room_setpoint_c = writes.get("room_setpoint", panel.room_setpoint_c)
