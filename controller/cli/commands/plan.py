"""coldshift plan"""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.cli import table_options
from controller.cli.analysis_options import PaperPolicy, option
from controller.cli.arguments import group_name, on_site_clock, quantity
from controller.cli.options import ANALYSE, Json
from controller.errors import InputError, RunError
from controller.units import Dimension

if TYPE_CHECKING:
    from controller.files.table import TableOptions
    from controller.schedule.forecast import Forecast
    from controller.schedule.steps import Request, Schedule
    from controller.settings.group import Group

PANEL = ANALYSE
_FIGURES = ("load_kw", "heat_kw", "buffer_kwh", "room_c", "setpoint_kpa", "power_kw")


@table_options.reads_tables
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
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV alone on stdout.")] = False,
    as_json: Json = False,
    *,
    reading: "TableOptions",
) -> None:
    """Turn a load forecast into a schedule of heat removal, buffer and setpoints.

    It touches no PLC. If no schedule holds the room limit, it prints the best and exits 1.
    """
    from controller.cli.output import print_json, print_notes
    from controller.files.columns import LOAD
    from controller.files.csv_out import csv_text
    from controller.plant_model import PlantModel
    from controller.schedule.forecast import read_forecast
    from controller.schedule.steps import Request, make_schedule
    from controller.settings.load import load_site

    if as_csv and as_json:
        raise InputError("give --csv or --json, not both")
    step_s = quantity("--step", step, Dimension.DURATION)
    margin_kw = quantity("--margin", margin, Dimension.POWER)
    buffer_kwh = quantity("--buffer", buffer, Dimension.ENERGY)
    site = load_site(config) if config else None
    name = group_name(site, group)
    wanted = replace(LOAD, column=load_column, unit=load_unit)
    forecast = read_forecast(file, on_site_clock(site, reading), wanted, step_s)
    print_notes(forecast.notes)
    plant, assumed = (site.group[name], []) if site and name else _reference(file, forecast)
    model = PlantModel(plant)
    if buffer_kwh is not None and buffer_kwh > model.full_buffer_kwh:
        raise InputError(f"--buffer: the rooms hold {model.full_buffer_kwh:,.0f} kWh at the most")
    margin_kw = plant.load_margin_kw if margin_kw is None else margin_kw
    request = Request(
        model, forecast.load_kw, forecast.step_s, policy, margin_kw=margin_kw, buffer_kwh=buffer_kwh
    )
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


def _reference(path: Path, forecast: "Forecast") -> "tuple[Group, list[str]]":
    from controller.trials.commission import reference_settings

    if not 1e-3 < forecast.load_kw.mean() < 1e9:
        raise InputError(
            f"{path}: no plant can be sized from this load; check it, or give --config"
        )
    return reference_settings(forecast.load_kw.tolist())


def _rows(forecast: "Forecast", schedule: "Schedule") -> list[dict[str, Any]]:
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
    forecast: "Forecast", schedule: "Schedule", plant: "Group", summary: dict[str, Any]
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
