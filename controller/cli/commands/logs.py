"""coldshift logs"""

import json
import math
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

from controller.cli import options
from controller.errors import InputError

PANEL = options.OPERATE
DEFAULT_LINES = 50


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"
    CRITICAL = "critical"


def command(
    config: options.Config,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='In site time: "2h", "03:00", "yesterday", a date.'),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Stop before this.")] = None,
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="This group's records, and the whole site's.")
    ] = None,
    level: Annotated[
        Level, typer.Option(case_sensitive=False, help="This level and worse.")
    ] = Level.DEBUG,
    lines: Annotated[
        int | None,
        typer.Option(
            "--lines",
            "-n",
            metavar="N",
            min=0,
            max=10**9,
            help=f"Only the last N. Default: {DEFAULT_LINES}, or all with --since.",
        ),
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Go on printing new records until Ctrl-C.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """Show the daemon's log, whether or not it is running."""
    from controller.cli.output import print_notes
    from controller.daemon.logs import plain_line
    from controller.history import tail
    from controller.history.asking import chosen_groups, span_s, stamp
    from controller.history.present import present_of
    from controller.settings.load import load_site
    from controller.store.reader import Event, NoHistoryError, Reader, reading

    if follow and until:
        raise InputError("--follow never ends, so it contradicts --until; leave one out")
    site = load_site(config, check_refrigerant=False)
    chosen_groups(site, group)
    present = present_of(site)
    start_s, end_s = span_s(since, until, site.site.timezone, present.now_s)
    levels = list(Level)[list(Level).index(level) :]

    def select(reader: Reader, after_row: int, last: int | None = None) -> list[Event]:
        first_s = -math.inf if start_s is None else start_s
        return reader.events(
            levels, group=group, start_s=first_s, end_s=end_s, after_row=after_row, last=last
        )

    def show(event: Event) -> None:
        when = stamp(event.time_s, site.site.timezone)
        print(json.dumps(event.record) if as_json else plain_line(event.record, when), flush=follow)

    try:
        with reading(site.site.state_dir) as reader:
            last_row = reader.last_event_row()
            events = select(reader, 0, DEFAULT_LINES if lines is None and not since else lines)
    except NoHistoryError:
        if not follow:
            raise
        events, last_row = [], 0
        print_notes(["there is no history yet; waiting for the daemon"])
    for event in events:
        show(event)
    if follow:
        last_row = max(last_row, events[-1].row if events else 0)
        with suppress(KeyboardInterrupt):
            for event in tail.follow(site.site.state_dir, select, last_row):
                show(event)
    elif not events:
        print_notes([f"no {'simulated ' * present.simulated}record matches"])
