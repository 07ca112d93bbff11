"""coldshift calibrate"""

import math
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import table_options
from controller.cli.analysis_options import column_option, plant_option
from controller.cli.arguments import group_name, on_site_clock, quantity
from controller.cli.options import COMMISSION, Json
from controller.errors import InputError, RunError
from controller.units import ATMOSPHERE_KPA, DAY_S, Dimension

if TYPE_CHECKING:
    from controller.calibration.fit import Calibration
    from controller.calibration.record import Record
    from controller.calibration.report import Line
    from controller.files.table import TableOptions
    from controller.settings.group import Group
    from controller.settings.site import Site
    from controller.thermo.refrigerant import Refrigerant

PANEL = COMMISSION


class LoadKind(StrEnum):
    ARRIVING = "arriving"
    REMOVED = "removed"


@table_options.reads_tables
def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...", help="Historian exports, joined on time. Default: the history."
        ),
    ] = None,
    config: Annotated[Path | None, plant_option("FILE", "The site file.", "--config", "-c")] = None,
    group: Annotated[str | None, plant_option("NAME", "The site file's suction group.")] = None,
    refrigerant: Annotated[
        str | None,
        plant_option("NAME", "Such as R134a, where there is no site file. Default: R717."),
    ] = None,
    load_kind: Annotated[
        LoadKind | None,
        plant_option(None, "Heat arriving in the rooms, or removed by the compressors."),
    ] = None,
    suction_pressure: Annotated[
        str | None, plant_option("QUANTITY", 'Such as "20 psig", for a record that lacks it.')
    ] = None,
    discharge_pressure: Annotated[
        str | None, plant_option("QUANTITY", 'Such as "155 psig", for a record that lacks it.')
    ] = None,
    days: Annotated[
        int | None, typer.Option(min=1, max=3660, metavar="N", help="Use only the last N days.")
    ] = None,
    load_column: table_options.LoadColumn = None,
    load_unit: table_options.LoadUnit = None,
    room_column: Annotated[
        list[str] | None,
        column_option("NAME", "A column or tag of room temperature; repeat for each."),
    ] = None,
    room_unit: Annotated[str | None, column_option("UNIT", "Their unit, such as degF.")] = None,
    suction_column: table_options.SuctionColumn = None,
    suction_unit: table_options.SuctionUnit = None,
    discharge_column: Annotated[
        str | None, column_option("NAME", "That of discharge pressure.")
    ] = None,
    discharge_unit: Annotated[str | None, column_option("UNIT", "Its unit.")] = None,
    power_column: Annotated[str | None, column_option("NAME", "That of compressor power.")] = None,
    power_unit: Annotated[str | None, column_option("UNIT", "Its unit, such as kW.")] = None,
    control_column: Annotated[
        str | None, column_option("NAME", "1 while coldshift is in control, else 0.")
    ] = None,
    as_json: Json = False,
    *,
    reading: "TableOptions",
) -> None:
    """Fit the storage, UA and the power curve to what the plant has done.

    Reads the daemon's history (--config) or historian exports, prints settings to paste, and
    says what the data cannot tell. It changes no file. Exit 1 if it can tell nothing.
    """
    from controller.calibration import export, report
    from controller.calibration.finding import Fitted
    from controller.calibration.fit import Given, calibrate
    from controller.cli.output import print_json, print_notes
    from controller.files import columns
    from controller.files.table import Wanted
    from controller.files.toml import read_toml
    from controller.settings.load import load_site

    site = load_site(config) if config else None
    name = group_name(site, group)
    settings = site.group[name] if site and name else None
    atmosphere_kpa = site.site.atmosphere_kpa if site else ATMOSPHERE_KPA
    fluid = _fluid(settings, refrigerant)
    given = Given(
        fluid,
        settings,
        _pressure_kpa("--suction-pressure", suction_pressure, atmosphere_kpa, fluid),
        _pressure_kpa("--discharge-pressure", discharge_pressure, atmosphere_kpa, fluid),
    )

    def chosen(wanted: Wanted, column: str | None, unit: str | None) -> Wanted:
        return replace(wanted, column=column, unit=unit, atmosphere_kpa=atmosphere_kpa)

    last_s, simulated = days * DAY_S if days else math.inf, False
    named = load_column, room_column, suction_column, discharge_column, power_column, control_column
    units = load_unit, room_unit, suction_unit, discharge_unit, power_unit
    if files:
        rooms: list[str | None] = [*room_column] if room_column else [None]
        how = export.Columns(
            load=chosen(columns.LOAD, load_column, load_unit),
            rooms=tuple(chosen(columns.ROOM_TEMPERATURE, each, room_unit) for each in rooms),
            suction=chosen(columns.SUCTION, suction_column, suction_unit),
            discharge=chosen(columns.DISCHARGE, discharge_column, discharge_unit),
            power=chosen(columns.COMPRESSOR_POWER, power_column, power_unit),
            control=chosen(export.CONTROL, control_column, None),
            table=on_site_clock(site, reading),
        )
        kind = _kind(settings, load_kind)
        record, notes = export.from_exports(files, how, fluid, kind, last_s=last_s)
        print_notes(notes)
    elif load_kind:
        raise InputError("--load-kind describes an export; the history's kind is the site file's")
    elif any((*named, *units)) or reading.model_dump(exclude_none=True):
        raise InputError("the options for reading a file need one: give the export as FILE")
    elif site and name:
        record, simulated = _history(site, name, last_s)
    else:
        raise InputError("give a historian export as FILE, or --config for the daemon's history")

    if site and name and site.boosters_of(name):
        print_notes([f"{name}'s compressors also lift its boosters' heat, so power is left out"])
        record = replace(record, power_kw=record.power_kw * math.nan)
    found = calibrate(record, given)
    written = read_toml(config).get("group", {}).get(name, {}) if config else {}
    lines = report.lines_of(found, settings, written)
    if as_json:
        print_json(report.calibration_json(found, lines, name or "NAME", simulated=simulated))
    else:
        _print(found, lines, name or "NAME", simulated=simulated)
    if not (found.curve.held_out or any(isinstance(line.finding, Fitted) for line in lines)):
        raise typer.Exit(1)


