"""A calibration as JSON, as tables and as lines for the site file."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from controller.calibration.finding import Finding, Fitted, Unknown
from controller.calibration.fit import Calibration
from controller.calibration.power import Miss
from controller.calibration.stores import Stores
from controller.estimation.storage import LAGS_H, SHIFT_H, Storage, as_written
from controller.settings.group import Group
from controller.units import Dimension, Unit, parse_unit

HELD_OUT_HEADER = ("Month", "Mean kW", "Model MAE", "Model bias", "kW/ton MAE", "kW/ton bias")
_MEASURES = {
    "thermal_mass": (Dimension.THERMAL_MASS, "kWh/K"),
    "evaporator_ua": (Dimension.CONDUCTANCE, "kW/K"),
    "wall_gain": (Dimension.CONDUCTANCE, "kW/K"),
}
STORAGE = f"masses (stored in {SHIFT_H:g} h)"
LEAST_MASS = 0.005  # of what is stored in that time; a smaller part is not worth its line
_PLAIN = Unit("", 1.0)


@dataclass(frozen=True)
class Line:
    setting: str  # as the site file names it
    key: str  # in JSON, with the unit used inside
    finding: Finding
    unit: Unit
    configured: float | None
    toml: tuple[str, ...] = ()  # where the setting is more than its one figure

    def figure(self, inside: float) -> str:
        value = self.unit.from_inside(inside)
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}"

    def shown(self, inside: float) -> str:
        return f"{self.figure(inside)} {self.unit.name}".strip()

    def quoted(self, inside: float) -> str:
        value = self.shown(inside).replace("°", "deg")
        return f'"{value}"' if self.unit.name else value


def _unit(setting: str, written: Mapping[str, Any]) -> Unit:
    dimension, usual = _MEASURES[setting]
    text = re.sub(r"^\W*[\d.,]+([eE][-+]?\d+)?", "", str(written.get(setting, usual)))
    try:
        return parse_unit(text, dimension)
    except ValueError:  # the environment has overridden it
        return parse_unit(usual, dimension)


def lines_of(found: Calibration, group: Group | None, written: Mapping[str, Any]) -> list[Line]:
    """`written` is the group's table in the site file, whose units are kept."""
    lag = found.stores.lag_h
    if isinstance(lag, Fitted):
        lag = Fitted(3600 * lag.value, 3600 * lag.plus_minus)
    mass_unit, ua_unit = _unit("thermal_mass", written), _unit("evaporator_ua", written)
    rows: list[tuple[str, str, Finding, Unit]] = [
        ("thermal_mass", "thermal_mass_kwh_k", found.stores.mass_kwh_k, mass_unit),
        ("product_lag", "product_lag_s", lag, Unit("min", 60.0)),
        ("evaporator_ua", "evaporator_ua_kw_k", found.ua_kw_k, ua_unit),
        ("compressors.efficiency", "efficiency", found.curve.efficiency, _PLAIN),
        ("compressors.part_load", "part_load", found.curve.half_load_power, _PLAIN),
    ]
    now: list[float | None] = [None] * len(rows)
    if group:
        now = [group.thermal_mass_kwh_k, group.product_lag_s, group.ua_kw_k]
        now += [group.compressors.efficiency, group.compressors.half_load_power]
    lines = [Line(*row, value) for row, value in zip(rows, now, strict=True)]
    if ratio := found.mass_per_ua_h:
        hours = group.thermal_mass_kwh_k / group.ua_kw_k if group else None
        setting = "thermal_mass / evaporator_ua"
        lines.append(Line(setting, "mass_per_ua_h", ratio, Unit("h", 1), configured=hours))
    return [*lines, _storage_line(found.stores, group, written)]


