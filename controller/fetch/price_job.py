"""Keeps the price table up to date."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from controller.errors import InputError
from controller.fetch.awattar import ask_awattar
from controller.fetch.client import Client
from controller.fetch.entsoe import ask_entsoe
from controller.fetch.feed import ask_feed
from controller.fetch.octopus import ask_octopus
from controller.fetch.pacing import Pacing, later_s
from controller.fetch.periods import Published, Window, covered_until_s
from controller.fetch.price_checks import (
    check_no_coarser,
    check_only_corrects,
    size_warnings,
    without_coarser,
    without_placeholders,
)
from controller.fetch.price_table import merged, proven, read_held, table_text, usable
from controller.fetch.settings import Awattar, Entsoe, Feed, Octopus, PriceSource
from controller.files.text import write_text
from controller.units import DAY_S

DAYS_BACK = 14  # well within ENTSO-E's 100 documents to a reply
MOST_AHEAD_S = 14 * DAY_S
NEXT_DAY_DUE_S = 13 * 3600.0  # before the prices end: 11:00, for a day that ends at midnight
CORRECTIONS_S = 4 * 3600.0


class PriceJob:
    def __init__(self, source: PriceSource, timezone: str, now_s: float, *, force: bool) -> None:
        self._source, self._timezone, self._now_s = source, timezone, now_s
        self._force = force
        self._held = read_held(source.file)
        self.warnings = list(self._held.notes)

    def until_s(self) -> float | None:
        return covered_until_s(self._held.prices, self._now_s)

    def is_empty(self) -> bool:
        return not self._held.prices

    async def renew(self, client: Client, pacing: Pacing) -> tuple[bool, Pacing]:
        kept = Window(self._now_s - self._source.keep_s, self._now_s + MOST_AHEAD_S)
        fresh, changed = await self._ask(client), False
        self.warnings += fresh.notes
        held = [] if self._force else self._held.prices
        if prices := without_placeholders(held, usable(fresh, kept)):
            changed = self._take(replace(fresh, prices=prices), kept, moved=pacing.moved)
            pacing = replace(pacing, written_with=pacing.asked_with)
        if fresh.pause_s is not None:
            pacing = replace(pacing, barred_s=later_s(self._now_s, fresh.pause_s))
        until_s = self.until_s() or self._now_s
        wait_s = min(until_s - NEXT_DAY_DUE_S - self._now_s, CORRECTIONS_S)
        return changed, replace(pacing, due_s=later_s(self._now_s, wait_s))

    async def _ask(self, client: Client) -> Published:
        source, window = self._source, self._window()
        if isinstance(source, Entsoe):
            return await ask_entsoe(client, source, window)
        if isinstance(source, Awattar):
            return await ask_awattar(client, source, window)
        if isinstance(source, Octopus):
            return await ask_octopus(client, source, window)
        return await ask_feed(client, source, window, self._timezone)

    def _window(self) -> Window:
        """From today, or from the first recent day with a gap, to beyond the end of tomorrow."""
        earliest_s = self._midnight_s(self._now_s, -DAYS_BACK)
        if earliest_s < self._now_s - self._source.keep_s:
            earliest_s = self._midnight_s(self._now_s - self._source.keep_s, 1)
        gap_s = covered_until_s(self._held.prices, earliest_s) or earliest_s
        # East of the market's own zone, its day ends after midnight.
        return Window(
            self._midnight_s(min(gap_s, self._now_s), 0), self._midnight_s(self._now_s, 3)
        )

    def _midnight_s(self, time_s: float, days_on: int) -> float:
        zone = ZoneInfo(self._timezone)
        day = datetime.fromtimestamp(time_s, zone).date() + timedelta(days=days_on)
        return datetime.combine(day, time(), zone).timestamp()

    def _take(self, fresh: Published, kept: Window, *, moved: bool) -> bool:
        """`moved`: the table came from other settings, so its future prices are dropped."""
        held, file = self._held, self._source.file
        if held.prices and fresh.currency != held.currency:
            raise InputError(
                f"{file}: holds prices in {held.currency or 'no stated currency'}, and the new "
                f"ones are in {fresh.currency or 'none'}; move it away to begin a new one"
            )
        if moved:
            kept = replace(kept, end_s=self._now_s)
        elif not self._force:
            fresh = self._believed(fresh)
        table = Published(fresh.currency, merged(held.prices, fresh.prices, kept))
        # Old rows leave only when new ones come, which spares the disk and the daemon a reload.
        if set(table.prices) <= set(held.prices) and not (moved or held.notes):
            return False
        read = proven(table, self._timezone)
        if read == held:
            return False
        write_text(file, table_text(read, self._timezone))
        self.warnings += size_warnings(held.prices, fresh)
        self._held = read
        return True

    def _believed(self, fresh: Published) -> Published:
        """As much of it as may replace what is held. Raises RunError if none of it may."""
        held = self._held.prices
        uneven = isinstance(self._source, Feed) and bool(self._source.repeats_omitted)
        check_no_coarser(held, fresh.prices, uneven=uneven)
        check_only_corrects(held, fresh)
        prices = fresh.prices if uneven else without_coarser(held, fresh.prices)
        if len(prices) < len(fresh.prices):
            self.warnings.append("the reply has longer periods than the table, whose own are kept")
        return replace(fresh, prices=prices)
