"""coldshift check"""

from typing import Annotated

import typer

from controller.cli import options
from controller.errors import InputError

PANEL = options.COMMISSION


def command(
    config: options.Config,
    offline: Annotated[
        bool, typer.Option("--offline", help="Check the files only; contact no PLC.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Validate a site file, read every tag, and point out what looks wrong. Writes nothing.

    Exits 2 if a file is at fault, 1 on any other error, and 0 with warnings or none.
    """
    from controller.cli.output import print_json, print_table
    from controller.commissioning import check_report
    from controller.commissioning.check import check
    from controller.daemon.logs import silence_libraries

    silence_libraries()
    checked = check(config, offline=offline)
    if json:
        print_json(check_report.as_json(checked))
    if checked.site is None:
        raise InputError(*(finding.message for finding in checked.findings))
    if not json:
        for group, rows in check_report.tag_rows(checked).items():
            print(f"group.{group}")
            print_table(check_report.TAG_HEADER, rows, left=len(check_report.TAG_HEADER))
        for line in check_report.finding_lines(checked):
            print(line)
        print(check_report.verdict(checked, offline=offline))
    raise typer.Exit(checked.exit_code)
