"""coldshift audit"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import table_options
from controller.cli.analysis_options import column_option, option, plant_option
from controller.cli.arguments import group_name, on_site_clock, quantity
from controller.cli.options import ANALYSE, Json, Report
from controller.errors import InputError
from controller.units import ATMOSPHERE_KPA, Dimension

if TYPE_CHECKING:
    from controller.files.table import TableOptions
    from controller.paper.audit import Audit

PANEL = ANALYSE
_STOPS = "When the compressor is off (by default, its power and pressure ratio tell)"


@table_options.reads_tables
def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A historian export: CSV, TSV or a workbook.")
    ],
    suction_column: table_options.SuctionColumn = None,
    suction_unit: table_options.SuctionUnit = None,
    discharge_column: Annotated[
        str | None, column_option("NAME", "The column or tag of discharge pressure.")
    ] = None,
    discharge_unit: Annotated[str | None, column_option("UNIT", "The unit of that column.")] = None,
    refrigerant: Annotated[
        str | None, plant_option("NAME", "Such as R134a. Default: the site file's, or else R717.")
    ] = None,
    discharge_pressure: Annotated[
        str | None,
        plant_option("QUANTITY", "Such as \"155 psig\". Default: the record's or site file's."),
    ] = None,
    config: Annotated[
        Path | None,
        plant_option("FILE", "A site file, for a figure in kWh as well.", "--config", "-c"),
    ] = None,
    group: Annotated[str | None, plant_option("NAME", "The site file's suction group.")] = None,
    running_column: Annotated[
        str | None, option("NAME", "A column of power, current or 0/1 status.", panel=_STOPS)
    ] = None,
    off_above: Annotated[
        str | None,
        option("QUANTITY", 'The suction that means off, such as "40 psig".', panel=_STOPS),
    ] = None,
    always_on: Annotated[
        bool, option(None, "It never stops.", "--always-on", panel=_STOPS)
    ] = False,
    report: Report = None,
    as_json: Json = False,
    *,
    reading: "TableOptions",
) -> None:
    """Find what an even suction pressure would have saved, from your own record.

    Runs the paper's case study on each 24 h of FILE, leaving out gaps and stops.
    """
    from controller.cli.inputs import check_report
    from controller.cli.output import print_json, print_notes
    from controller.pages import write_page
    from controller.paper.audit import run_audit
    from controller.paper.audit_page import audit_page
    from controller.paper.audit_report import audit_json
    from controller.paper.record import Reading
    from controller.settings.load import load_site

    if always_on and (running_column or off_above):
        raise InputError("--always-on contradicts --running-column and --off-above; leave it out")
    site = load_site(config) if config else None
    check_report(report, file, config, site=site)
    atmosphere_kpa = site.site.atmosphere_kpa if site else ATMOSPHERE_KPA
    name = group_name(site, group)
    how = Reading(
        on_site_clock(site, reading),
        suction_column=suction_column,
        suction_unit=suction_unit,
        discharge_column=discharge_column,
        discharge_unit=discharge_unit,
        running_column=running_column,
        off_above_kpa=quantity("--off-above", off_above, Dimension.PRESSURE, atmosphere_kpa),
        always_on=always_on,
        atmosphere_kpa=atmosphere_kpa,
    )
    discharge_kpa = quantity(
        "--discharge-pressure", discharge_pressure, Dimension.PRESSURE, atmosphere_kpa
    )
    audit = run_audit(
        file,
        how,
        refrigerant=refrigerant,
        discharge_kpa=discharge_kpa,
        group=site.group[name] if site and name else None,
    )

    print_notes(audit.record.notes)
    if report:
        write_page(report, audit_page(audit))
        print_notes([f"wrote {report}"])
    if as_json:
        print_json(audit_json(audit))
    else:
        _print(audit)


def _print(audit: "Audit") -> None:
    from controller.cli.output import console, print_table
    from controller.paper import audit_report as report

    plant = [report.plant_answer(audit.plant)] if audit.plant else []
    console().print(report.answer(audit), *plant, *audit.warnings, sep="\n")
    for table in (report.results_table(audit), report.coverage_table(audit)):
        print_table(table.header, table.rows)
    assumed = (f"- {each}" for each in (report.CAVEAT, *report.assumptions(audit)))
    console().print("What this assumes:", *assumed, sep="\n")
