"""coldshift backtest"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.cli import options, table_options
from controller.cli.arguments import group_name
from controller.errors import InputError

PANEL = options.ANALYSE


class Policy(StrEnum):
    FIXED = "fixed"
    FLOATING = "floating"
    MYOPIC = "myopic"
    LSH = "lsh"
    RHH = "rhh"
    ECONOMIC = "economic"
    HINDSIGHT = "hindsight"


class PartLoad(StrEnum):
    VARIABLE_SPEED = "variable_speed"
    SLIDE_VALVE = "slide_valve"


def _plant(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel="The plant")


def _column(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Reading the file")


def command(
    load: Annotated[Path, typer.Option(metavar="FILE", help="A record of the cooling load.")],
    start: options.Start = None,
    days: Annotated[float | None, typer.Option(help="Default: to the end of the file.")] = None,
    tariff: options.TariffPath = None,
    policy: Annotated[
        list[Policy] | None,
        typer.Option(
            help="Repeat it for several. Default: rhh; with a tariff, economic and hindsight too."
        ),
    ] = None,
    report: options.Report = None,
    json: options.Json = False,
    config: Annotated[
        Path | None,
        _plant("A site file, in place of the reference plant.", "--config", "-c", metavar="FILE"),
    ] = None,
    group: Annotated[str | None, _plant("Which of its groups.", metavar="NAME")] = None,
    part_load: Annotated[PartLoad | None, _plant("The reference plant's compressors.")] = None,
    weather: Annotated[
        Path | None, _plant("A record of discharge pressure or wet bulb.", metavar="FILE")
    ] = None,
    whole_site: Annotated[
        bool,
        _plant(
            "Bill the rest of the site too: the load file's site power less its compressors'.",
            "--whole-site",
        ),
    ] = False,
    load_column: table_options.LoadColumn = None,
    load_unit: table_options.LoadUnit = None,
    discharge_column: Annotated[str | None, _column("NAME", "In the weather file.")] = None,
    discharge_unit: Annotated[str | None, _column("UNIT", "Such as psig.")] = None,
    wet_bulb_column: Annotated[str | None, _column("NAME", "In the weather file.")] = None,
    wet_bulb_unit: Annotated[str | None, _column("UNIT", "Such as degF.")] = None,
    site_power_column: Annotated[str | None, _column("NAME", "For --whole-site.")] = None,
    site_power_unit: Annotated[str | None, _column("UNIT", "Such as kW.")] = None,
    power_column: Annotated[
        str | None, _column("NAME", "The compressors', for --whole-site.")
    ] = None,
    power_unit: Annotated[str | None, _column("UNIT", "Such as kW.")] = None,
    timezone: table_options.Timezone = None,
    time_column: table_options.TimeColumn = None,
    date_order: table_options.DateOrder = None,
    decimal: table_options.Decimal = None,
    sheet: table_options.Sheet = None,
    encoding: table_options.Encoding = None,
) -> None:
    """Run the daemon's decisions on your load and tariff, against a simulated plant."""
    from dataclasses import replace

    from controller.cli.trials import compare, results, setting
    from controller.files import columns
    from controller.files.table import TableOptions
    from controller.pages import check_destination
    from controller.settings.group import PART_LOADS
    from controller.settings.load import load_site

    check_destination(report, load, tariff, config, weather)
    if config and part_load:
        raise InputError(
            "--part-load is for the reference plant; set compressors.part_load instead"
        )
    site = load_site(config) if config else None
    name = group_name(site, group)
    reading = TableOptions(timezone, time_column, date_order, decimal, sheet, encoding)
    meters = (
        replace(columns.SITE_POWER, column=site_power_column, unit=site_power_unit),
        replace(columns.COMPRESSOR_POWER, column=power_column, unit=power_unit),
    )
    chosen = setting.from_load(
        load,
        reading,
        load=replace(columns.LOAD, column=load_column, unit=load_unit),
        start=start,
        days=days,
        site=(site, name) if site and name else None,
        half_load_power=PART_LOADS[part_load or "variable_speed"],
        meters=meters if whole_site else None,
    )
    if weather:
        discharge = replace(columns.DISCHARGE, column=discharge_column, unit=discharge_unit)
        wet_bulb = replace(columns.WET_BULB, column=wet_bulb_column, unit=wet_bulb_unit)
        chosen = setting.with_weather(chosen, weather, reading, discharge, wet_bulb)
    chosen = chosen.priced(tariff or (site.tariff.file if site and site.tariff else None))
    usual = ["rhh", "economic", "hindsight"] if chosen.tariff else ["rhh"]
    policies = [str(each) for each in policy or usual]
    compare.check_policies(chosen, policies)
    runs = compare.run_all(chosen, policies)
    results.show(results.compare(chosen, runs), json=json, report=report)
