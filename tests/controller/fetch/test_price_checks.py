"""Which replies may replace prices that are held."""

import json

import pytest
from aiohttp import web

from tests.controller.fetch.services import DAY, HOUR, NOW, TODAY, iso


def table(prices, *, first=0, step_s=HOUR, unit="EUR/MWh"):
    rows = (f"{iso(TODAY + first * HOUR + n * step_s)},{p:.4f}" for n, p in enumerate(prices))
    return "\n".join([f"time,price ({unit})", *rows])


GOOD = [50.0 + hour for hour in range(24)]
QUARTERS = [price + quarter for price in GOOD for quarter in (-3, -1, 1, 3)]


@pytest.fixture
async def held(site, services):
    services.says(table(GOOD))
    await site.uses("url", column=None, unit="EUR/MWh").fetch()
    return site.prices.read_bytes()


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (table([p / 1000 for p in GOOD], unit="EUR/kWh"), "24 h of published prices go from"),
        (table([p / 10 for p in GOOD]), "go from about 0.0615 to 0.00615"),
        (table([p * 1000 for p in GOOD]), "go from about"),
        (table([0] * 12, first=12), "12 h of published prices all become 0"),
        (table([*GOOD[:16], *[60] * 8]), "all become 0.06"),
        (table([50, 62], step_s=12 * HOUR), "one price for 12 h"),
    ],
    ids=["per kWh", "in cents", "thousandfold", "zeros", "filler", "sparse"],
)
async def test_a_reply_unlike_the_table_is_refused_unless_forced(site, held, reply, words):
    site.services.says(reply)
    outcome = await site.fetch(early=True)
    assert (outcome.result, site.prices.read_bytes()) == ("failed", held)
    assert words in outcome.detail
    assert "--force" in outcome.detail
    assert (await site.fetch(force=True)).result == "updated"


@pytest.mark.parametrize(
    ("prices", "step_s"),
    [
        ([1.5 * p for p in GOOD], HOUR),
        ([*GOOD[:17], 4000, 4000, 4000, *GOOD[20:]], HOUR),
        ([*GOOD, *[0] * 10, *range(-14, 0)], HOUR),
        ([*GOOD, *(20 * p for p in GOOD)], HOUR),
        (QUARTERS, 900),
    ],
    ids=["correction", "spike", "zero and less", "dear day", "quarters"],
)
async def test_what_a_market_does_gets_through(site, held, prices, step_s):
    site.services.says(table(prices, step_s=step_s))
    outcome = await site.fetch(early=True)
    assert outcome.result == "updated"
    assert bool(outcome.warnings) == (4000 in prices)  # as the only new prices, those are unlikely
    assert list(site.read().values()) == prices


async def test_hours_leave_the_quarters_and_fill_the_rest(site, services):
    services.says(table(QUARTERS, step_s=900))
    await site.uses("url", column=None, unit=None).fetch()
    services.says(table(GOOD * 2))
    assert "longer periods" in (await site.fetch(early=True)).warnings[0]
    assert list(site.read().values()) == QUARTERS + GOOD


@pytest.mark.parametrize("factor", [1000, 0.001])
async def test_an_unlikely_size_is_warned_of_and_can_be_mended(site, services, factor):
    def publishes(factor):
        starts_ms = (1000 * (TODAY + hour * HOUR) for hour in range(24))
        data = [
            {"start_timestamp": ms, "end_timestamp": ms + 1000 * HOUR, "marketprice": p * factor}
            for ms, p in zip(starts_ms, GOOD, strict=True)
        ]
        services.says(json.dumps({"data": [each | {"unit": "Eur/MWh"} for each in data]}))

    publishes(factor)
    assert "unlikely" in (await site.uses("awattar").fetch()).warnings[0]
    publishes(1)
    assert (await site.fetch(early=True)).result == "updated"
    publishes(factor)
    assert (await site.fetch(early=True)).result == "failed"
    assert list(site.read().values()) == GOOD


@pytest.mark.parametrize(
    ("status", "unit", "words"),
    [
        (403, "", "403"),
        (500, "", "500"),
        (429, "", "no requests until"),
        (200, "mills/kWh", "mills"),
        (200, "SEK/MWh", "another currency"),
    ],
)
async def test_trouble_with_tomorrow_leaves_today_and_warns(site, services, status, unit, words):
    async def reply(request):
        if request.query["day"] == "2027-01-12":
            return web.Response(text=table(GOOD))
        return web.Response(status=status, text=table(GOOD, first=24, unit=unit))

    services.instead = reply
    site.uses("url", url=services.url + "/table?day={day}", column=None, unit=None)
    outcome = await site.fetch()
    assert (outcome.result, outcome.until_s) == ("updated", TODAY + DAY)
    assert words in outcome.warnings[0]
    assert ((await site.fetch(NOW + 60, force=True)).result == "waiting") == (status == 429)
