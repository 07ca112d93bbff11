"""Turns forecasts and a tariff into the programme for the next two days."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats
from controller.estimation.history import DAY, SLOT_S
from controller.planning.economic.corrections import run_down, swing
from controller.planning.economic.curve import Curves, curves
from controller.planning.economic.month import Likely
from controller.planning.economic.programme import Masses, Peak, Programme
from controller.planning.economic.request import Request
from controller.planning.economic.risk import SPELL_H, risk
from controller.tariffs import Rates

Ints = NDArray[np.int64]

SLOTS = 2 * DAY  # hardly any of today's cold is left after that
# Up to each lead in hours, steps are this many quarter hours at most, and a change of price
# starts a new one if it has lasted the second number.
GRID = ((0.75, 1, 1), (8, 4, 2), (24, 8, 4), (math.inf, 16, 8))
UNHEARD_OF = 0.1  # of the load: an error that a few calm weeks cannot rule out
HEADROOM = 0.02  # under a demand-response cap, which may come only once
RESPONSE_RATE = 1000.0  # prices per kW over a demand-response cap; dearer than any demand charge


def _step_starts(first_slot: int, rates: Rates) -> Ints:
    """Steps end on the clock's own boundaries, so that they stay put from plan to plan."""
    count = len(rates.price)
    must = rates.cap_kw[1:] != rates.cap_kw[:-1]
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


def _response_peaks(rates: Rates, starts: Ints) -> tuple[Peak, ...]:
    peaks = []
    caps_kw = rates.cap_kw[starts]
    dear = RESPONSE_RATE * max(float(np.abs(rates.price).max()), 0.01)
    dear += 2 * sum(charge.rate_per_kw for charge in rates.charges)
    for cap_kw in np.unique(caps_kw[np.isfinite(caps_kw)]).tolist():
        free_kw = cap_kw * (1 - HEADROOM)
        peaks.append(Peak(caps_kw == cap_kw, free_kw, ((free_kw, dear),), free_kw))
    return tuple(peaks)


def _errors_kw(request: Request, drawn: Curves, load_kw: Floats) -> Floats:
    """By step, the usual error in a spell's power and in a quarter hour's."""
    slots = np.array([round(SPELL_H * 3600 / SLOT_S), 1])
    load_error_kw, hotter_k, busier_kw = (
        each.coming.spread[slots - 1] * 3600 / (slots * SLOT_S)
        for each in (request.load, request.condensing, request.other)
    )
    unheard_of_kw = UNHEARD_OF * load_kw[:, None]
    heavier_kw = drawn.slope(load_kw)[:, None] * np.hypot(load_error_kw, unheard_of_kw)
    hotter_kw = drawn.at(load_kw)[:, None] * drawn.per_kelvin * hotter_k
    return np.asarray(np.maximum(np.sqrt(heavier_kw**2 + hotter_kw**2 + busier_kw**2), 1e-3))


def frame(request: Request, likely: Likely) -> Programme:
    now = request.now
    # A step that is nearly over would only make the plan twitch.
    first_slot = int((now.time_s + SLOT_S / 5) // SLOT_S)
    rates = request.tariff.rates((first_slot + 0.5 + np.arange(SLOTS)) * SLOT_S)
    starts = _step_starts(first_slot, rates)
    ends_s = (first_slot + np.append(starts[1:], SLOTS)) * SLOT_S - now.time_s
    edges_s = np.append(0.0, ends_s)
    load_kw = np.maximum(request.load.coming.averages(edges_s), 0.0)
    drawn = curves(now, request.condensing.coming.averages(edges_s), request.condensing_rise_k)
    hours, errors_kw = np.diff(edges_s) / 3600, _errors_kw(request, drawn, load_kw)
    stakes = []
    for charge in rates.charges:
        applies, free_kw = charge.applies[starts], request.free_kw.get(charge.key, 0.0)
        stakes.append((likely.stake(charge, free_kw, *errors_kw[applies].max(axis=0)), applies))
    peaks = [Peak(when, each.free_kw, each.tiers(), each.expected_kw) for each, when in stakes]
    bare = Programme(
        now,
        hours=hours,
        masses=Masses(now, hours),
        load_kw=load_kw,
        curves=drawn,
        price=np.add.reduceat(rates.price, starts) / np.diff(starts, append=SLOTS),
        other_kw=request.other.coming.averages(edges_s),
        peaks=tuple(peaks),
    )
    return replace(
        bare,
        peaks=(*peaks, *_response_peaks(rates, starts)),
        penalties=(swing(bare), run_down(bare), *(risk(bare, *each) for each in stakes)),
    )
