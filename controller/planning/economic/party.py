"""The groups that share one programme, and the site's load that they cannot move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.estimation.history import DAY
from controller.planning.economic.curve import curves
from controller.planning.economic.request import Request, Series


@dataclass(frozen=True)
class Party:
    members: Mapping[str, Request]
    bystanders: Sequence[Request] = ()  # groups that will only follow their load
    silent_kw: float = 0.0  # the last known power of groups that have asked for nothing lately

    @property
    def lead(self) -> Request:
        """Whose clock and view of the site count."""
        return next(iter(self.members.values()))

    def free_kw(self, key: str) -> float:
        """A group that was out of touch may have missed a peak."""
        return max(each.free_kw.get(key, 0.0) for each in self.members.values())

    def other(self) -> Series:
        other = self.lead.other
        if not (self.bystanders or self.silent_kw):
            return other
        past_kw = np.array(other.past, dtype=np.float64) + self.silent_kw
        coming_kw, variance = other.coming.mean + self.silent_kw, other.coming.spread**2
        for request in self.bystanders:
            load = request.load
            power_kw = _following_kw(request, load.coming.mean)
            past_kw += _following_kw(request, _filled_past(load, len(past_kw)))
            coming_kw += power_kw
            variance += (load.coming.spread * power_kw.mean() / (load.coming.mean.mean() + 1)) ** 2
        coming = replace(other.coming, mean=coming_kw, spread=np.sqrt(variance))
        return Series(past_kw.tolist(), coming)


def _filled_past(series: Series, count: int) -> Floats:
    """Its last `count` quarter hours. Those that are unknown take the forecast's mean."""
    seen = np.array(series.past[::-1][:count][::-1], dtype=np.float64)
    values = np.full(count, series.coming.mean.mean())
    np.copyto(values[count - len(seen) :], seen, where=np.isfinite(seen))
    return values


def _following_kw(request: Request, load_kw: Floats) -> Floats:
    """A group's power if it stores nothing."""
    usual_c = request.condensing.coming.mean[:DAY].mean(keepdims=True)
    drawn = curves(request.now, usual_c, request.condensing_rise_k)
    return np.asarray(np.interp(load_kw, drawn.net_kw, drawn.power_kw[0]))
