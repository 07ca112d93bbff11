"""Prints what a demo or backtest found."""

from dataclasses import asdict
from pathlib import Path

from controller import pages
from controller.cli.output import console, print_json, print_notes, print_table
from controller.trials.results import METHOD, Comparison, page
from controller.units import DAY_S


def show(comparison: Comparison, *, json: bool, report: Path | None) -> None:
    setting = comparison.setting
    print_notes(setting.notes)
    if json:
        print_json(
            {
                "simulated": True,
                "plant": setting.about,
                "days": setting.duration_s / DAY_S,
                "currency": comparison.currency or None,
                "notes": [*setting.notes, *comparison.cautions],
                "policies": {name: asdict(own) for name, own in comparison.outcomes.items()},
            }
        )
    else:
        tables = [comparison.months()] if len(comparison.monthly("fixed")) > 1 else []
        for table in (*tables, comparison.totals()):
            print_table(table.header, table.rows)
        about = f"Simulated on {setting.about}. {METHOD}"
        console().print(comparison.answer(), *comparison.cautions, "", about, sep="\n")
    if report:
        pages.write_page(report, page(comparison))
        print_notes([f"wrote {report}"])
