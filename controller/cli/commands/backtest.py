"""coldshift backtest"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options, table_options
from controller.cli.analysis_options import column_option, option, plant_option
from controller.cli.arguments import flag_of, groups_and_columns
from controller.errors import InputError

if TYPE_CHECKING:
    from controller.files.table import TableOptions

PANEL = options.ANALYSE
# What stands for each option of the reference plant.
_IN_SITE_FILE = {
    "part_load": "compressors.part_load",
    "product": "product_lag",
    "fans": "fans.power",
    "fan_kind": "fans.kind",
}


class Policy(StrEnum):
    FIXED = "fixed"
    FLOATING = "floating"
    TIMER = "timer"
    MYOPIC = "myopic"
    LSH = "lsh"
    RHH = "rhh"
    ECONOMIC = "economic"
    HINDSIGHT = "hindsight"


FanKind = Literal["constant", "cycling", "variable_speed"]


class PartLoad(StrEnum):
    VARIABLE_SPEED = "variable_speed"
    SLIDE_VALVE = "slide_valve"


@table_options.reads_tables
def command(
    load: Annotated[Path, typer.Option(metavar="FILE", help="A record of the cooling load.")],
    start: options.Start = None,
    days: Annotated[float | None, typer.Option(help="Default: to the end of the file.")] = None,
    tariff: options.TariffPath = None,
    policy: Annotated[
        list[Policy] | None,
        option(
            None, "Repeat it for several. Default: rhh; with a tariff, economic and hindsight too."
        ),
    ] = None,
    report: options.Report = None,
    json: options.Json = False,
    config: Annotated[
        Path | None,
        plant_option("FILE", "A site file, in place of the reference plant.", "--config", "-c"),
    ] = None,
    group: Annotated[
        list[str] | None,
        plant_option("NAME[=COLUMN]", "A group and its load's column. Repeat it. Default: all."),
    ] = None,
    part_load: Annotated[
        PartLoad | None, plant_option(None, "The reference plant's compressors.")
    ] = None,
    product: options.Product = None,
    fans: Annotated[
        float | None,
        plant_option("PERCENT", "The reference plant's fan power, in % of capacity. Default: 5."),
    ] = None,
    fan_kind: Annotated[FanKind | None, plant_option(None, "Its fans. Default: cycling.")] = None,
    quick: Annotated[
        bool, plant_option(None, "Do not try other products, fans or tags.", "--no-sensitivity")
    ] = False,
    weather: Annotated[
        Path | None, plant_option("FILE", "A record of discharge pressure or wet bulb.")
    ] = None,
    whole_site: Annotated[
        bool,
        plant_option(
            None,
            "Bill the rest of the site too: the load file's site power less its compressors'.",
            "--whole-site",
        ),
    ] = False,
    load_column: table_options.LoadColumn = None,
    load_unit: table_options.LoadUnit = None,
    discharge_column: Annotated[str | None, column_option("NAME", "In the weather file.")] = None,
    discharge_unit: Annotated[str | None, column_option("UNIT", "Such as psig.")] = None,
    wet_bulb_column: Annotated[str | None, column_option("NAME", "In the weather file.")] = None,
    wet_bulb_unit: Annotated[str | None, column_option("UNIT", "Such as degF.")] = None,
    site_power_column: Annotated[str | None, column_option("NAME", "For --whole-site.")] = None,
    site_power_unit: Annotated[str | None, column_option("UNIT", "Such as kW.")] = None,
    power_column: Annotated[
        str | None, column_option("NAME", "The compressors', for --whole-site.")
    ] = None,
    power_unit: Annotated[str | None, column_option("UNIT", "Such as kW.")] = None,
    *,
    reading: "TableOptions",
) -> None:
    """Run the daemon's decisions on your load and tariff, against a simulated plant."""
    from dataclasses import replace

    from controller.cli.comparison import show
    from controller.cli.inputs import check_report
    from controller.cli.progress import bars
    from controller.files import columns
    from controller.settings.load import load_site
    from controller.trials import advice, compare, parallel, results, sensitivity, setting

    if config:
        _refuse_reference(part_load=part_load, product=product, fans=fans, fan_kind=fan_kind)
    if not weather and (discharge_column or discharge_unit or wet_bulb_column or wet_bulb_unit):
        raise InputError("discharge pressure and wet bulb are read from a file: add --weather FILE")
    if not whole_site and (site_power_column or site_power_unit or power_column or power_unit):
        raise InputError("site and compressor power are read for --whole-site only: add it")
    site = load_site(config) if config else None
    tariff = tariff or (site.tariff.file if site and site.tariff else None)
    check_report(report, load, config, weather, site=site, tariff=tariff)
    groups = groups_and_columns(site, group or [])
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
        site=(site, groups) if site else None,
        reference=setting.reference_plant(
            product=product, fan_percent=fans, fan_kind=fan_kind, part_load=part_load
        ),
        meters=meters if whole_site else None,
    )
    if weather:
        discharge = replace(columns.DISCHARGE, column=discharge_column, unit=discharge_unit)
        wet_bulb = replace(columns.WET_BULB, column=wet_bulb_column, unit=wet_bulb_unit)
        chosen = setting.with_weather(
            chosen, weather, reading, discharge=discharge, wet_bulb=wet_bulb
        )
    chosen = chosen.priced(tariff)
    usual = ["rhh", "economic", "hindsight"] if chosen.tariff else ["rhh"]
    policies = [str(each) for each in policy or usual]
    compare.check_policies(chosen, policies)
    jobs = ({} if quick else advice.jobs_for(chosen, policies)) | compare.jobs_for(chosen, policies)
    with bars() as progress:
        runs = parallel.run_all(jobs, progress.show)
        found = results.compare(chosen, runs)
        varied = None if quick else sensitivity.sensitivity(found, progress.show)
    show(found, varied, json=json, report=report)


def _refuse_reference(**given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(
                f"{flag_of(name)} is for the reference plant; set {_IN_SITE_FILE[name]} instead"
            )
