"""`coldshift plan`."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.cli import table_options
from controller.cli.analysis_options import (
    PaperPolicy,
    option,
)
from controller.cli.arguments import group_name, quantity, table_zone
from controller.cli.options import ANALYSE, Json
from controller.errors import InputError, RunError
from controller.units import Dimension

if TYPE_CHECKING:
    from controller.arrays import Floats
    from controller.files.table import TableOptions, Wanted
    from controller.offline.schedule import Request, Schedule
    from controller.settings.group import Group

PANEL = ANALYSE
MOST_STEPS = 110_000  # a year of 5 min steps
STEPS_S = (1.0, 86400.0)
REFERENCE_WET_BULB_C = 20.0
_FIGURES = ("load_kw", "heat_kw", "buffer_kwh", "room_c", "setpoint_kpa", "power_kw")


@dataclass(frozen=True)
class Forecast:
    load_kw: "Floats"
    step_s: float
    times: list[str] | None  # ISO 8601, of each step's start

    def label(self, index: int) -> str:
        return self.times[index] if self.times else f"step {index + 1}"


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A load forecast: CSV, TSV or a workbook.")
    ],
    config: Annotated[
        Path | None, option("FILE", "A site file. Default: a reference plant.", "--config", "-c")
    ] = None,
    group: Annotated[str | None, option("NAME", "The site file's suction group.")] = None,
    policy: Annotated[PaperPolicy, option(None, "How to spread the cooling.")] = "rhh",
    step: Annotated[
        str | None, option("DURATION", 'Such as "15 min". Default: the spacing of the times.')
    ] = None,
    margin: Annotated[
        str | None,
        option("POWER", 'How far load may pass the forecast, as "40 kW". Default: load_margin.'),
    ] = None,
    buffer: Annotated[
        str | None,
        option("ENERGY", 'The cold in store at the start, as "900 kWh". Default: the reserve.'),
    ] = None,
    load_column: table_options.LoadColumn = None,
    load_unit: table_options.LoadUnit = None,
    timezone: table_options.Timezone = None,
    time_column: table_options.TimeColumn = None,
    date_order: table_options.DateOrder = None,
    decimal: table_options.Decimal = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV alone on stdout.")] = False,
    as_json: Json = False,
) -> None:
    """Turn a load forecast into a schedule of heat removal, buffer and setpoints.

    It touches no PLC. If no schedule holds the room limit, it prints the best and exits 1.
    """
    from controller.cli.output import print_json, print_notes
    from controller.files.columns import LOAD
    from controller.files.csv_out import csv_text
    from controller.files.table import TableOptions
    from controller.offline.schedule import Request, make_schedule
    from controller.settings.load import load_site
    from controller.thermo.plant import PlantModel

    if as_csv and as_json:
        raise InputError("give --csv or --json, not both")
    step_s = quantity("--step", step, Dimension.DURATION)
    margin_kw = quantity("--margin", margin, Dimension.POWER)
    buffer_kwh = quantity("--buffer", buffer, Dimension.ENERGY)
    site = load_site(config) if config else None
    name = group_name(site, group)
    options = TableOptions(
        table_zone(site, timezone), time_column, date_order, decimal, sheet, encoding
    )
    forecast = _read(file, options, replace(LOAD, column=load_column, unit=load_unit), step_s)
    plant, assumed = (site.group[name], []) if site and name else _reference(file, forecast)
    model = PlantModel(plant)
    if buffer_kwh is not None and buffer_kwh > model.full_buffer_kwh:
        raise InputError(f"--buffer: the rooms hold {model.full_buffer_kwh:,.0f} kWh at the most")
    margin_kw = plant.load_margin_kw if margin_kw is None else margin_kw
    request = Request(model, forecast.load_kw, forecast.step_s, policy, margin_kw, buffer_kwh)
    schedule = make_schedule(request)
    assumed += [
        f"the buffer starts at {schedule.start_kwh:,.0f} kWh, and suction at the first setpoint",
        f"the load is heat arriving, and may be {margin_kw:,.0f} kW higher in any one step",
        f"discharge stays at {plant.discharge_kpa:,.0f} kPa absolute; prices play no part",
    ]

    if as_json:
        print_json(_summary(request, schedule, assumed) | {"steps": _rows(forecast, schedule)})
    elif as_csv:
        rows = _rows(forecast, schedule)
        print(csv_text(list(rows[0]), (list(row.values()) for row in rows)), end="")
        print_notes(f"assumed: {each}" for each in assumed)
    else:
        _print(forecast, schedule, plant, _summary(request, schedule, assumed))
    if short := schedule.short_steps:
        raise RunError(
            f"no schedule holds room_limit: short by up to {math.ceil(schedule.shortfall_kwh):,} "
            f"kWh, first at {forecast.label(short[0])}. The one shown cools as hard as allowed; "
            "it needs more buffer at the start, more capacity or less load"
        )


def _read(path: Path, options: "TableOptions", load: "Wanted", step_s: float | None) -> Forecast:
    import numpy as np

    from controller.cli.output import print_notes
    from controller.files.series import held_s
    from controller.files.table import read_table
    from controller.files.zones import parse_zone

    table = read_table(path, options)
    series = table.series(load) if table.has_time else None
    if step_s is None and series:
        step_s = series.step_s
    if step_s is None:
        raise InputError(f'{path}: has no times; say how long a row lasts, as in --step "15 min"')
    if not STEPS_S[0] <= step_s <= STEPS_S[1]:
        raise InputError(f"{path}: a step of {step_s:g} s is no use; give --step, from 1 s to 1 d")
    if series:
        print_notes(series.notes)
        start_s = float(series.time_s[0])
        end_s = series.time_s[-1] + held_s(series.time_s, series.step_s)[-1]
        count = max(1, math.floor((end_s - start_s) / step_s + 0.5))
        _check_size(path, count)
        # Averaging onto a longer step would hide a gap, so look for one at the file's own.
        fine_s = max(min(step_s, series.step_s), (end_s - start_s) / (100 * MOST_STEPS))
        fine_kw = series.resample(start_s, fine_s, max(1, round((end_s - start_s) / fine_s)))
        zone = parse_zone(options.timezone or "UTC")

        def stamp(time_s: float) -> str:
            moment = datetime.fromtimestamp(round(time_s), zone)
            return (moment.replace(tzinfo=None) if series.as_written else moment).isoformat()

        if (gaps := np.flatnonzero(np.isnan(fine_kw))).size:
            raise _gap(path, len(gaps), stamp(start_s + gaps[0] * fine_s))
        times = [stamp(start_s + index * step_s) for index in range(count)]
        forecast = Forecast(series.resample(start_s, step_s, count), step_s, times)
    else:
        forecast = Forecast(table.values(load), step_s, None)
        _check_size(path, len(forecast.load_kw))
    if (gaps := np.flatnonzero(~np.isfinite(forecast.load_kw))).size:
        raise _gap(path, len(gaps), forecast.label(gaps[0]))
    if (below := np.flatnonzero(forecast.load_kw < 0)).size:
        raise InputError(f"{path}: the load is below zero at {forecast.label(below[0])}; mend it")
    return forecast


def _check_size(path: Path, count: int) -> None:
    if count > MOST_STEPS:
        raise InputError(
            f"{path}: {count:,} steps is over the limit of {MOST_STEPS:,}; "
            "give a shorter forecast or a longer --step"
        )


def _gap(path: Path, count: int, first: str) -> InputError:
    from controller.files.cells import counted

    return InputError(
        f"{path}: no load for {counted(count, 'step')}, first at {first}; a gap is not zero "
        "load, so fill it in (or, if the clocks changed then, give --timezone)"
    )


def _reference(path: Path, forecast: Forecast) -> "tuple[Group, list[str]]":
    from controller.cli.trials.commission import commissioned, site_settings
    from simulator.reference import ASSUMPTIONS, reference_group
    from simulator.scenario import Scenario, Trace

    if not 1e-3 < forecast.load_kw.mean() < 1e9:
        raise InputError(
            f"{path}: no plant can be sized from this load; check it, or give --config"
        )
    true = reference_group(Trace(0.0, forecast.step_s, tuple(forecast.load_kw.tolist())))
    weather = Trace(0.0, forecast.step_s, (REFERENCE_WET_BULB_C,))
    settings = site_settings(Scenario("Reference plant", 0.0, (true,), weather), "UTC")
    settings["group"][true.name] |= {
        "thermal_mass": f"{true.thermal_mass_kwh_k} kWh/K",
        "evaporator_ua": f"{true.ua_kw_k} kW/K",
        "product_lag": f"{true.thermal_mass_kwh_k / true.air_to_product_kw_k} h",
    }
    return commissioned(settings).group[true.name], [
        f"a reference plant, not yours (give --config for that): {ASSUMPTIONS}",
        f"so capacity is {true.capacity_kw:,.0f} kW, UA {true.ua_kw_k:,.0f} kW/K and thermal "
        f"mass {true.thermal_mass_kwh_k:,.0f} kWh/K",
    ]


def _rows(forecast: Forecast, schedule: "Schedule") -> list[dict[str, Any]]:
    return [
        {"step": index + 1, "time": forecast.times[index] if forecast.times else None}
        | {name: round(getattr(step, name), 2) + 0.0 for name in _FIGURES}
        | {"shortfall_kwh": round(step.shortfall_kwh, 2), "limit": step.limit}
        for index, step in enumerate(schedule.steps)
    ]


def _summary(request: "Request", schedule: "Schedule", assumed: list[str]) -> dict[str, Any]:
    power_kw = [step.power_kw for step in schedule.steps]
    return {
        "policy": request.policy,
        "feasible": not schedule.short_steps,
        "shortfall_kwh": round(schedule.shortfall_kwh, 2),
        "step_s": request.step_s,
        "margin_kw": request.margin_kw,
        "start_buffer_kwh": round(schedule.start_kwh, 2),
        "energy_kwh": round(sum(power_kw) * request.step_s / 3600, 2),
        "peak_kw": round(max(power_kw), 2),
        "assumptions": assumed,
    }


def _print(
    forecast: Forecast, schedule: "Schedule", plant: "Group", summary: dict[str, Any]
) -> None:
    from controller.cli.output import console, print_table
    from controller.display import shown

    heat, degrees, pressure = (
        plant.units[each] for each in (Dimension.POWER, Dimension.TEMPERATURE, Dimension.PRESSURE)
    )
    header = ["From", "Set by", f"Load\n{heat.name}", f"Removed\n{heat.name}", "Buffer\nkWh"]
    header += [f"Air\n{degrees.name}", f"Setpoint\n{pressure.name}", "Power\nkW"]
    stamp = slice(0, 19 if forecast.step_s % 60 else 16)
    rows = (
        [
            forecast.label(index)[stamp].replace("T", " "),
            step.limit,
            *(shown(kw, heat, bare=True) for kw in (step.load_kw, step.heat_kw)),
            f"{step.buffer_kwh:z,.0f}",
            shown(step.room_c, degrees, bare=True),
            shown(step.setpoint_kpa, pressure, bare=True),
            f"{step.power_kw:,.0f}",
        ]
        for index, step in enumerate(schedule.steps)
    )
    print_table(header, rows, left=2)
    console().print(
        f"{summary['policy']}: {summary['energy_kwh']:,.0f} kWh of compressor energy, "
        f"with a peak of {summary['peak_kw']:,.0f} kW.",
        "What this assumes:",
        *(f"- {each}" for each in summary["assumptions"]),
        sep="\n",
    )
