"""Tariffs from tables of day-ahead prices."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller.errors import InputError
from controller.files.columns import PRICE
from controller.files.series import held_s
from controller.files.table import TableOptions, read_table
from controller.tariffs.form import PriceFile
from controller.tariffs.prices import Prices
from controller.tariffs.tariff import Tariff
from controller.tariffs.terms import CURRENCY_SIGNS, Terms
from controller.units import DAY_S

_CODES = "AUD BGN BRL CAD CHF CZK DKK EUR GBP HUF INR JPY MXN NOK NZD PLN RON SEK SGD USD ZAR"
_HUNDREDTHS = {
    "c",
    "ct",
    "cts",
    "cent",
    "cents",
    "¢",
    "eurocent",
    "p",
    "pence",
    "öre",
    "øre",
    "ore",
}
_LONGEST_S = 30 * 365 * DAY_S
_HIGHEST_PER_KWH = 100.0  # Several times the cap of any market that trades in USD, EUR or GBP.


def read_prices(path: Path, named: PriceFile | None, timezone: str) -> Tariff:
    """`named` is the [prices] table of the TOML tariff that names the file, if one does."""
    named = named or PriceFile.model_construct(file=path.name)
    options = TableOptions(timezone=named.timezone or timezone, date_order=named.date_order)
    wanted = replace(PRICE, column=named.column, column_option="prices.column (in a TOML tariff)")
    series = read_table(path, options).series(wanted)
    unit = _unit(named.unit or series.column)
    if not unit:
        raise InputError(
            f"{path}: {named.unit or series.column!r} does not say what a price is for; write a "
            'unit such as "EUR/MWh" or "ct/kWh" in the header, or as prices.unit in a TOML tariff'
        )
    currency, factor = unit
    if series.step_s < 60 or series.time_s[-1] - series.time_s[0] > _LONGEST_S:
        raise InputError(
            f"{path}: prices must be a minute or more apart and span under 30 years; "
            "check the times"
        )
    per_kwh = series.values * factor
    if currency in CURRENCY_SIGNS.values() and np.nanmax(np.abs(per_kwh)) > _HIGHEST_PER_KWH:
        raise InputError(
            f"{path}: a price is {per_kwh[np.nanargmax(np.abs(per_kwh))]:g} {currency} per kWh; "
            "check the unit, and leave a missing price blank"
        )
    prices = Prices.of(series.time_s, held_s(series.time_s, series.step_s), per_kwh, timezone)
    first, last = (
        f"{datetime.fromtimestamp(time_s, ZoneInfo(timezone)):%Y-%m-%d %H:%M}"
        for time_s in (prices.starts_s[0], prices.ends_s[-1])
    )
    note = (
        f"Prices are published from {first} to {last}; a missing one is estimated as the price "
        "at the same time on the latest day that has one."
    )
    return Tariff(
        path.stem, currency, timezone, Terms(prices=prices), (note, *series.notes), (path,)
    )


def _unit(text: str) -> tuple[str, float] | None:
    """The currency, if one is stated, and what a price is multiplied by to be per kWh."""
    spaced = re.sub(r"(?i)(per)?([km]wh)", r" \2 ", text)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z]{2})", " ", spaced)  # SpotPriceEUR
    words = re.findall(r"[^\W\d_]+|[$€£¢]", spaced.lower())
    energies = {"kwh", "mwh"} & set(words)
    if len(energies) != 1:
        return None
    (energy,) = energies
    # Only beside the energy, since "C" or "P" elsewhere in a header may be a price zone.
    before = [word for word in words[: words.index(energy)] if word not in ("per", "pro")]
    hundredths = energy == "kwh" and bool(before) and before[-1] in _HUNDREDTHS
    codes = [word.upper() for word in words if word.upper() in _CODES.split()]
    signs = [CURRENCY_SIGNS[word] for word in words if word in CURRENCY_SIGNS]
    factor = (0.001 if energy == "mwh" else 1.0) * (0.01 if hundredths else 1.0)
    return next(iter(codes + signs), ""), factor
