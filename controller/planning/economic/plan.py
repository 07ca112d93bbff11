"""Frames a request, solves it, and reads the plan off the solution."""

import math
from dataclasses import replace

import numpy as np

from controller.planning.economic.frame import frame
from controller.planning.economic.month import Likely, likely_peaks
from controller.planning.economic.programme import solve
from controller.planning.economic.request import Request
from controller.planning.economic.solver import Solver
from controller.signals.plan import Plan

MONTH_EVERY_S = 6 * 3600.0


class Economist:
    """Keeps the solver, and the view of the month, from one plan to the next."""

    def __init__(self) -> None:
        self._solver = Solver()
        self._likely: Likely | None = None

    def likely(self, request: Request) -> Likely:
        time_s = request.now.time_s
        if not (self._likely and 0 <= time_s - self._likely.time_s < MONTH_EVERY_S):
            self._likely = likely_peaks(request, self._solver)
        return replace(self._likely, time_s=time_s)

    def plan(self, request: Request, time_limit_s: float = math.inf) -> Plan:
        now, programme = request.now, frame(request, self.likely(request))
        path = solve(programme, self._solver, time_limit_s)
        cap_kw, demand_rate = np.full(len(path.air_c), math.inf), np.zeros(len(path.air_c))
        for peak in programme.peaks:
            own_kw = np.minimum(cap_kw, np.maximum(peak.free_kw, path.site_kw))
            cap_kw[peak.applies] = own_kw[peak.applies]
            demand_rate += peak.tiers[-1][1] * peak.applies
        heat_kw, load_kw = now.heat_and_load_kw(path.net_kw, programme.load_kw)
        return Plan(
            policy="economic",
            asked_s=now.asked_s,
            time_s=now.time_s,
            ends_s=tuple((3600 * np.cumsum(programme.hours)).round(3).tolist()),
            load_kw=load_kw,
            heat_kw=heat_kw,
            buffer_kwh=tuple(path.buffer_kwh.round().tolist()),
            price=tuple(programme.price.round(5).tolist()),
            demand_rate=tuple(demand_rate.round(2).tolist()),
            site_cap_kw=tuple(round(cap, 1) if cap < math.inf else None for cap in cap_kw.tolist()),
            air_c=tuple(path.air_c.round(2).tolist()),
            at_cap=tuple((path.site_kw > cap_kw - 0.01).tolist()),
        )
