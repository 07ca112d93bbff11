"""Turns forecasts and a tariff into the programme for the next two days."""

import math

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats
from controller.estimation.forecast import Forecast
from controller.estimation.history import DAY, SLOT_S
from controller.planning.economic.curve import Curves, curves
from controller.planning.economic.month import Likely
from controller.planning.economic.programme import Peak, Programme
from controller.planning.economic.request import Request
from controller.tariffs import Rates

Ints = NDArray[np.int64]

SLOTS = 2 * DAY  # hardly any of today's cold is left after that
# Up to each lead in hours, steps are this many quarter hours at most, and a change of price
# starts a new one if it has lasted the second number.
GRID = ((0.75, 1, 1), (8, 4, 2), (24, 8, 4), (math.inf, 16, 8))
# Aim this far under a peak that is paid for, or every wobble would ratchet it up.
HEADROOM = 0.02
NEAR_ERRORS, NEAR = 4.0, 0.1  # so many usual errors under a paid peak cost this share of its rate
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


def _peaks(
    request: Request, rates: Rates, starts: Ints, *, likely: Likely, error_kw: Floats
) -> tuple[Peak, ...]:
    peaks = []
    for charge in rates.charges:
        paid_kw = request.peaks_kw.get(charge.key, 0.0) * (1 - HEADROOM)
        applies = charge.applies[starts]
        tiers = likely.tiers(charge, paid_kw)
        # A paid peak is not free: a plan that leaves no cold in hand lets a surprise raise it.
        near_kw = paid_kw - NEAR_ERRORS * float(error_kw[applies].max())
        risk = ((near_kw, min(NEAR * charge.rate_per_kw, tiers[0][1])),)
        peaks += [Peak(applies, paid_kw, tiers), Peak(applies, paid_kw, risk, cushioned=True)]
    caps_kw = rates.cap_kw[starts]
    dear = RESPONSE_RATE * max(float(np.abs(rates.price).max()), 0.01)
    dear += 2 * sum(charge.rate_per_kw for charge in rates.charges)
    for cap_kw in np.unique(caps_kw[np.isfinite(caps_kw)]).tolist():
        free_kw = cap_kw * (1 - HEADROOM)
        peaks.append(Peak(caps_kw == cap_kw, free_kw, ((free_kw, dear),)))
    return tuple(peaks)


def _mean_error(forecast: Forecast, ends_s: Floats) -> Floats:
    """The usual error of the mean from now to each step's end."""
    slots = np.maximum(ends_s / SLOT_S, 1.0)
    return np.asarray(
        np.interp(slots, np.arange(1, SLOTS + 3), forecast.spread[: SLOTS + 2]) * 4 / slots
    )


def _error_kw(request: Request, drawn: Curves, load_kw: Floats, ends_s: Floats) -> Floats:
    """The usual error in power, from the load, the weather and the rest of the site."""
    usual_kw = drawn.at(load_kw)
    heavier_kw = drawn.at(load_kw + _mean_error(request.load.coming, ends_s)) - usual_kw
    hotter_kw = usual_kw * drawn.per_kelvin * _mean_error(request.condensing.coming, ends_s)
    busier_kw = _mean_error(request.other.coming, ends_s)
    error_kw = np.sqrt(heavier_kw**2 + hotter_kw**2 + busier_kw**2)
    return np.asarray(error_kw)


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
    error_kw = _error_kw(request, drawn, load_kw, ends_s)
    return Programme(
        now,
        hours=np.diff(edges_s) / 3600,
        load_kw=load_kw,
        curves=drawn,
        price=np.add.reduceat(rates.price, starts) / np.diff(starts, append=SLOTS),
        other_kw=request.other.coming.averages(edges_s),
        peaks=_peaks(request, rates, starts, likely=likely, error_kw=error_kw),
    )
