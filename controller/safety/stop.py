"""A panel's own limit, which it keeps without refusing the write.

Two writes that end at the same value suggest one. It is proven by a step the other way, which
stays; a PLC that undoes every write fails that too.
"""

import math
from dataclasses import dataclass

BALKS = 2
RETRY_S, SAFETY_RETRY_S = 3600.0, 60.0  # someone may have moved it, or two writes were only lost


@dataclass
class Stop:
    at: float
    side: int  # 1 for a ceiling, -1 for a floor
    balked_s: float
    balks: int = 1
    proven: bool = False

    @property
    def on_trial(self) -> bool:
        return self.balks >= BALKS and not self.proven

    def inside_by(self, value: float | None) -> float:
        return -math.inf if value is None else self.side * (self.at - value)

    def allowed(self, wanted: float, *, step: float, now_s: float, for_safety: bool) -> float:
        """`step` is enough to be told from rounding."""
        stands = self.proven and now_s - self.balked_s < (SAFETY_RETRY_S if for_safety else RETRY_S)
        if not (self.on_trial or stands):
            return wanted
        return self.at - self.side * max(self.inside_by(wanted), step if self.on_trial else 0.0)
