"""Prints what a demo or backtest found."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from controller import pages
from controller.cli.output import console, print_json, print_notes, print_table
from controller.trials.page import page
from controller.trials.results import METHOD, Comparison
from controller.trials.sensitivity import Sensitivity
from controller.units import DAY_S


def show(
    comparison: Comparison,
    sensitivity: Sensitivity | None = None,
    *,
    json: bool,
    report: Path | None,
) -> None:
    print_notes(comparison.setting.notes)
    if json:
        print_json(_summary(comparison, sensitivity))
    else:
        _print(comparison, sensitivity)
    if report:
        pages.write_page(report, page(comparison, sensitivity))
        print_notes([f"wrote {report}"])


def _summary(comparison: Comparison, sensitivity: Sensitivity | None) -> dict[str, Any]:
    setting = comparison.setting
    guessed = [sensitivity.answer()] if sensitivity else []
    return {
        "simulated": True,
        "plant": setting.about,
        "days": setting.duration_s / DAY_S,
        "currency": comparison.currency or None,
        "notes": [*setting.notes, *comparison.advice(), *comparison.cautions, *guessed],
        "policies": {name: asdict(own) for name, own in comparison.outcomes.items()},
        "best_rival": comparison.rival,
        "with_room_setpoint": comparison.tagged and asdict(comparison.tagged),
        "tuned": comparison.tunings(),
        "sensitivity": sensitivity
        and [
            {
                "plant": name,
                "best_rival": sensitivity.cases[name].rival,
                "change_percent": None if change is None else 100 * change,
            }
            for name, change in sensitivity.changes().items()
        ],
    }


def _print(comparison: Comparison, sensitivity: Sensitivity | None) -> None:
    tables = [comparison.months()] if len(comparison.monthly("fixed")) > 1 else []
    for table in (*tables, comparison.totals()):
        print_table(table.header, table.rows)
    console().print(comparison.answer(), *comparison.advice(), *comparison.cautions, sep="\n")
    if sensitivity:
        print_table(sensitivity.table().header, sensitivity.table().rows, left=2)
        console().print(sensitivity.answer())
    tunings = (f"{name} is tuned to {words}." for name, words in comparison.tunings().items())
    about = f"Simulated on {comparison.setting.about}. {METHOD}"
    console().print("", *tunings, "", about, sep="\n")
