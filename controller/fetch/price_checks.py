"""A reply against the prices that are held, which a market corrects but does not publish anew."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from controller.errors import RunError
from controller.fetch.periods import Price, Published
from controller.tariffs.price_size import unlikely_size
from controller.tariffs.prices import Prices
from controller.tariffs.revision import Revision
from controller.tariffs.zero_days import SHORTEST_DAY_S, zero_days

MARKET_PERIOD_S = 3600  # the longest that a day-ahead market trades in
_FORCE = "if it is right, run `coldshift fetch --force`"


def without_placeholders(held: Sequence[Price], fresh: Sequence[Price]) -> list[Price]:
    """A day of zeros is not yet published, and never replaces prices that were."""
    starts_s, ends_s, per_mwh = np.array(fresh).reshape(-1, 3).T
    left_out: set[int] = set()
    for rows in zero_days(starts_s, ends_s, per_mwh):
        start_s, end_s = starts_s[rows[0]], ends_s[rows[-1]]
        if any(price.per_mwh and start_s <= price.start_s < end_s for price in held):
            raise RunError("the reply has only zeros for a day that had prices; it is not used")
        left_out.update(rows)
    return [price for row, price in enumerate(fresh) if row not in left_out]


def check_no_coarser(held: Sequence[Price], fresh: Sequence[Price], *, uneven: bool) -> None:
    """A few rows, with nothing to say how long they last, would pass for hours or whole days.

    `uneven`: the source leaves out prices that repeat, so that only a whole day is suspect.
    """
    if not held:
        return
    held_s, fresh_s = (max(each.end_s - each.start_s for each in rows) for rows in (held, fresh))
    if fresh_s >= SHORTEST_DAY_S > held_s:
        span = "a whole day"
    elif fresh_s > MARKET_PERIOD_S >= held_s and not uneven:
        span = f"{fresh_s / 3600:g} h"
    else:
        return
    raise RunError(f"the reply has one price for {span}, unlike before; it is not used; {_FORCE}")


def without_coarser(held: Sequence[Price], fresh: Sequence[Price]) -> list[Price]:
    """An hour's price never replaces those of its quarters."""
    starts_s = [price.start_s for price in held]

    def blurs(price: Price) -> bool:
        within = held[bisect_left(starts_s, price.start_s) : bisect_left(starts_s, price.end_s)]
        return len({each.per_mwh for each in within}) > 1

    return [p for p in fresh if p.end_s - p.start_s > MARKET_PERIOD_S or not blurs(p)]


def check_only_corrects(held: Sequence[Price], fresh: Published) -> None:
    if not held:
        return
    revision = Revision.between(_as_prices(held), _as_prices(fresh.prices))
    if change := revision.wholesale(fresh.currency):
        raise RunError(f"in the reply, {change}; it is not used; {_FORCE}")


def size_warnings(held: Sequence[Price], fresh: Published) -> list[str]:
    """Of the new prices alone, which a long table would hide."""
    per_kwh = np.array([price.per_mwh / 1000 for price in set(fresh.prices) - set(held)])
    size = unlikely_size(per_kwh, fresh.currency) if per_kwh.size else None
    return [f"a typical new price is {size}; compare it with your supplier's"] if size else []


def _as_prices(prices: Sequence[Price]) -> Prices:
    starts_s, ends_s, per_mwh = np.array(prices, dtype=np.float64).T
    return Prices.of(starts_s, ends_s - starts_s, per_mwh / 1000, "UTC")
