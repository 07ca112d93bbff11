"""A panel's own limit, which it keeps without refusing the write.

Two writes that end at the same value suggest one. A step the other way must then stay, which it
does not on a PLC that undoes every write. A third write that ends there proves it.
"""

import math
from dataclasses import dataclass

BALKS = 2
FIRST_RETRY_S, LONGEST_RETRY_S = 60.0, 3600.0  # someone may move it, or the writes were only lost


@dataclass
class Stop:
    at: float
    side: int  # 1 for a ceiling, -1 for a floor
    balked_s: float
    balks: int = 1
    stepped_back: bool = False
    wait_s: float = 0.0  # from the last balk to the next try, once it is proven

    @property
    def on_trial(self) -> bool:
        return self.balks >= BALKS and not self.stepped_back

    @property
    def proven(self) -> bool:
        return self.wait_s > 0

    def balk(self, now_s: float) -> None:
        self.balks, self.balked_s = self.balks + 1, now_s
        if self.stepped_back:
            self.wait_s = min(max(2 * self.wait_s, FIRST_RETRY_S), LONGEST_RETRY_S)

    def inside_by(self, value: float | None) -> float:
        return -math.inf if value is None else self.side * (self.at - value)

    def allowed(self, wanted: float, *, step: float, now_s: float, for_safety: bool) -> float:
        """`step` is enough to be told from rounding."""
        wait_s = min(self.wait_s, FIRST_RETRY_S) if for_safety else self.wait_s
        if not (self.on_trial or now_s - self.balked_s < wait_s):
            return wanted
        return self.at - self.side * max(self.inside_by(wanted), step if self.on_trial else 0.0)
