"""coldshift study"""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import ANALYSE, Json, Report
from controller.errors import InputError

PANEL = ANALYSE


def command(
    means: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Your own mean demand by period, as in 0.02,0.05,0.03."),
    ] = None,
    means_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with a column or one row of means.")
    ] = None,
    means_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of that table to read.")
    ] = None,
    delta: Annotated[
        float, typer.Option(metavar="NUMBER", help="How far demand may stray from its mean.")
    ] = 0.007,
    runs: Annotated[int, typer.Option(min=30, metavar="N", help="How many runs.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Seed of the random demand.")] = 0,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Repeat the paper's experiment, on its abstract cost.

    Compares the optimal policy, the myopic one and the paper's two heuristics, and checks its
    bounds. The default demand is a reconstruction of the paper's.
    """
    from controller.cli.output import print_json, print_notes, print_table
    from controller.pages import check_destination, write_page
    from controller.paper import demand, study_report
    from controller.paper.study import run_study

    if means is not None and means_file:
        raise InputError("--means and --means-file both give the means; leave one out")
    check_destination(report, means_file)
    if means_file:
        source, values = str(means_file), demand.read_means(means_file, means_column)
    elif means is not None:
        source, values = "--means", demand.parse_means(means)
    else:
        source, values = "the reconstruction", demand.RECONSTRUCTION.means.tolist()
    study = run_study(demand.checked_demand(values, delta, source), runs, seed)

    if report:
        write_page(report, study_report.study_page(study))
        print_notes([f"wrote {report}"])
    if as_json:
        print_json(study_report.study_json(study))
        return
    print(
        study_report.answer(study), study_report.CAVEAT, "", study_report.setting(study), sep="\n"
    )
    for table in (study_report.savings_table(study), study_report.bounds_table(study)):
        print_table(table.header, table.rows)
    print("± gives the 95% confidence interval.", *study_report.remarks(study), sep="\n")
