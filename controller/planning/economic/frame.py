"""Turns forecasts, a tariff and the plant model into a programme."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from controller.arrays import Bools, Floats
from controller.estimation.condenser import USUAL_LOADING
from controller.estimation.history import SLOT_S, WEEK
from controller.planning.economic.curve import corners, power_at
from controller.planning.economic.programme import Ints, Peak, Programme
from controller.planning.economic.request import Request
from controller.tariffs import Rates

# Up to each lead in hours, steps are this many quarter hours at most, and a change of price
# starts a new one if it has lasted the second number.
GRID = ((0.75, 1, 1), (4, 4, 2), (12, 8, 4), (36, 24, 4), (math.inf, 96, 16))
TRUNK_H = 1.0
# Each branch: its probability, its load in forecast errors above the mean, and its gusts in Delta.
BRANCHES = np.array([(0.8, -0.6, 0.6), (0.2, 1.2, 1.4)])
# Aim this far under a peak that is paid for, or every wobble would ratchet it up.
HEADROOM = 0.012
ROUND_THE_CLOCK = 0.8  # a charge that applies for this share of the time cannot be coasted through
MOVE_H = 0.3  # starting or stopping a compressor is priced as this long of its unloaded running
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
    request: Request,
    rates: Rates,
    starts: Ints,
    other_kw: Floats,
    colder: Floats,
    busiest_kw: float,
) -> tuple[Peak, ...]:
    """`colder` is the share of power that a stored kWh adds; `busiest_kw` is at the meter."""

    def peak(rate: float, free_kw: float, applies: Bools) -> Peak:
        return Peak(rate, free_kw, applies, colder * np.maximum(free_kw - other_kw, 0.0))

    peaks, end_s = [], request.time_s + len(rates.price) * SLOT_S
    for charge in rates.charges:
        free_kw = request.peaks_kw.get(charge.key, 0.0) * (1 - HEADROOM)
        own = peak(charge.rate_per_kw, free_kw, charge.applies[starts])
        # The rest of the month will probably have days as busy as the last weeks had, and no
        # store outlasts those. So a peak up to theirs is only partly this week's to pay for.
        begins_s = max(charge.month_start_s, request.time_s)
        in_month = (min(charge.month_end_s, end_s) - begins_s) / SLOT_S
        if charge.applies.sum() > ROUND_THE_CLOCK * in_month:
            seen = in_month * SLOT_S / (charge.month_end_s - begins_s)
            likely_kw = max(busiest_kw - free_kw, 0.0)
            own = replace(own, likely_kw=likely_kw, likely_rate=own.rate * seen)
        peaks.append(own)
    caps_kw = rates.cap_kw[starts]
    dear = RESPONSE_RATE * max(float(np.abs(rates.price).max()), 0.01)
    dear += 2 * sum(charge.rate_per_kw for charge in rates.charges)
    for cap_kw in np.unique(caps_kw[np.isfinite(caps_kw)]).tolist():
        peaks.append(peak(dear, cap_kw * (1 - HEADROOM), caps_kw == cap_kw))
    return tuple(peaks)


def frame(request: Request, slots: int = WEEK) -> Programme:
    model, group = request.model, request.model.group
    # A step that is nearly over would only make the plan twitch.
    first_slot = int((request.time_s + SLOT_S / 5) // SLOT_S)
    rates = request.tariff.rates((first_slot + 0.5 + np.arange(slots)) * SLOT_S)
    starts = _step_starts(first_slot, rates)
    ends_s = (first_slot + np.append(starts[1:], slots)) * SLOT_S
    edges_s = np.append(0.0, ends_s - request.time_s)
    hours = np.diff(edges_s) / 3600

    load_kw = np.maximum(request.load.averages(edges_s), 0.0)
    branches = (
        BRANCHES
        if rates.charges or np.isfinite(rates.cap_kw).any()
        else np.array([(1.0, 0.0, 0.0)])
    )
    trunk = max(1, int(np.searchsorted(edges_s[1:], TRUNK_H * 3600, side="right")))
    spread_kwh = np.interp(edges_s / SLOT_S, np.arange(WEEK + 1), np.append(0, request.load.spread))
    spread_kwh[: trunk + 1] = 0.0
    error_kw = np.diff(spread_kwh) / hours
    usable_kwh = request.buffer_kwh - request.reserve_kwh - request.load.margin * SLOT_S / 3600

    # Cooling harder than the load draws the air below the product, and the suction with it.
    product_c, usual_kw = model.room_c(request.buffer_kwh), float(load_kw @ hours / hours.sum())
    lag_h = group.product_lag_s / 3600
    link_kw_k = group.thermal_mass_kwh_k / lag_h

    def air_c(heat_kw: float) -> float:
        return product_c - (heat_kw - usual_kw) / link_kw_k

    def power_kw(heat_kw: float, usual_c: float) -> float:
        rise_k = request.condensing_rise_k * (heat_kw / group.capacity_kw - USUAL_LOADING)
        return request.power_ratio * model.power_kw(air_c(heat_kw), heat_kw, usual_c + rise_k)

    condensing_c = request.condensing.averages(edges_s)
    cool_c, warm_c = float(condensing_c.min()), float(condensing_c.max()) + 0.1
    count = group.compressors.count
    loaded_kw = [
        model.loaded_heat_kw(air_c(model.loaded_heat_kw(product_c, share)), share)
        for share in np.arange(1, count) / count
    ]
    most_kw = max(model.most_heat_kw(air_c(model.most_heat_kw(product_c))), 1e-3)
    knots_kw = corners(lambda heat: power_kw(heat, cool_c), loaded_kw, most_kw)

    # One more knot at LoadShift's own order makes the pieces exact where only convexity matters.
    need_kw = load_kw - np.eye(1, len(hours))[0] * usable_kwh / hours[0]
    smooth_kw = np.clip(isotonic_regression(need_kw, weights=hours, increasing=False).x, 0, most_kw)
    levels_kw, level = np.unique(smooth_kw, return_inverse=True)
    ends = []
    for temperature_c in (cool_c, warm_c):
        at_knots = np.array([power_kw(heat, temperature_c) for heat in knots_kw])
        at_levels = np.array([power_kw(heat, temperature_c) for heat in levels_kw])
        at_levels = np.minimum(at_levels, np.interp(levels_kw, knots_kw, at_knots))
        ends.append(np.column_stack([np.tile(at_knots, (len(hours), 1)), at_levels[level]]))
    warmth = ((condensing_c - cool_c) / (warm_c - cool_c))[:, None]
    heat = np.column_stack([np.tile(knots_kw, (len(hours), 1)), smooth_kw])
    order = np.argsort(heat, axis=1)
    power = np.take_along_axis(ends[0] + warmth * (ends[1] - ends[0]), order, axis=1)
    widths_kw = np.diff(np.take_along_axis(heat, order, axis=1))
    slopes = np.diff(power) / np.maximum(widths_kw, 1e-6)

    middle_c, suction_c = (cool_c + warm_c) / 2, product_c - usual_kw / group.ua_kw_k
    work = model.fluid.work_per_heat
    share_k = work(suction_c - 1, middle_c) / work(suction_c, middle_c) - 1
    per_heat = (
        power[:, -1] / most_kw
        if usual_kw <= 0
        else power_at(widths_kw, slopes, usual_kw) / usual_kw
    )
    holding_kw_k = per_heat * (load_kw * share_k + group.wall_gain_kw_k)

    idle_kw = (2 * group.compressors.half_load_power - 1) * float(power[:, -1].mean()) / count
    other_kw = request.other.averages(edges_s) + request.other.margin / 2
    # At a given power, a colder room yields less heat.
    colder = np.where(np.arange(len(hours)) < trunk, 0.0, share_k / group.thermal_mass_kwh_k)
    busiest_kw = float((power_at(widths_kw, slopes, request.load.busiest) + other_kw).mean())
    return Programme(
        ends_s=ends_s,
        hours=hours,
        load_kw=np.maximum(load_kw + branches[:, 1:2] * error_kw, 0.0),
        gust_kw=branches[:, 2] * request.load.margin,
        probability=branches[:, 0],
        trunk=trunk,
        widths_kw=widths_kw,
        slopes=slopes,
        price=np.add.reduceat(rates.price, starts) / np.diff(starts, append=slots),
        other_kw=other_kw,
        holding_kw_kwh=holding_kw_k / group.thermal_mass_kwh_k,
        reference_kwh=np.full(len(hours), usable_kwh),
        buffer_kwh=usable_kwh,
        room_kwh=usable_kwh + request.ceiling_kwh - request.buffer_kwh,
        lag_h=lag_h,
        heat_kw=request.heat_kw,
        ramp_up_kw_h=model.ramp_up_kw_s * 3600,
        ramp_down_kw_h=model.ramp_down_kw_s * 3600,
        peaks=_peaks(request, rates, starts, other_kw, colder, busiest_kw),
        move_cost=float(np.abs(rates.price).mean()) * idle_kw * MOVE_H / (most_kw / count),
    )
