"""Turns the model's readings into the record of the billed days."""

import numpy as np
from numpy.typing import NDArray

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.model import STEP_S
from benchmarks.energyplus.nameplates import nameplates
from benchmarks.energyplus.wiring import Reading
from controller.trials.outcome import Run

METER_STEP_S = 300


def run_of(
    case: Case,
    readings: list[Reading],
    *,
    setpoint_writes: int = 0,
    alarm_s: dict[str, float] | None = None,
) -> Run:
    table = dict(zip(Reading._fields, np.array(readings).T, strict=True))
    steps, hours = case.billed_days * 86400 // STEP_S, STEP_S / 3600
    billed = {name: column[-steps:] for name, column in table.items()}
    above_k = billed["air_c"] - case.limit_c
    plant_kw = _by_minute(billed["plant_kw"]).mean(axis=1)
    meter_edges = np.arange(len(plant_kw) + 1) * METER_STEP_S / STEP_S
    stored_kwh = _stored_kwh(case, table)[-steps - 1 :]
    return Run(
        start_s=case.start_s,
        compressor_kw=_by_minute(billed["compressor_kw"]).mean(axis=1),
        plant_kw=plant_kw,
        site_kw=plant_kw,
        stored_kwh=np.interp(meter_edges, np.arange(steps + 1), stored_kwh),
        warmest_k=_by_minute(above_k).max(axis=1),
        heat_kwh=float(billed["heat_kw"].sum()) * hours,
        kelvin_hours_above_limit=float(above_k.clip(min=0).sum()) * hours,
        kelvin_hours_below_floor=float((case.floor_c - billed["air_c"]).clip(min=0).sum()) * hours,
        setpoint_writes=setpoint_writes,
        alarm_s=alarm_s or {},
    )


def _by_minute(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each step of the meter, and a column for each of its minutes."""
    return np.repeat(values, STEP_S // 60).reshape(-1, METER_STEP_S // 60)


def _stored_kwh(case: Case, table: dict[str, NDArray[np.float64]]) -> NDArray[np.float64]:
    """Changes are the model's own. The level takes the product to start as warm as its face."""
    plates = nameplates(case.freezer)
    first_kwh = plates.product_kwh_k * (case.limit_c - table["product_face_c"][0])
    gained_kwh = np.append(0.0, table["product_gain_kw"][1:].cumsum()) * STEP_S / 3600
    air_kwh = plates.air_kwh_k * (case.limit_c - table["air_c"])
    return air_kwh + float(first_kwh) - gained_kwh
