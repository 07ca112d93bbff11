"""Turns forecasts and a tariff into the programme for the next two days."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Bools, Floats, Ints
from controller.estimation.history import DAY, SLOT_S
from controller.planning.economic.corrections import run_down, swing
from controller.planning.economic.curve import curves
from controller.planning.economic.month import Likely
from controller.planning.economic.party import Party
from controller.planning.economic.programme import Member, Peak, Programme
from controller.planning.economic.request import Request, Series
from controller.planning.economic.risk import SPELL_H, risk
from controller.planning.economic.stake import Stake
from controller.tariffs import Rates

SLOTS = 2 * DAY  # hardly any of today's cold is left after that
# Up to each lead in hours, steps are this many quarter hours at most, and a change of price
# starts a new one if it has lasted the second number.
GRID = ((0.75, 1, 1), (8, 4, 2), (24, 8, 4), (math.inf, 16, 8))
UNHEARD_OF = 0.1  # of the load: an error that a few calm weeks cannot rule out
HEADROOM = 0.02  # under a demand-response cap, which may come only once
RESPONSE_RATE = 1000.0  # prices per kW over a demand-response cap; dearer than any demand charge


@dataclass(frozen=True)
class Shown:
    """What a plan tells people, and its programme keeps only as part of a price or a peak."""

    coincident: Floats  # per kWh, by step
    ratchet_kw: float | None


def _step_starts(first_slot: int, rates: Rates) -> Ints:
    """Steps end on the clock's own boundaries, so that they stay put from plan to plan."""
    count = len(rates.price)
    must = (rates.cap_kw[1:] != rates.cap_kw[:-1]) | (np.diff(rates.coincident) != 0)
    # A step's air may jump, so a firm cap's last quarter hour shows whether the cold lasts.
    must[:-1] |= rates.cap_kw[2:] > rates.cap_kw[1:-1]
    for charge in rates.charges:
        must |= charge.applies[1:] != charge.applies[:-1]
    repriced = rates.price[1:] != rates.price[:-1]
    slots = np.arange(1, count)
    band = np.searchsorted([4 * lead for lead, _, _ in GRID], slots)
    longest, shortest = np.array([row[1:] for row in GRID])[band].T
    due = (first_slot + slots) % longest == 0
    starts = [0]
    for index in np.flatnonzero(must | repriced | due).tolist():
        if must[index] or index + 1 - starts[-1] >= shortest[index]:
            starts.append(index + 1)
    return np.array(starts)


def _response_stakes(
    rates: Rates, starts: Ints, errors_kw: Floats
) -> Iterator[tuple[Stake, Bools]]:
    """A cap is planned for as a very dear demand charge, with cold kept in hand for it too."""
    caps_kw = rates.cap_kw[starts]
    dear = RESPONSE_RATE * max(float(np.abs(rates.price).max()), 0.01)
    dear += 2 * sum(charge.rate_per_kw for charge in rates.charges)
    for cap_kw in np.unique(caps_kw[np.isfinite(caps_kw)]).tolist():
        error_kw, wobble_kw = errors_kw[caps_kw == cap_kw].max(axis=0)
        yield (
            Stake(dear, cap_kw * (1 - HEADROOM), error_kw=error_kw, wobble_kw=wobble_kw, levels=()),
            caps_kw == cap_kw,
        )


def _errors_kw(party: Party, members: tuple[Member, ...], other: Series) -> Floats:
    """By step, the usual error in a spell's power and in a quarter hour's."""
    slots = np.array([round(SPELL_H * 3600 / SLOT_S), 1])

    def error(series: Series) -> Floats:
        return np.asarray(series.coming.spread[slots - 1] * 3600 / (slots * SLOT_S))

    # The groups' loads err apart, but they share the weather.
    variance, hotter_kw = error(other) ** 2, np.zeros(2)
    for request, member in zip(party.members.values(), members, strict=True):
        heavier_kw = np.hypot(error(request.load), UNHEARD_OF * member.load_kw[:, None])
        variance = variance + (member.slope[:, None] * heavier_kw) ** 2
        per_k = member.usual_kw[:, None] * member.curves.per_kelvin
        hotter_kw = hotter_kw + per_k * error(request.condensing)
    return np.asarray(np.maximum(np.sqrt(variance + hotter_kw**2), 1e-3))


def _member(request: Request, edges_s: Floats) -> Member:
    now, load_kw = request.now, np.maximum(request.load.coming.averages(edges_s), 0.0)
    drawn = curves(now, request.condensing.coming.averages(edges_s), request.condensing_rise_k)
    return Member(now, np.diff(edges_s) / 3600, load_kw, drawn)


def _charge_stakes(
    party: Party, likely: Likely, rates: Rates, starts: Ints, *, errors_kw: Floats
) -> Iterator[tuple[Stake, Bools]]:
    """Each demand charge, with the steps in which it applies."""
    for charge in rates.charges:
        applies, free_kw = charge.applies[starts], max(party.free_kw(charge.key), charge.floor_kw)
        yield likely.stake(charge, free_kw, *errors_kw[applies].max(axis=0)), applies


def _steps(lead: Request) -> tuple[Rates, Ints, Floats]:
    """The rates by quarter hour, each step's first quarter hour, and the steps' edges from now."""
    # A step that is nearly over would only make the plan twitch.
    first_slot = int((lead.now.time_s + SLOT_S / 5) // SLOT_S)
    rates = lead.tariff.rates((first_slot + 0.5 + np.arange(SLOTS)) * SLOT_S, lead.usage)
    starts = _step_starts(first_slot, rates)
    edges_s = np.append(0.0, (first_slot + np.append(starts[1:], SLOTS)) * SLOT_S - lead.now.time_s)
    return rates, starts, edges_s


def _hedged(
    bare: Programme, stakes: list[tuple[Stake, Bools]], caps: list[tuple[Stake, Bools]]
) -> Programme:
    """With the demand-response caps, and the costs of what a forecast of two days cannot show."""
    own = (each(bare, place) for place in range(len(bare.members)) for each in (swing, run_down))
    firm = (Peak(when, s.free_kw, ((s.free_kw, s.rate_per_kw),), s.free_kw) for s, when in caps)
    return replace(
        bare,
        peaks=(*bare.peaks, *firm),
        penalties=(*own, *(risk(bare, *each) for each in (*stakes, *caps))),
    )


def frame(party: Party, likely: Likely) -> tuple[Programme, Shown]:
    rates, starts, edges_s = _steps(party.lead)
    members = tuple(_member(request, edges_s) for request in party.members.values())
    other, coincident = party.other(), rates.coincident[starts]
    errors_kw = _errors_kw(party, members, other)
    stakes = list(_charge_stakes(party, likely, rates, starts, errors_kw=errors_kw))
    caps = list(_response_stakes(rates, starts, errors_kw))
    bare = Programme(
        members,
        hours=np.diff(edges_s) / 3600,
        price=np.add.reduceat(rates.price, starts) / np.diff(starts, append=SLOTS) + coincident,
        other_kw=other.coming.averages(edges_s),
        peaks=tuple(Peak(when, s.free_kw, s.tiers(), s.expected_kw) for s, when in stakes),
    )
    floors_kw = (charge.floor_kw for charge in rates.charges if charge.applies[0])
    shown = Shown(coincident, ratchet_kw=round(max(floors_kw, default=0.0), 1) or None)
    return _hedged(bare, stakes, caps), shown
