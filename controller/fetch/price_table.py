"""The price table: new prices are merged into it, and it is read as the daemon would read it."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from controller.errors import InputError, RunError
from controller.fetch.output import held_rows, number_of, on_trial, stamp, time_of
from controller.fetch.periods import Price, Published, Window, overlaid
from controller.files.csv_out import csv_text
from controller.tariffs.form import PriceFile
from controller.tariffs.price_file import read_prices, text_of
from controller.units import DAY_S

_DECIMALS = 5


def read_held(path: Path) -> Published:
    header, prices, notes = held_rows(path, "start,end,price (", _price_of)
    currency = re.search(r"\(([A-Z]{3})/", header)
    return Published(currency[1] if currency else "", sorted(prices), notes)


def _price_of(cells: Sequence[str]) -> Price:
    start, end, price = cells
    return Price(time_of(start), time_of(end), number_of(price))


def as_the_daemon_reads(
    data: bytes, named: PriceFile | None, timezone: str
) -> tuple[Published, tuple[str, ...]]:
    """The prices, and any doubts about their unit. Raises InputError."""
    with on_trial(data) as path:
        reading = read_prices(path, text_of(path, named), named, timezone)
    found = reading.tariff.terms.prices
    assert found
    rows = zip(found.starts_s.tolist(), found.ends_s.tolist(), found.per_kwh * 1000, strict=True)
    prices = _rounded(Price(*row) for row in rows)
    return Published(reading.tariff.currency, prices), reading.doubts


def _rounded(prices: Iterable[Price]) -> list[Price]:
    return [price._replace(per_mwh=round(float(price.per_mwh), _DECIMALS)) for price in prices]


def usable(fresh: Published, kept: Window) -> list[Price]:
    """In order, once each, and within the time that the table keeps."""
    inside = (price for price in fresh.prices if kept.start_s <= price.start_s < kept.end_s)
    prices = sorted(set(_rounded(inside)))
    if any(not price.start_s < price.end_s <= kept.end_s + DAY_S for price in prices):
        raise RunError(
            "the reply has a period that ends before it starts, or never; it is not used"
        )
    if any(one.end_s > other.start_s for one, other in pairwise(prices)):
        raise RunError("the reply has two prices for the same time; it is not used")
    return prices


def merged(held: Sequence[Price], fresh: Sequence[Price], kept: Window) -> list[Price]:
    prices = overlaid(
        (price for price in held if kept.start_s <= price.start_s < kept.end_s), fresh
    )
    # The daemon takes a table that starts as before and ends sooner to be half-written.
    if held and prices[0].start_s == held[0].start_s and prices[-1].end_s < held[-1].end_s:
        return prices[1:]
    return prices


def table_text(table: Published, timezone: str) -> str:
    unit = f"{table.currency}/MWh" if table.currency else "per MWh"
    rows = (
        (stamp(start_s, timezone), stamp(end_s, timezone), _plain(per_mwh))
        for start_s, end_s, per_mwh in table.prices
    )
    return csv_text(("start", "end", f"price ({unit})"), rows)


def _plain(number: float) -> str:
    """Never with three decimals, which a reader could take for thousands."""
    whole, _, decimals = f"{number:z.{_DECIMALS}f}".partition(".")
    decimals = decimals.rstrip("0")
    return f"{whole}.{decimals:0<{4 if len(decimals) == 3 else 2}}"


def proven(table: Published, timezone: str) -> Published:
    """As much of it as the daemon takes for published, which may leave out a last day of zeros."""
    try:
        read, _ = as_the_daemon_reads(table_text(table, timezone).encode(), None, timezone)
    except InputError as error:
        raise RunError(f"the daemon would refuse the new prices: {error}") from None
    if (read.currency, read.prices) != (table.currency, table.prices[: len(read.prices)]):
        raise RunError("the daemon would misread the new prices; they are not used")
    return read
