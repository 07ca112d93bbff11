"""What becomes of the price table from one run to the next."""

import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.fetch import price_table
from controller.fetch.periods import Price, overlaid
from controller.files.text import stamp_of
from controller.tariffs import TariffFile
from tests.controller.fetch.conftest import ZONE, expected
from tests.controller.fetch.services import DAY, HOUR, NOW, TODAY, iso, publication, series


def periods(price):
    edges = st.lists(st.integers(0, 30), unique=True).map(sorted)
    return edges.map(lambda at: [Price(a, b, price + a) for a, b in pairwise(at) if a % 3])


@given(periods(100), periods(200))
def test_new_prices_prevail_and_old_ones_fill_the_rest(old, new):
    def by_instant(prices):
        return [(at, price) for start, end, price in prices for at in range(start, end)]

    assert by_instant(overlaid(old, new)) == sorted(dict(by_instant(old + new)).items())


async def test_a_partial_reply_corrects_its_part_and_the_daemon_takes_it(site, services):
    await site.uses("entsoe").fetch()
    daemon = TariffFile(site.prices, ZONE)
    services.says(publication(series(NOW, [500.0])))
    assert (await site.fetch(early=True)).result == "updated"
    assert site.read() == expected(TODAY - DAY, TODAY + 2 * DAY, 900) | {(NOW, NOW + 900): 500}
    assert daemon.refresh()


async def test_the_same_prices_leave_the_file_untouched(site):
    await site.uses("url", keep="2 days").fetch()
    before = stamp_of(site.prices)
    assert (await site.fetch(NOW + DAY)).result == "unchanged"
    assert stamp_of(site.prices) == before


async def test_an_outage_is_filled_in_and_old_prices_leave(site, services):
    await site.uses("awattar", keep="6 days").fetch()
    services.until_s = TODAY + 7 * DAY
    await site.fetch(TODAY + 6 * DAY)
    assert site.read() == expected(TODAY, TODAY + 7 * DAY, HOUR)
    await site.fetch(TODAY + 6 * DAY + HOUR, early=True)
    assert int(services.requests[-1].query["start"]) == 1000 * (TODAY + 6 * DAY)


async def test_another_source_keeps_the_past_but_not_the_old_ones_future(site, services):
    await site.uses("awattar").fetch()
    daemon = TariffFile(site.prices, ZONE)
    services.from_s, services.until_s = TODAY, TODAY + DAY
    assert (await site.uses("entsoe").fetch()).until_s == TODAY + DAY
    yesterday = expected(TODAY - DAY + HOUR, TODAY, HOUR)
    assert site.read() == yesterday | expected(TODAY, TODAY + DAY, 900)
    assert daemon.refresh()  # it ends sooner, yet is not taken for half-written


async def test_two_currencies_are_never_mixed(site):
    await site.uses("awattar").fetch()
    before = site.prices.read_bytes()
    outcome = await site.uses("octopus").fetch()
    assert outcome.bad_input
    assert "holds prices in EUR, and the new ones are in GBP" in outcome.detail
    assert site.prices.read_bytes() == before


@pytest.mark.parametrize("had_tomorrow", [False, True])
async def test_a_last_day_of_zeros_is_not_a_price(site, services, had_tomorrow):
    services.until_s = TODAY + DAY + had_tomorrow * DAY
    await site.uses("entsoe").fetch()
    before = site.prices.read_bytes()
    services.says(publication(series(TODAY + DAY, [0.0] * 96)))
    assert (await site.fetch(early=True)).result == ("failed" if had_tomorrow else "unchanged")
    assert site.prices.read_bytes() == before


async def test_zeros_for_today_leave_todays_prices(site, services):
    services.until_s = TODAY + 2 * DAY
    await site.uses("entsoe").fetch()
    before = site.prices.read_bytes()
    services.says(publication(series(TODAY, [0.0] * 96)))
    assert "only zeros" in (await site.fetch(early=True)).detail
    assert site.prices.read_bytes() == before


async def test_a_table_that_the_daemon_would_misread_is_not_written(site, monkeypatch):
    monkeypatch.setattr(price_table, "_plain", lambda number: f"{number:.0f}")
    assert "would misread" in (await site.uses("awattar").fetch()).detail
    assert not site.prices.exists()


async def test_somebody_elses_file_is_left_alone(site, services):
    site.prices.parent.mkdir()
    site.prices.write_text("Time,Price (EUR/MWh)\n")
    outcome = await site.uses("awattar").fetch()
    assert (outcome.bad_input, services.requests) == (True, [])
    assert site.prices.read_text() == "Time,Price (EUR/MWh)\n"


async def test_a_damaged_table_is_mended(site):
    await site.uses("awattar").fetch()
    site.prices.write_bytes(site.prices.read_bytes()[:-40] + b"\xff\0\n")
    outcome = await site.fetch(early=True)
    assert "damaged lines: 1" in outcome.warnings[0]
    assert site.read() == expected(TODAY - DAY, TODAY + 2 * DAY, HOUR)


async def test_a_full_disk_leaves_the_old_table_whole(site, services, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    await site.uses("awattar").fetch()
    before = {path: path.read_bytes() for path in site.prices.parent.iterdir()}
    services.until_s += DAY
    monkeypatch.setattr(os, "fsync", full)
    outcome = await site.fetch(early=True)
    assert (outcome.result, outcome.until_s) == ("failed", TODAY + 2 * DAY)
    assert {path: path.read_bytes() for path in site.prices.parent.iterdir()} == before


async def test_a_clock_years_ahead_erases_no_history(site):
    await site.uses("url").fetch()
    assert "clock" in (await site.fetch(NOW + 3000 * DAY)).detail
    assert site.read() == expected(TODAY - DAY, TODAY + 2 * DAY, HOUR)


@pytest.mark.parametrize(
    ("apart_s", "price", "words"), [(HOUR, 0.08, "unlikely"), (DAY, 80, "for a whole day")]
)
async def test_a_reply_in_doubt_does_not_replace_good_prices(site, services, apart_s, price, words):
    def reply(apart_s, price):
        rows = (f"{iso(time_s)},{price}" for time_s in np.arange(TODAY, TODAY + 2 * DAY, apart_s))
        services.says("\n".join(["time,price (EUR/MWh)", *rows]))

    reply(HOUR, 90)
    await site.uses("url", column=None, unit=None).fetch()
    before = site.prices.read_bytes()
    reply(apart_s, price)
    assert words in (await site.fetch(early=True)).detail
    assert site.prices.read_bytes() == before


@pytest.mark.parametrize("query", ["", "?day={day}"])
async def test_prices_in_doubt_are_taken_with_a_warning_if_the_unit_is_set(site, services, query):
    rows = (f"{iso(time_s)},0.08" for time_s in np.arange(TODAY, TODAY + 2 * DAY, HOUR))
    services.says("\n".join(["time,price", *rows]))
    site.uses("url", url=f"{services.url}/table{query}", column=None, unit="EUR/MWh")
    outcome = await site.fetch()
    assert outcome.result == "updated"
    assert ["unlikely" in warning for warning in outcome.warnings] == [True]
