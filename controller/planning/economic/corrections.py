"""Two costs that a short, linear plan would not see."""

import math

import numpy as np

from controller.estimation.storage import LAGS_H
from controller.planning.economic.penalty import Penalty
from controller.planning.economic.programme import Programme

_TURNS = 2 * math.pi / 24 * np.array(LAGS_H)
_DAILY_PER_H = _TURNS**2 / (1 + _TURNS**2) / LAGS_H  # a mass's uptake, in step with a daily swing
_SHARES = np.linspace(0.0, 1.0, 5)  # of the band


def swing(p: Programme) -> Penalty:
    """Masses take up cold while the air is colder than usual, and so that cold is made dearly.

    The cost grows as the square of the air's departure from its mean of the last days.
    """
    now, count = p.now, len(p.hours)
    knots_k, usual_k = (now.top_c - now.bottom_c) * _SHARES, max(now.top_c - now.masses_c[-1], 0.0)
    kw_k2 = (
        p.curves.per_kelvin * p.curves.slope(p.load_kw) * (_DAILY_PER_H @ now.storage.masses_kwh_k)
    )
    rising_k = np.maximum(knots_k[1:] + knots_k[:-1] - 2 * usual_k, 0.0)
    prices = np.outer(kw_k2 * p.hours * np.maximum(p.price, 0.0), rising_k)
    return Penalty(np.zeros(count), np.eye(count), knots_k[:-1], prices)


def run_down(p: Programme) -> Penalty:
    """Days like the last will follow it, so cold that it uses up would take a higher peak."""
    edges_h = p.masses.edges_h
    edges = np.arange(len(edges_h))
    used = np.maximum(1 - np.abs(edges - np.interp(edges_h[-1] - 24, edges_h, edges)), 0.0)
    used[-1] = -1.0
    rate_per_kw = sum(peak.tiers[-1][1] for peak in p.peaks)
    per_kwh = rate_per_kw * p.curves.slope(p.load_kw).mean() / 24
    at_top_kwh, kwh_k = p.masses.stored_kwh
    return Penalty(used[None] @ at_top_kwh, used[None] @ kwh_k, np.zeros(1), np.array([[per_kwh]]))
