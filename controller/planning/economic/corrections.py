"""Two costs that a short, linear plan would not see. Each is one member's."""

import math

import numpy as np

from controller.estimation.storage import LAGS_H
from controller.planning.economic.penalty import Penalty
from controller.planning.economic.programme import Programme

_TURNS = 2 * math.pi / 24 * np.array(LAGS_H)
_DAILY_PER_H = _TURNS**2 / (1 + _TURNS**2) / LAGS_H  # a mass's uptake, in step with a daily swing
_SHARES = np.linspace(0.0, 1.0, 5)  # of the band


def swing(p: Programme, place: int) -> Penalty:
    """Masses take up cold while the air is colder than usual, and so that cold is made dearly.

    The cost grows as the square of the air's departure from its mean of the last days.
    """
    member, now, count = p.members[place], p.members[place].now, len(p.hours)
    knots_k, usual_k = (now.top_c - now.bottom_c) * _SHARES, max(now.top_c - now.masses_c[-1], 0.0)
    kw_k2 = member.curves.per_kelvin * member.slope * (_DAILY_PER_H @ now.storage.masses_kwh_k)
    rising_k = np.maximum(knots_k[1:] + knots_k[:-1] - 2 * usual_k, 0.0)
    prices = np.outer(kw_k2 * p.hours * np.maximum(p.price, 0.0), rising_k)
    return Penalty(np.zeros(count), {place: np.eye(count)}, knots_k[:-1], prices)


def run_down(p: Programme, place: int) -> Penalty:
    """Days like the last will follow it, so cold that it uses up would take a higher peak."""
    member, edges = p.members[place], np.arange(len(p.edges_h))
    used = np.maximum(1 - np.abs(edges - np.interp(p.edges_h[-1] - 24, p.edges_h, edges)), 0.0)
    used[-1] = -1.0
    per_kwh = sum(peak.tiers[-1][1] for peak in p.peaks) * member.slope.mean() / 24
    at_top_kwh, kwh_k = (used[None] @ each for each in member.stored_kwh)
    return Penalty(at_top_kwh, {place: kwh_k}, np.zeros(1), np.array([[per_kwh]]))
