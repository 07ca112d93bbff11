"""What a tariff charges for, whichever kind of file it came from."""

import math
from dataclasses import dataclass
from datetime import date

from controller.tariffs.clock import When
from controller.tariffs.prices import Prices
from controller.tariffs.ratchet import Ratchet

CURRENCY_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP"}


@dataclass(frozen=True)
class Tier:
    """A rate that holds until the month's total reaches `limit`."""

    rate: float
    limit: float = math.inf
    limit_per_day: bool = False
    limit_per_kw: bool = False


def tiered_cost(tiers: tuple[Tier, ...], amount: float, days: float, peak_kw: float) -> float:
    """The cost of `amount` kWh or kW. The last tier has no limit, whatever it states."""
    cost = below = 0.0
    for tier in tiers[:-1]:
        scale = (days if tier.limit_per_day else 1.0) * (peak_kw if tier.limit_per_kw else 1.0)
        reached = min(amount, max(below, tier.limit * scale))
        cost += (reached - below) * tier.rate
        below = reached
    return cost + (amount - below) * tiers[-1].rate


@dataclass(frozen=True)
class Charge:
    """A rate per kWh used, or per kW of the month's highest demand, at any of `whens`."""

    name: str
    tiers: tuple[Tier, ...]
    whens: tuple[When, ...]


def any_hour(charges: list[Charge]) -> frozenset[str]:
    """The names of those that apply at every hour of the week, or of all if none does."""
    always = When.days, When.minutes
    whole = [each for each in charges if all((w.days, w.minutes) == always for w in each.whens)]
    return frozenset(each.name for each in whole or charges)


@dataclass(frozen=True)
class Schedule:
    """The rates in force from one local date to another, both included."""

    first_day: date = date.min
    last_day: date = date.max
    energy: tuple[Charge, ...] = ()  # The first that applies sets the price.
    adders: tuple[Charge, ...] = ()  # Each that applies adds to it.
    demand: tuple[Charge, ...] = ()
    fixed_per_day: float = 0.0
    fixed_per_month: float = 0.0
    minimum_per_day: float = 0.0
    minimum_per_month: float = 0.0


@dataclass(frozen=True)
class Cap:
    """A demand-response window: the times of `when` from `start_s` until `end_s`."""

    cap_kw: float
    when: When
    start_s: float = -math.inf
    end_s: float = math.inf


@dataclass(frozen=True)
class PeakWindow:
    """A time that may prove to be one of the grid's peaks."""

    start_s: float
    end_s: float
    per_kwh: float  # weighted by that chance


# Compared by identity, which makes it a cheap cache key.
@dataclass(frozen=True, eq=False)
class Terms:
    """Everything that decides what a kWh or a kW costs at an instant."""

    schedules: tuple[Schedule, ...] = (Schedule(),)
    prices: Prices | None = None
    holidays: frozenset[date] = frozenset()
    caps: tuple[Cap, ...] = ()
    billing_day: int = 1
    peak_windows: tuple[PeakWindow, ...] = ()
    ratchet: Ratchet | None = None

    def schedule_on(self, day: date) -> Schedule:
        """The schedule in force, else the nearest; of two, the one that began later."""

        def distance(schedule: Schedule) -> tuple[int, int]:
            away = max((schedule.first_day - day).days, (day - schedule.last_day).days, 0)
            return away, -schedule.first_day.toordinal()

        return min(self.schedules, key=distance)
