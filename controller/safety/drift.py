"""Notices two room sensors that slowly part company.

Rooms may differ, and by the hour, so each day's mean difference is compared with the usual one.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from controller.units import DAY_S

SAMPLE_S = 300.0
DRIFT_K = 0.75  # and a step, by which rounding alone may move a difference
USUAL_DAYS = 7  # so that a weekend is among them
APART_DAYS = 4  # outlasts a long weekend


@dataclass(slots=True)
class Pair:
    usual_k: float = 0.0
    usual_days: int = 0
    today_k_s: float = 0.0
    today_s: float = 0.0
    apart_k: float = 0.0  # yesterday, from the usual
    apart_days: int = 0

    def add(self, difference_k: float, elapsed_s: float, allowed_k: float) -> None:
        self.today_k_s += difference_k * elapsed_s
        self.today_s += elapsed_s
        if self.today_s < DAY_S:
            return
        self.apart_k = self.today_k_s / self.today_s - self.usual_k
        self.today_k_s = self.today_s = 0.0
        if self.apart_days >= APART_DAYS:
            allowed_k /= 2  # or the alarm would come and go
        apart = self.usual_days > 0 and abs(self.apart_k) > allowed_k
        self.apart_days = self.apart_days + 1 if apart else 0
        if self.usual_days < USUAL_DAYS and not apart:
            self.usual_days += 1
            self.usual_k += self.apart_k / self.usual_days


@dataclass(slots=True)
class Drift:
    pairs: dict[str, Pair] = field(default_factory=dict)
    waited_s: float = 0.0
    detail: str = ""  # of the alarm, while there is cause for one

    def watch(self, rooms_c: dict[str, float], elapsed_s: float, step_k: float) -> None:
        """Compares each usable sensor with the next."""
        self.waited_s += min(elapsed_s, SAMPLE_S)
        if self.waited_s < SAMPLE_S:
            return
        found = []
        for one, other in pairwise(rooms_c):
            pair = self.pairs.setdefault(names := f"{one} against {other}", Pair())
            pair.add(rooms_c[one] - rooms_c[other], self.waited_s, DRIFT_K + step_k)
            if pair.apart_days >= APART_DAYS:
                found.append(f"{names}: {pair.apart_k:+.1f} K from their usual difference")
        self.waited_s, self.detail = 0.0, "; ".join(found)

    def accept(self) -> None:
        """Takes sensors that have drifted as they now read."""
        self.pairs = {n: pair for n, pair in self.pairs.items() if pair.apart_days < APART_DAYS}
        self.detail = ""