def _fluid(settings: "Group | None", name: str | None) -> "Refrigerant":
    from controller.thermo.refrigerant import refrigerant

    if settings and name:
        raise InputError("--refrigerant: the site file names it; leave one of them out")
    try:
        return refrigerant(settings.refrigerant if settings else name or "R717")
    except ValueError as error:
        raise InputError(f"--refrigerant: {error}") from None


def _kind(
    settings: "Group | None", given: LoadKind | None
) -> Literal["arriving", "removed"] | None:
    if given:
        return "arriving" if given is LoadKind.ARRIVING else "removed"
    return settings.tags.load.kind if settings and settings.tags.load else None


def _pressure_kpa(
    flag: str, text: str | None, atmosphere_kpa: float, fluid: "Refrigerant"
) -> float | None:
    pressure_kpa = quantity(flag, text, Dimension.PRESSURE, atmosphere_kpa)
    try:
        if pressure_kpa is not None:
            fluid.check_pressure(pressure_kpa)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    return pressure_kpa


def _history(site: "Site", name: str, last_s: float) -> "tuple[Record, bool]":
    """The record, and whether it is simulated."""
    from controller.calibration.record import from_history
    from controller.store.reader import reading

    with reading(site.site.state_dir) as reader:
        quarters = reader.quarters(name)
    if not quarters:
        raise RunError(f"{site.site.state_dir}: {name} has no history yet; let the daemon run")
    recent = [each for each in quarters if each.time_s > quarters[-1].time_s - last_s]
    return from_history(recent, site.group[name]), reader.simulated


def _print(found: "Calibration", lines: "list[Line]", name: str, *, simulated: bool) -> None:
    from controller.calibration import report
    from controller.cli.output import console, print_table
    from controller.history.present import SIMULATED

    if simulated:
        print(SIMULATED)
    out = console()
    out.print(f"From {found.days:.1f} days of measurements:")
    print_table(*report.findings_table(lines))
    if text := report.settings_text(lines, name):
        print(f"Put these in the site file, in place of the present values:\n\n{text}\n")
    if unknowns := report.unknowns(lines):
        out.print("The data cannot tell:", *(f"- {each}" for each in unknowns), "", sep="\n")
    if found.curve.held_out:
        out.print(
            "Error in compressor power, with each month left out of the fit that predicts it:"
        )
        print_table(report.HELD_OUT_HEADER, report.held_out_rows(found))
    assumed = (*found.assumptions, "the sensors are right: their errors are not in the intervals")
    out.print("What this assumes:", *(f"- {each}" for each in assumed), sep="\n")
