"""Day-ahead prices as a plant would have had them: tomorrow's, from the early afternoon."""

from dataclasses import replace

import numpy as np

from controller.daemon.daemon import Daemon
from controller.tariffs import Tariff
from controller.tariffs.clock import wall_s
from controller.units import DAY_S
from simulator.synthetic import utc_offset_s

PUBLISHED_S = 13 * 3600  # after local midnight, as in Europe's coupled auction


def last_published_day(time_s: float, timezone: str) -> int:
    """In local days since 1970."""
    return int((time_s + utc_offset_s(time_s, timezone) - PUBLISHED_S) // DAY_S) + 1


def known_up_to(tariff: Tariff, day: int) -> Tariff:
    """Later prices are then estimated, as they are when the daemon runs."""
    if not (prices := tariff.terms.prices):
        return tariff
    days = max(day - prices.shift_days - prices.first_day + 1, 1)
    row_days = wall_s(prices.starts_s, tariff.timezone) // DAY_S - prices.first_day
    rows = slice(int(np.count_nonzero(row_days < days)))
    known = replace(
        prices,
        starts_s=prices.starts_s[rows],
        ends_s=prices.ends_s[rows],
        per_kwh=prices.per_kwh[rows],
        by_day=prices.by_day[:days],
    )
    return replace(tariff, terms=replace(tariff.terms, prices=known))


def publish_daily(daemon: Daemon, tariff: Tariff) -> None:
    """Keeps the daemon from seeing a price before its time."""
    published = None

    def publish(cycle: object = None) -> None:
        nonlocal published
        if (day := last_published_day(daemon.clock.wall_s(), tariff.timezone)) != published:
            published, daemon.tariff = day, known_up_to(tariff, day)

    if tariff.terms.prices:
        publish()
        daemon.observers.append(publish)
