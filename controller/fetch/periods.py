"""Prices with their periods, as every source gives them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple


class Price(NamedTuple):
    start_s: float
    end_s: float
    per_mwh: float


@dataclass(frozen=True)
class Published:
    currency: str  # empty if the source does not say
    prices: Sequence[Price]
    notes: tuple[str, ...] = ()
    pause_s: float | None = None  # the service sent these, and then asked for a pause


@dataclass(frozen=True)
class Window:
    """The time to ask for."""

    start_s: float
    end_s: float

    def in_utc(self) -> tuple[datetime, datetime]:
        return datetime.fromtimestamp(self.start_s, UTC), datetime.fromtimestamp(self.end_s, UTC)

    def steps(self, price: Price, step_s: float) -> Iterator[Price]:
        """The part of a long period that lies in the window, as the market's own short ones."""
        start_s, end_s = max(price.start_s, self.start_s), min(price.end_s, self.end_s)
        while start_s < end_s:
            next_s = min(start_s + step_s - (start_s - price.start_s) % step_s, end_s)
            yield Price(start_s, next_s, price.per_mwh)
            start_s = next_s


def overlaid(under: Iterable[Price], over: Iterable[Price]) -> list[Price]:
    """In order. `over` prevails wherever it has a price, and `under` fills the rest."""
    top = sorted(over)
    ends_s, kept = [price.end_s for price in top], []
    for start_s, end_s, per_mwh in under:
        index = bisect_right(ends_s, start_s)
        while index < len(top) and top[index].start_s < end_s:
            kept.append(Price(start_s, top[index].start_s, per_mwh))
            start_s, index = top[index].end_s, index + 1
        kept.append(Price(start_s, end_s, per_mwh))
    return sorted([*top, *(price for price in kept if price.start_s < price.end_s)])


def covered_until_s(prices: Sequence[Price], now_s: float) -> float | None:
    """The first time from now on with no price. None if there is none for now."""
    until_s = now_s
    for price in prices:
        if price.start_s <= until_s < price.end_s:
            until_s = price.end_s
    return until_s if until_s > now_s else None