def _storage_line(stores: Stores, group: Group | None, written: Mapping[str, Any]) -> Line:
    """One figure stands for the list of masses and the walls' gain."""
    stored = as_written(group).shift_kwh_k if group else None
    unit = _unit("thermal_mass", written)
    line = Line(STORAGE, "storage", stores.shift_kwh_k, unit, configured=stored)
    if not (storage := stores.storage):
        return line
    wall = replace(line, unit=_unit("wall_gain", written)).quoted(storage.wall_kw_k)
    parts = (
        f'    {{ thermal_mass = {line.quoted(kwh_k)}, lag = "{_lag(lag_h)}" }},'
        for kwh_k, lag_h in _parts(storage)
    )
    return replace(line, toml=("masses = [", *parts, "]", f"wall_gain = {wall}"))


def _parts(storage: Storage) -> list[tuple[float, float]]:
    """(kWh/K, lag in hours), with the air first."""
    air, *solids = zip(storage.masses_kwh_k, LAGS_H, strict=True)
    return [air, *(each for each in solids if each[0] > LEAST_MASS * storage.shift_kwh_k)]


def _lag(hours: float) -> str:
    return f"{hours:g} h" if hours >= 1 else f"{60 * hours:g} min"


def settings_text(lines: list[Line], group_name: str) -> str:
    """TOML for what was fitted; empty if nothing was."""
    name = group_name if re.fullmatch(r"[A-Za-z0-9_-]+", group_name) else json.dumps(group_name)
    tables: dict[str, list[str]] = {}
    for line in lines:
        if isinstance(line.finding, Fitted) and "/" not in line.setting:
            table, _, key = f".{line.setting}".rpartition(".")
            toml = line.toml or [f"{key} = {line.quoted(line.finding.value)}"]
            tables.setdefault(table, [f"[group.{name}{table}]"]).extend(toml)
    return "\n\n".join("\n".join(table) for table in tables.values())


def findings_table(lines: list[Line]) -> tuple[list[str], list[list[str]]]:
    header = ["Setting", "Fitted", "± (95%)", "Site file"]
    rows = []
    for line in lines:
        cells = ["cannot tell", ""]
        if isinstance(found := line.finding, Fitted):
            cells = [line.shown(found.value), f"{found.plus_minus / found.value:.0%}"]
        now = [] if line.configured is None else [line.shown(line.configured)]
        rows.append([line.setting, *cells, *now])
    return header[: len(rows[0])], rows


def unknowns(lines: list[Line]) -> list[str]:
    settings: dict[Unknown, list[str]] = {}
    for line in lines:
        if isinstance(line.finding, Unknown):
            settings.setdefault(line.finding, []).append(line.setting)
    return [
        f"{', '.join(names)}: {why.reason}. What would tell: {why.remedy}."
        for why, names in settings.items()
    ]


def held_out_rows(found: Calibration) -> list[list[str]]:
    def shares(miss: Miss, mean_kw: float) -> list[str]:
        return [f"{miss.mae_kw / mean_kw:.1%}", f"{miss.bias_kw / mean_kw:+z.1%}"]

    return [
        [
            each.month,
            f"{each.mean_kw:,.0f}",
            *shares(each.model, each.mean_kw),
            *shares(each.constant, each.mean_kw),
        ]
        for each in found.curve.held_out
    ]


def calibration_json(
    found: Calibration, lines: list[Line], group_name: str, *, simulated: bool = False
) -> dict[str, Any]:
    blank = dict.fromkeys(("value", "plus_minus", "reason", "remedy"))
    held_out = {
        each.month: {
            "mean_kw": each.mean_kw,
            "model": asdict(each.model),
            "constant_kw_per_ton": asdict(each.constant),
        }
        for each in found.curve.held_out
    }
    parameters = {
        line.key: blank | asdict(line.finding) | {"configured": line.configured} for line in lines
    }
    storage = found.stores.storage
    learnt = {
        "masses": storage and [{"kwh_k": m, "lag_s": 3600 * lag_h} for m, lag_h in _parts(storage)],
        "wall_gain_kw_k": storage and storage.wall_kw_k,
    }
    stored = parameters.pop("storage") | learnt
    return {
        "simulated": simulated,
        "days": round(found.days, 2),
        "parameters": parameters,
        "storage": stored,
        "settings": settings_text(lines, group_name),
        "held_out_power": held_out or None,
        "assumptions": list(found.assumptions),
    }
