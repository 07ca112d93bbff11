"""The compressors' power curve, and its error on months that it was not fitted to."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration.finding import (
    STATIC_ERROR,
    Finding,
    Unknown,
    jackknife,
    judged,
    too_few,
)
from controller.calibration.record import Record, known
from controller.plant_model import LEAST_LOADING
from controller.thermo.refrigerant import Refrigerant

# The ranges that a site file accepts.
EFFICIENCY, HALF_LOAD_POWER = (0.1, 1.5), (0.5, 0.95)
STEADY_LOAD = 0.05  # standard deviation over mean
BLUR_ERROR = 0.1  # of part_load, since thermostats and staging move the load within a step
LEAST_MONTH_DAYS = 3
_VARIED = "a longer record, over a wider range of loads"


@dataclass(frozen=True)
class Machines:
    fluid: Refrigerant
    count: int
    capacity_kw: float
    design_suction_c: float
    size_error: float = 0.0  # the share by which their capacity at any suction may be out


@dataclass(frozen=True)
class Miss:
    """Errors of predicted power, step by step."""

    mae_kw: float
    rmse_kw: float
    bias_kw: float


@dataclass(frozen=True)
class HeldOut:
    month: str  # as 2024-01, or "all"
    mean_kw: float
    model: Miss
    constant: Miss  # one kW per ton, from the same other months


@dataclass(frozen=True)
class Curve:
    efficiency: Finding
    half_load_power: Finding
    held_out: tuple[HeldOut, ...] = ()


def curve_terms(
    machines: Machines, heat_kw: Floats, suction_c: Floats, condensing_c: Floats
) -> Floats:
    """`PlantModel.compressor_kw` is (column 0 + idle * column 1) / efficiency."""
    fluid = machines.fluid
    work = np.array(list(map(fluid.work_per_heat, suction_c.tolist(), condensing_c.tolist())))
    density = np.array(list(map(fluid.vapour_density, suction_c.tolist())))
    each_kw = machines.capacity_kw / machines.count * density
    each_kw /= fluid.vapour_density(machines.design_suction_c)
    trim = np.minimum(heat_kw / each_kw, machines.count) % 1
    idling_kw = each_kw * (1 - trim) * np.minimum(1, trim / LEAST_LOADING)
    return np.column_stack([heat_kw * work, idling_kw * work])


def _allowed(terms: Floats, power_kw: Floats) -> Floats:
    """The best weights of the two terms whose part load a site file accepts."""
    full, idling = np.linalg.lstsq(terms, power_kw)[0]
    half = np.clip((1 + idling / max(full, 1e-9)) / 2, *HALF_LOAD_POWER)
    shape = np.array([1.0, 2 * half - 1])
    ideal_kw = terms @ shape
    return np.asarray(shape * (ideal_kw @ power_kw) / (ideal_kw @ ideal_kw))


def power_heat_kw(record: Record, machines: Machines, about_kw: Floats) -> Floats:
    """The heat that the power shows, by the curve that best fits `about_kw`."""
    rows = known(record.suction_c, record.condensing_c, record.power_kw, about_kw)
    heat_kw, power_kw = np.maximum(about_kw[rows], 1e-3), record.power_kw[rows]
    shown_kw = np.full(len(rows), np.nan)
    if (power_kw > 0).any():
        terms = curve_terms(machines, heat_kw, record.suction_c[rows], record.condensing_c[rows])
        weights = _allowed(terms, power_kw)
        shown_kw[rows] = heat_kw * (1 + (power_kw - terms @ weights) / (terms[:, 0] * weights[0]))
    return shown_kw


def _scales(error: float) -> list[float]:
    return [1 + error * part for part in (-1, -0.5, 0.5, 1)] if error else []


def _fit(terms: Floats, power_kw: Floats, among: Bools) -> Floats:
    """Efficiency and part load. The second is left free, or a fit at a bound would look certain."""
    full, idling = np.linalg.lstsq(terms[among], power_kw[among])[0]
    weights = _allowed(terms[among], power_kw[among])
    return np.array([1 / weights[0], (1 + idling / max(full, 1e-9)) / 2])


def _misfit(terms: Floats, power_kw: Floats) -> float:
    return float(np.var(power_kw - terms @ _allowed(terms, power_kw)))


def _other_terms(
    machines: Machines, heat_kw: Floats, lift_c: tuple[Floats, Floats], heat_error: float
) -> list[Floats]:
    """The terms if the heat or the machines' size is out, which moves where each one starts."""
    others = [curve_terms(machines, heat_kw * scale, *lift_c) for scale in _scales(heat_error)]
    for scale in _scales(machines.size_error):
        resized = replace(machines, capacity_kw=machines.capacity_kw * scale)
        others.append(curve_terms(resized, heat_kw, *lift_c))
    return others


