"""Tunes a rival with hindsight: its cheapest settings among those that hold the room limit.

It needs only a function that scores a setting, so it serves any plant model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from controller.arrays import Floats
from controller.trials.knobs import Knobs, Scope, knobs_of
from simulator.local import Kind, LocalControl

CLOSE_ENOUGH_K = 0.02  # between the warmest moment and the limit
MOST_SHIFTS = 6
SEARCH_RUNS = 60
COST_PER_K = 0.04  # roughly what a colder kelvin adds to a bill; it only ranks starting points


@dataclass(frozen=True)
class Score:
    cost: float
    over_k: float  # the warmest moment, above the limit

    @property
    def rank(self) -> tuple[float, float]:
        """Holding the limit comes first."""
        return max(self.over_k, 0.0), self.cost


Scorer = Callable[[LocalControl], Score]


class _Ledger:
    """Scores each setting once, and remembers the best."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._scores: dict[LocalControl, Score] = {}

    def __call__(self, local: LocalControl) -> Score:
        if local not in self._scores:
            self._scores[local] = self._scorer(local)
        return self._scores[local]

    @property
    def best(self) -> LocalControl:
        return min(self._scores, key=lambda local: self._scores[local].rank)


def tune(kind: Kind, scope: Scope, scorer: Scorer, sketch: Scorer | None = None) -> LocalControl:
    """`sketch` is a quicker, rougher scorer for the search. `scorer` has the last word.

    If no setting holds the limit, the one that comes nearest is returned.
    """
    exact = _Ledger(scorer)
    rough = _Ledger(sketch) if sketch else exact
    knobs = knobs_of(kind, scope)

    def promise(local: LocalControl) -> float:
        return rough(local).cost + abs(rough(local).cost) * COST_PER_K * rough(local).over_k

    if knobs.ranges:
        start = shifted_to_limit(min(knobs.starts, key=promise), scope, rough)
        shifted_to_limit(_search(knobs, start, rough), scope, rough)
    shifted_to_limit(rough.best if knobs.ranges else knobs.starts[0], scope, exact)
    return exact.best


def shifted_to_limit(local: LocalControl, scope: Scope, scorer: Scorer) -> LocalControl:
    """Moving every temperature moves the warmest moment by nearly as much."""
    for attempt in range(MOST_SHIFTS):
        over_k = scorer(local).over_k
        shift_k = over_k * (1 + attempt if over_k > 0 else 1) + CLOSE_ENOUGH_K / 2
        below_k = round(min(max(local.below_limit_k + shift_k, 0.01), scope.band_k), 3)
        if -CLOSE_ENOUGH_K <= over_k <= 0 or attempt == MOST_SHIFTS - 1:
            break
        shift_k = below_k - local.below_limit_k
        local = replace(local, below_limit_k=below_k)
        if local.kind == "floating":
            lowest_k, highest_k = local.lowest_k + shift_k, local.highest_k + shift_k
            local = replace(local, lowest_k=round(lowest_k, 3), highest_k=round(highest_k, 3))
    return local


def _search(knobs: Knobs, start: LocalControl, ledger: _Ledger) -> LocalControl:
    """A trust-region search on fitted quadratics, which needs few runs and no gradients."""
    scale = abs(ledger(start).cost) * COST_PER_K or 1.0

    def score(position: Floats) -> Score:
        return ledger(knobs.setting(start, position.tolist()))

    def cost(position: Floats, *unused: object) -> float:
        return score(position).cost / scale

    low, high = np.array(knobs.ranges).T
    bounds: Any = Bounds(low, high)
    holds = NonlinearConstraint(lambda at: [score(at).over_k], -math.inf, -CLOSE_ENOUGH_K / 4)
    # A small excess is no reason to prefer a dearer setting, since a shift then removes it.
    options: Any = {"maxfev": SEARCH_RUNS, "final_tr_radius": 0.02, "feasibility_tol": 0.05}
    found = minimize(
        cost,
        np.clip(knobs.position(start), low, high),
        method="COBYQA",
        bounds=bounds,
        constraints=holds,
        options=options,
    )
    return knobs.setting(start, found.x.tolist())
