"""Tariffs from tables and feeds of day-ahead prices."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.arrays import Floats
from controller.display import local_time
from controller.errors import InputError
from controller.files.cells import listed, quoted
from controller.files.columns import PRICE, Wanted
from controller.files.series import Series
from controller.files.table import WORKBOOKS, Table, read_table, reporting
from controller.files.text import MAX_TEXT_BYTES, read_bytes, read_text
from controller.tariffs.clock import wall_s
from controller.tariffs.feed import Feed, read_feed
from controller.tariffs.form import PriceFile
from controller.tariffs.price_size import highest_per_kwh, unlikely_size
from controller.tariffs.price_unit import PriceUnit, price_unit
from controller.tariffs.prices import Prices
from controller.tariffs.tariff import Tariff
from controller.tariffs.terms import Terms
from controller.tariffs.zero_days import SHORTEST_DAY_S, zero_days
from controller.units import DAY_S

JSON = re.compile(r'\s*(\{|\[\s*([{\]]|\[\s*("\d|\d+\s*,)|$))')
_MINUTE = "%Y-%m-%d %H:%M"
_LONGEST_S = 30 * 365 * DAY_S
_CLASH = "has different values for one time"


@dataclass(frozen=True)
class PriceReading:
    tariff: Tariff
    doubts: tuple[str, ...]  # those of its notes that say the unit may be wrong


def text_of(path: Path, named: PriceFile | None = None) -> str:
    """What the kind of a file is told by. Empty where only the table reader can read it."""
    try:
        return read_text(path)
    except InputError:
        if (named and named.encoding) or read_bytes(path, MAX_TEXT_BYTES).startswith(WORKBOOKS):
            return ""
        raise


def read_prices(path: Path, text: str, named: PriceFile | None, timezone: str) -> PriceReading:
    """`text` is from `text_of`. `named` is the [prices] table that names the file, if one does."""
    try:
        return _read(path, text, named or PriceFile.model_construct(file=path.name), timezone)
    except InputError as error:
        if named or not re.search(r" prices\.\w", str(error)):
            raise
        raise InputError(f"{error} (in a TOML tariff whose prices.file is this file)") from None


def _read(path: Path, text: str, named: PriceFile, timezone: str) -> PriceReading:
    series = _series(path, text, named, timezone)
    notes = [*series.notes, *_end_time_notes(series, named)]
    unit = _unit(path, series, named.unit, notes)
    per_kwh = _without_placeholders(series, timezone, notes) * unit.to_per_kwh
    _check_highest(path, per_kwh, unit.currency)
    doubts = _size_doubts(per_kwh, unit.currency)
    notes += doubts
    if named.scale != 1:
        notes.append(f"Prices are multiplied by {named.scale:g}; adders are not.")
    lengths_s = _lengths_s(series, notes, repeats_omitted=named.repeats_omitted)
    prices = Prices.of(series.time_s, lengths_s, per_kwh * named.scale, timezone)
    tariff = Tariff(
        name=path.stem,
        currency=unit.currency,
        timezone=timezone,
        terms=Terms(prices=prices),
        notes=(_span_note(prices, timezone), *notes),
        sources=(path,),
    )
    return PriceReading(tariff, doubts)


def _series(path: Path, text: str, named: PriceFile, timezone: str) -> Series:
    if JSON.match(text):
        with reporting(path, "prices"):
            series = _feed_series(path, read_feed(text, named.column), named, timezone)
    else:
        series = read_table(path, named.zoned(timezone), "prices").series(_wanted(named.column))
    if series.step_s < 60 or series.end_s[-1] - series.time_s[0] > _LONGEST_S:
        raise InputError(
            f"{path}: prices must be a minute or more apart and span under 30 years; "
            "check the times"
        )
    return series


def _wanted(column: str | None) -> Wanted:
    return replace(PRICE, column=column, column_option="prices.column")


def _feed_series(path: Path, feed: Feed, named: PriceFile, timezone: str) -> Series:
    options = named.model_copy(update={"decimal": named.decimal or "point"})
    options = options.zoned(feed.timezone or timezone)
    table = Table(path, feed.rows(), options, section="prices", separator=",", notes=feed.notes)
    try:
        return table.series(_wanted(feed.column))
    except InputError as error:
        if not (feed.series and _CLASH in str(error)):
            raise
        raise InputError(
            f"{path}: holds the series {listed(feed.series)}; choose one by its name and the "
            f'price\'s key, as in prices.column = "{feed.series[0]}.{feed.column or "price"}"'
        ) from None


def _end_time_notes(series: Series, named: PriceFile) -> list[str]:
    """A day of rows that are timed by their ends seems to begin one row late."""
    offset_s = 0.0 if series.offset_s is None else series.offset_s[0]
    if named.times or (series.time_s[0] + offset_s) % DAY_S != series.step_s:
        return []
    return [
        "The first price starts one interval after midnight; if each time is the end of its "
        'interval, set prices.times = "end".'
    ]


def _unit(path: Path, series: Series, given: str | None, notes: list[str]) -> PriceUnit:
    try:
        unit = price_unit(f"({given})" if given else series.column)
    except ValueError as error:
        raise InputError(
            f"{path}: {quoted(given or series.column)} {error}; write a unit such as "
            '"EUR/MWh" or "ct/kWh" in the header, or as prices.unit'
        ) from None
    with suppress(ValueError):
        own = price_unit(series.column)
        if own.to_per_kwh != unit.to_per_kwh or len({own.currency, unit.currency} - {""}) > 1:
            notes.append(f"Prices are read in {given}, though {quoted(series.column)} differs.")
    money = unit.currency or "whole units"
    scale = f"divided by {1 / unit.to_per_kwh:,.0f}" if unit.to_per_kwh != 1 else "as it stands"
    notes.append(f"{quoted(series.column)}, {scale}, is the price in {money} per kWh.")
    return unit


def _without_placeholders(series: Series, timezone: str, notes: list[str]) -> Floats:
    """Zeros that follow the last price are blanked from their first midnight on."""
    days = zero_days(series.time_s, series.end_s, series.values)
    if not days or days[-1].start == 0 or days[-1].stop < len(series.values):
        return series.values
    rows = np.array(days[-1])
    rows = rows[series.end_s[-1] - series.time_s[rows] >= SHORTEST_DAY_S]
    if not (series.values[rows] == 0).any():
        return series.values
    first = rows[np.argmax(wall_s(series.time_s[rows], timezone) % DAY_S == 0)]
    notes.append(
        f"From {local_time(series.time_s[first], timezone, _MINUTE)} there is a day of nothing "
        "but zeros, which is taken as not yet published."
    )
    return np.where(np.arange(len(series.values)) < first, series.values, np.nan)


def _check_highest(path: Path, per_kwh: Floats, currency: str) -> None:
    highest = per_kwh[np.nanargmax(np.abs(per_kwh))]
    if abs(highest) > highest_per_kwh(currency):
        raise InputError(
            f"{path}: a price is {highest:g} {currency or 'whole units'} per kWh; "
            "check the unit, and leave a missing price blank"
        )


def _size_doubts(per_kwh: Floats, currency: str) -> tuple[str, ...]:
    if not (size := unlikely_size(per_kwh, currency)):
        return ()
    return (
        f"A typical price comes to {size}; check the unit, and set prices.unit if the header is "
        "wrong.",
    )


def _lengths_s(series: Series, notes: list[str], *, repeats_omitted: bool) -> Floats:
    """A feed that omits repeats still starts each day afresh, so a whole day's gap stays one."""
    next_s = np.append(series.time_s[1:], series.end_s[-1])
    silent = (next_s > series.end_s) & (next_s - series.end_s < DAY_S)
    if silent.any():
        notes.append(
            "A price holds until the next row, since prices.repeats_omitted is set."
            if repeats_omitted
            else "If the file omits a price that repeats, set prices.repeats_omitted = true."
        )
    return np.where(silent & repeats_omitted, next_s, series.end_s) - series.time_s


def _span_note(prices: Prices, timezone: str) -> str:
    first = local_time(prices.starts_s[0], timezone, _MINUTE)
    last = local_time(prices.ends_s[-1], timezone, _MINUTE)
    return (
        f"Prices are published from {first} to {last}; a missing one is estimated as the price "
        "at the same time on the latest day that has one."
    )
