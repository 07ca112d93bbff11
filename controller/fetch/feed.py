"""Prices from any address that serves a table or JSON, read by the daemon's own reader."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from controller.errors import InputError, RunError
from controller.fetch.address import blanks, filled
from controller.fetch.client import Client, Reply, Throttled
from controller.fetch.periods import Published, Window, overlaid
from controller.fetch.price_table import as_the_daemon_reads
from controller.fetch.settings import Feed
from controller.tariffs.form import PriceFile

_READING_KEYS = set(PriceFile.model_fields) - {"file"}
_NOT_YET = (400, 404)


async def ask_feed(client: Client, source: Feed, window: Window, timezone: str) -> Published:
    start, end = window.in_utc()
    today = datetime.fromtimestamp(client.now_s, ZoneInfo(source.timezone or timezone))
    token = client.token.value
    headers = {name: value.replace("{token}", token) for name, value in source.headers.items()}

    async def get(day: datetime, also: tuple[int, ...] = ()) -> Reply:
        url = filled(source.url, {"day": day, "start": start, "end": end}, token)
        return await client.get(url, headers, also=also)

    found = _read(await get(today), source, timezone)
    if "day" not in blanks(source.url):
        return found
    try:
        later = _read(await get(today + timedelta(days=1), _NOT_YET), source, timezone)
    except Throttled as pause:
        return replace(found, pause_s=pause.wait_s)
    except RunError as error:
        # Feeds say "not yet" in many ways, so this is no failure until prices run out.
        return replace(found, notes=(f"no prices for tomorrow: {error}",))
    if found.prices and later.prices and found.currency != later.currency:
        return replace(found, notes=("tomorrow's prices are in another currency, so are not used",))
    return Published(found.currency or later.currency, overlaid(found.prices, later.prices))


def _read(reply: Reply, source: Feed, timezone: str) -> Published:
    if reply.status in _NOT_YET or reply.body.strip() in (b"", b"[]", b"{}", b"null"):
        return Published("", [])
    keys = source.model_dump(include=_READING_KEYS, exclude_none=True)
    named = PriceFile.model_validate({"file": "reply", **keys})
    try:
        found, doubts = as_the_daemon_reads(reply.body, named, timezone)
    except InputError as error:
        raise RunError(f"{reply.host} sent no prices that can be read: {error}") from None
    if doubts and not source.unit:
        raise RunError(f"{reply.host} sent prices that are not used. {doubts[0]}")
    return found
