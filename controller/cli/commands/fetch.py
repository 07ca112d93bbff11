"""coldshift fetch"""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options
from controller.errors import InputError, RunError
from controller.journal import is_journal, marked

if TYPE_CHECKING:
    from controller.fetch.job import Outcome

PANEL = options.OPERATE


def command(
    config: Annotated[
        Path,
        typer.Option("--config", "-c", metavar="FILE", help="The fetch file, not the site file."),
    ],
    now: Annotated[
        bool, typer.Option("--now", help="Ask for prices even if no new ones are due.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Ask now, and take prices that are unlike the table's.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Get day-ahead prices and the weather forecast, into files that the daemon reads.

    The timer coldshift-fetch.timer runs this. A reply that is late, partial or wrong leaves the
    last good prices in place.
    """
    import asyncio

    from controller.cli.output import print_json
    from controller.fetch.run import fetch_all
    from controller.fetch.settings import load_fetch

    settings = load_fetch(config)
    outcomes = asyncio.run(fetch_all(settings, time.time(), early=now, force=force))
    if json:
        print_json({name: _record(each, settings.timezone) for name, each in outcomes.items()})
    failures = []
    for name, outcome in outcomes.items():
        for warning in outcome.warnings:
            line = f"{name}: warning: {warning}"
            print(marked(line, "warning") if is_journal(sys.stderr) else line, file=sys.stderr)
        if outcome.result == "failed":
            failures.append(f"{config}: " * outcome.bad_input + f"{name}: {outcome.detail}")
        elif not json:
            print(f"{name}: {outcome.detail}")
    if any(outcome.bad_input for outcome in outcomes.values()):
        raise InputError(*failures)
    if failures:
        raise RunError("\n".join(failures))


def _record(outcome: "Outcome", timezone: str) -> dict[str, object]:
    from controller.fetch.output import stamp

    return {
        "result": outcome.result,
        "until": stamp(outcome.until_s, timezone) if outcome.until_s else None,
        "detail": outcome.detail,
        "warnings": outcome.warnings,
    }
