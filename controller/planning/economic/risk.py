"""What it may cost to have little cold in hand while a demand charge applies.

One heavy spell sets a month's peak, and no forecast sees it coming. So each step is charged for
the least peak to which the plant could hold a spell that began there, however heavy it proves.
"""

import numpy as np

from controller.arrays import Bools
from controller.estimation.storage import shed_kw_k
from controller.planning.economic.penalty import Penalty
from controller.planning.economic.programme import Programme
from controller.planning.economic.stake import Stake

SPELL_H = 8.0  # how long a surprise is taken to last
DAILY_CHANCE = 0.55  # of a surprise; chosen on the savings benchmark's tuning half
SURPRISE = 1.8  # its logistic scale in usual errors: the day that sets a peak is no usual one
KNOTS = np.array([-5.0, -3.0, -1.5, 0.0])  # of the price, in those scales from the expected peak

_MIDDLES = np.append((KNOTS[1:] + KNOTS[:-1]) / 2, KNOTS[-1] + 1)
_MISSES = np.linspace(-6.0, 12.0, 55)
_CHANCES = np.cosh(_MISSES / 2) ** -2 / (np.cosh(_MISSES / 2) ** -2).sum()


def risk(p: Programme, stake: Stake, applies: Bools) -> Penalty:
    steps = np.flatnonzero(applies[1:]) + 1  # the first step's cold is already settled
    starts_h, hours = p.edges_h[steps], p.hours[steps]
    window = np.cumsum(np.append(0, applies[1:] != applies[:-1]))
    windows_h = np.bincount(window, p.hours)
    window_h, left_h = windows_h[window[steps]], np.cumsum(windows_h)[window[steps]] - starts_h
    spell_h = np.minimum(left_h, SPELL_H)
    # A spell that the window's end cuts short has less time to prove heavy.
    chance = (
        DAILY_CHANCE * hours / np.minimum(window_h, 24) * spell_h / np.minimum(window_h, SPELL_H)
    )

    used_kwh = np.append(0.0, np.cumsum((p.usual_kw + p.other_kw) * p.hours))
    spell_kw = (np.interp(starts_h + spell_h, p.edges_h, used_kwh) - used_kwh[steps]) / spell_h
    per_kelvin = {}
    for place, member in enumerate(p.members):
        shed = shed_kw_k(member.now.storage, spell_h) * member.slope[steps, None]
        spell_kw -= (shed * member.at_top_k[steps]).sum(axis=1)
        per_kelvin[place] = -np.einsum("sm,skm->sk", shed, member.per_kelvin[steps])
    scale_kw = SURPRISE * stake.error_kw
    prices = stake.price(stake.expected_kw + scale_kw * (_MIDDLES[:, None] + _MISSES)) @ _CHANCES
    knots_kw = stake.expected_kw + scale_kw * KNOTS
    return Penalty(spell_kw, per_kelvin, knots_kw, chance[:, None] * prices)