def _moved(terms: Floats, others: list[Floats], power_kw: Floats) -> Floats:
    """How far `_fit` moves among those other terms that the power could not rule out."""
    every, worst = np.ones(len(terms), bool), 1.5 * _misfit(terms, power_kw)
    fitted = _fit(terms, power_kw, every)
    shifted = [_fit(each, power_kw, every) for each in others if _misfit(each, power_kw) < worst]
    return np.asarray(np.abs(np.array([*shifted, fitted]) - fitted).max(axis=0))


def fit_curve(record: Record, heat_kw: Floats, heat_error: float, machines: Machines) -> Curve:
    """`heat_error` is the share by which all of `heat_kw` may be out, as efficiency then is."""
    rows = known(record.suction_c, record.condensing_c) & (heat_kw > 0) & (record.power_kw > 0)
    if short := too_few(rows, record.day_steps, "compressor power and the heat removed"):
        return Curve(short, short)
    heat_kw, power_kw = heat_kw[rows], record.power_kw[rows]
    if heat_kw.std() < STEADY_LOAD * heat_kw.mean():
        steady = Unknown("at one load, efficiency and part load look the same", _VARIED)
        return Curve(steady, steady)
    lift_c = record.suction_c[rows], record.condensing_c[rows]
    terms = curve_terms(machines, heat_kw, *lift_c)
    held_out = _held_out(
        record.time_s[rows], record.day_steps, terms, heat_kw=heat_kw, power_kw=power_kw
    )
    if _misfit(terms, power_kw) > np.var(power_kw) / 2:
        apart = Unknown("power does not follow the load", "a meter on this group's compressors")
        return Curve(apart, apart, held_out)
    (efficiency, half), scatter = jackknife(
        partial(_fit, terms, power_kw), np.ones(len(terms), bool), record.day_steps
    )
    moved = _moved(terms, _other_terms(machines, heat_kw, lift_c, heat_error), power_kw)
    efficiency_error = max(heat_error, moved[0] / efficiency)
    return Curve(
        _efficiency(efficiency, scatter[0], efficiency_error),
        _part_load(half, scatter[1], moved[1]),
        held_out,
    )


def _efficiency(fitted: float, scatter: float, error: float) -> Finding:
    if not EFFICIENCY[0] < fitted <= EFFICIENCY[1]:
        return Unknown(
            f"the fit, {fitted:.2f}, is not a compressor's",
            "a check of the units of load and power, the pressures and the refrigerant",
        )
    return judged(fitted, scatter, math.hypot(STATIC_ERROR, error), _VARIED)


def _part_load(fitted: float, scatter: float, moved: float) -> Finding:
    allowed = float(np.clip(fitted, *HALF_LOAD_POWER))
    error = math.hypot(BLUR_ERROR, moved / allowed)
    return judged(allowed, scatter + abs(allowed - fitted), error, _VARIED, widest=0.15)


def _miss(errors_kw: Floats) -> Miss:
    rmse_kw = float(np.sqrt(np.mean(errors_kw**2)))
    return Miss(float(np.abs(errors_kw).mean()), rmse_kw, float(errors_kw.mean()))


def _held_out(
    time_s: Floats, day_steps: float, terms: Floats, *, heat_kw: Floats, power_kw: Floats
) -> tuple[HeldOut, ...]:
    """Each month predicted from the others, and then all of those predictions together."""
    month = time_s.astype("datetime64[s]").astype("datetime64[M]")
    names, sizes = np.unique(month, return_counts=True)
    months = {str(name): month == name for name in names[sizes >= LEAST_MONTH_DAYS * day_steps]}
    if len(months) < 2:
        return ()
    model_kw, constant_kw = -power_kw, -power_kw
    for own in months.values():
        model_kw[own] += terms[own] @ _allowed(terms[~own], power_kw[~own])
        constant_kw[own] += heat_kw[own] * power_kw[~own].sum() / heat_kw[~own].sum()
    months["all"] = np.any(list(months.values()), axis=0)
    return tuple(
        HeldOut(name, float(power_kw[own].mean()), _miss(model_kw[own]), _miss(constant_kw[own]))
        for name, own in months.items()
    )
