"""Prices from any address that serves a table or JSON, read by the daemon's own reader."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from controller.errors import InputError, RunError
from controller.fetch.address import blanks, filled
from controller.fetch.client import Client, Reply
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
    reply = await get(today + timedelta(days=1), _NOT_YET)
    try:
        later = _read(reply, source, timezone)
    except RunError:
        # Feeds say "not yet" in many ways. Prices that never come are reported as they run out.
        return found
    prices = overlaid(found.prices, later.prices)
    return Published(found.currency or later.currency, prices, found.notes or later.notes)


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
    return replace(found, notes=doubts)
