"""coldshift tariff"""

import time
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import typer

from controller.cli import options
from controller.errors import InputError

if TYPE_CHECKING:
    from controller.tariffs import Tariff

PANEL = options.COMMISSION
_YEARS = range(1971, 2200)


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A TOML tariff, URDB record, price table or feed."),
    ],
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The site's, such as America/Chicago; UTC if left out."),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME", help="Also give the price then, as 2027-07-14T17:00. May be repeated."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show how a tariff or price file is read: a week, the demand charges, what is assumed."""
    from controller.cli.output import print_json
    from controller.tariffs import load_tariff, summary

    tariff = load_tariff(file, _zone_name(timezone or "UTC"))
    zone = ZoneInfo(tariff.timezone)
    moments = [_moment(text, zone) for text in at or ()]
    now_s, asked_s = time.time(), moments[0].timestamp() if moments else None
    first = summary.week_start(tariff, now_s, asked_s)
    unzoned = [] if timezone else ["Hours are in UTC; give the site's zone with --timezone."]
    shown = {
        "name": tariff.name,
        "currency": tariff.currency or None,
        "timezone": tariff.timezone,
        "rates": [_rate(tariff, moment) for moment in moments],
        "week": list(map(asdict, summary.week(tariff, first))),
        "demand": list(map(asdict, summary.demand_charges(tariff, first))),
        "terms": summary.other_terms(tariff, first, asked_s or now_s),
        "notes": [*tariff.notes, *summary.future_peak_notes(tariff, now_s), *unzoned],
    }
    (print_json if as_json else _print)(shown)


def _zone_name(text: str) -> str:
    from controller.files.cells import TableError
    from controller.trials.site_zone import zone_name

    try:
        return zone_name(text)
    except TableError as error:
        raise InputError(f"--timezone: {error}") from None


def _moment(text: str, zone: ZoneInfo) -> datetime:
    try:
        if (moment := datetime.fromisoformat(text.strip())).year in _YEARS:
            return moment.replace(tzinfo=moment.tzinfo or zone)
    except ValueError:
        pass
    raise InputError(f"--at: {text!r} is not a time; write it as 2027-07-14T17:00-05:00")


def _rate(tariff: "Tariff", moment: datetime) -> dict[str, object]:
    import numpy as np

    rates = tariff.rates(np.array([moment.timestamp()]))
    price, estimated = round(float(rates.price[0]), 10), bool(rates.estimated[0])
    rate = {"time": moment.isoformat(), "per_kwh": price, "estimated": estimated}
    if tariff.terms.peak_windows:
        rate["coincident_per_kwh"] = round(float(rates.coincident[0]), 10)
    return rate


def _print(shown: dict[str, Any]) -> None:
    from controller.cli.output import console, print_table
    from controller.display import one_line

    def say(*lines: str) -> None:
        console().print("\n".join(map(one_line, lines)))

    def cell(day: dict[str, Any], hour: int) -> str:
        return f"{'~' * day['estimated'][hour]}{day['per_kwh'][hour]:z.4f}"

    money, week = shown["currency"] or "whole units of its currency", shown["week"]
    say(
        shown["name"],
        "",
        f"Energy, in {money} per kWh, from {week[0]['date']}, in {shown['timezone']}:",
    )
    print_table(
        ["From", *(f"{date.fromisoformat(day['date']):%a %d}" for day in week)],
        ([f"{hour:02}:00", *(cell(day, hour) for day in week)] for hour in range(24)),
    )
    if any(any(day["estimated"]) for day in week):
        say("~ marks an estimate.", "")
    for rate in shown["rates"]:
        say(f"At {rate['time']}: {rate['per_kwh']:g} per kWh{', estimated' * rate['estimated']}")
        if coincident := rate.get("coincident_per_kwh"):
            say(f"  and {coincident:g} more, since it may be one of the grid's peaks")
    say(
        f"Demand, in {money} per kW of the month's peak:"
        if shown["demand"]
        else "No demand charge."
    )
    for charge in shown["demand"]:
        tiers = " then ".join(f"{rate:g}" for rate in charge["per_kw"])
        say(f"  {charge['name']}: {tiers}; {charge['applies']}")
    say("", *shown["terms"])
    if shown["notes"]:
        say("", "Assumed or left out:", *(f"  - {note}" for note in shown["notes"]))
