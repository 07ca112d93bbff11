"""Our two-stage cycle against EnergyPlus's, which has a flash intercooler too.

Both are given the same compressors, so this tests how the booster's heat and power pass through
the intercooler to the high stage.
"""

from ctypes import c_void_p
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.energyplus.case import FRESNO
from benchmarks.energyplus.engine import run_model
from benchmarks.energyplus.idf import Model, edited, named, parse, replaced
from benchmarks.energyplus.model import Setup, build
from benchmarks.energyplus.nameplates import nameplates
from benchmarks.energyplus.wiring import DISCHARGE_LOSS_K, SUCTION_LOSS_K, SYSTEM
from controller.plant_model import PlantModel
from controller.trials import commission
from controller.trials.setting import from_scenario

CAPACITY_KW = 3000.0  # of each stage, so that neither runs short
OUTPUTS = (
    "Total Air Chiller Heat Transfer Rate",
    "Evaporating Temperature",
    "Intercooler Temperature",
    "Condensing Temperature",
    "Total Low Stage Compressor Electricity Rate",
    "Total High Stage Compressor Electricity Rate",
)


def _booster() -> PlantModel:
    settings = commission.site_settings(from_scenario("two-stage", None, 1).scenario, "UTC")
    for group in settings["group"].values():
        group["compressors"]["part_load"], group["condenser_share"] = 0.5, 0.0
    return PlantModel.of(commission.commissioned(settings), "freezer")


def _stage(name: str, model: PlantModel, suctions_c: range, discharges_c: range) -> Model:
    """One compressor whose curves are fitted to the model's."""
    x, y = (grid.ravel() for grid in np.meshgrid(suctions_c, discharges_c))
    per_kw = np.array([model.fluid.work_per_heat(*at) for at in zip(x, y, strict=True)])
    terms = np.column_stack([x**0, x, x**2, y, y**2, x * y, x**3, y**3, x**2 * y, x * y**2])
    watts = 1000 * CAPACITY_KW * per_kw / model.group.compressors.efficiency
    power = ", ".join(map(str, np.linalg.lstsq(terms, watts)[0]))
    return parse(f"""
        Refrigeration:Compressor, {name}, {name} Power, {name} Capacity, 0, , , 0;
        Curve:Bicubic, {name} Power, {power}, -60, 60, -60, 60;
        Curve:Bicubic, {name} Capacity, {1000 * CAPACITY_KW}, {"0, " * 9} -60, 60, -60, 60;
    """)


def _model(booster: PlantModel) -> Model:
    case = replace(FRESNO, billed_days=1)
    model = build(Setup(case, 0, native_suction_c=case.design_suction_c))
    system = named(model, "Refrigeration:System", nameplates(case.freezer).system)
    staged = (*edited(system, {5: "Low"})[:14], "2", "Flash Intercooler", "", "High")
    assert booster.high is not None
    return (
        *replaced(model, {system: staged}),
        *_stage("Low", booster, range(-32, -22), range(-10, 10)),
        *_stage("High", booster.high, range(-10, 10), range(20, 50)),
    )


def _readings(model: Model) -> list[list[float]]:
    system, rows = nameplates(FRESNO.freezer).system, []
    outputs = [(f"{SYSTEM} {output}", system) for output in OUTPUTS]

    def read(exchange: Any, state: c_void_p) -> None:
        if not exchange.warmup_flag(state):
            handles = (exchange.get_variable_handle(state, *output) for output in outputs)
            rows.append([exchange.get_variable_value(state, handle) for handle in handles])

    run_model(model, FRESNO.weather_file, outputs, read)
    return rows


def stages_kw() -> dict[str, tuple[float, float]]:
    """A day's mean power: ours at EnergyPlus's heat and temperatures, and its own."""
    booster, found = _booster(), []
    for heat_w, suction_c, between_c, condensing_c, low_w, high_w in _readings(_model(booster)):
        model, hot_c = booster.boosting(between_c, 1.0), condensing_c + DISCHARGE_LOSS_K
        low_kw = model.compressor_kw(heat_w / 1000, suction_c - SUCTION_LOSS_K, hot_c)
        high_kw = model.with_condenser_kw(low_kw, heat_w / 1000, hot_c) - low_kw
        found.append([[low_kw, low_w / 1000], [high_kw, high_w / 1000]])
    low, high = np.mean(found, axis=0).tolist()
    return {
        "booster": (low[0], low[1]),
        "high stage": (high[0], high[1]),
        "both": (low[0] + high[0], low[1] + high[1]),
    }
