"""coldshift report"""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options
from controller.errors import InputError

PANEL = options.ANALYSE


def command(
    config: options.Config,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Such as "7d" or "2027-01". Default: the last 30 days.'),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Stop before this; a date is the midnight that starts it."
        ),
    ] = None,
    report: options.Report = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Also write a row for each day and group."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Report a period's energy, cost, temperatures, time in control and saving."""
    from controller.cli.inputs import check_report
    from controller.cli.output import console, print_json, print_notes, print_table
    from controller.files.text import write_text
    from controller.history import report_text as text
    from controller.history import trial_text
    from controller.history.asking import span_s
    from controller.history.present import present_of
    from controller.history.report import build_report
    from controller.history.report_page import report_page
    from controller.pages import write_page
    from controller.settings.load import load_site
    from controller.store.reader import reading

    site = load_site(config)
    now_s = present_of(site).now_s
    start_s, end_s = span_s(since, until, site.site.timezone, now_s)
    if report and csv and report.resolve() == csv.resolve():
        raise InputError(f"{csv}: --report and --csv name the same file; give each its own")
    for destination in (report, csv):
        check_report(destination, config, site=site)
    with reading(site.site.state_dir) as reader:
        found = build_report(reader, site, start_s, min(end_s, now_s))

    if report:
        write_page(report, report_page(site, found))
    if csv:
        write_text(csv, text.report_csv(found))
    print_notes(f"wrote {path}" for path in (report, csv) if path)
    if as_json:
        print_json(text.report_json(site, found))
        return
    console().print(f"{site.site.name}, {text.period(site, found)}", text.answer(found), sep="\n")
    tables = [text.group_table(site, found), text.meter_table(found), text.saving_table(found)]
    if found.trial:
        tables.insert(2, trial_text.table(found.trial, found.currency or ""))
    for header, rows in tables:
        if rows:
            print_table(header, rows)
    console().print(*(f"- {note}" for note in text.notes(site, found)), sep="\n")
