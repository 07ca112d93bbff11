"""How large a price can be, and usually is."""

import numpy as np

from controller.arrays import Floats

_LIKE_A_DOLLAR = ("USD", "EUR", "GBP", "CHF", "AUD", "CAD", "NZD", "SGD")
_CROWNS = ("DKK", "NOK", "SEK", "PLN", "RON", "CZK")
# How many of a currency a dollar buys, roughly: of those, and of the weakest of all.
_CROWNS_TO_A_DOLLAR, _MOST_TO_A_DOLLAR = 20, 100_000
# In a currency like the dollar: several times any market's cap, and what a usual price lies within.
_HIGHEST_PER_KWH = 100.0
_LEAST_USUAL_PER_KWH, _MOST_USUAL_PER_KWH = 0.002, 2.0


def highest_per_kwh(currency: str) -> float:
    """Beyond this a number is no price."""
    return _HIGHEST_PER_KWH * _to_a_dollar(currency)


def typical(per_kwh: Floats) -> float:
    return float(np.nanmedian(np.abs(per_kwh)))


def is_too_low(per_kwh: Floats) -> bool:
    return typical(per_kwh) < _LEAST_USUAL_PER_KWH


def is_too_high(per_kwh: Floats, currency: str) -> bool:
    return typical(per_kwh) > _MOST_USUAL_PER_KWH * _to_a_dollar(currency or "USD")


def unlikely_size(per_kwh: Floats, currency: str) -> str | None:
    """Zero is the same in every unit, so it casts no doubt on one."""
    if not (usual := typical(per_kwh)):
        return None
    if not (is_too_low(per_kwh) or is_too_high(per_kwh, currency)):
        return None
    return f"{usual:g} {currency or 'whole units'} per kWh, which is unlikely"


def _to_a_dollar(currency: str) -> int:
    if currency in _LIKE_A_DOLLAR:
        return 1
    return _CROWNS_TO_A_DOLLAR if currency in _CROWNS else _MOST_TO_A_DOLLAR
