"""Tariffs from tables of day-ahead prices."""

from pathlib import Path

from controller.tariffs import form
from controller.tariffs.prices import Prices
from controller.tariffs.tariff import Tariff
from controller.tariffs.terms import Terms


def read_prices(path: Path, options: form.Prices | None, timezone: str) -> Tariff:
    from controller.files.columns import PRICE
    from controller.files.table import TableOptions, read_table

    series = read_table(path, TableOptions(timezone=timezone)).series(PRICE)
    prices = Prices.of(series.time_s, series.values, series.step_s, timezone)
    return Tariff(path.stem, "", timezone, Terms(prices=prices), series.notes, (path,))
