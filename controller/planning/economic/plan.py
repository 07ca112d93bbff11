"""Frames a request, solves it, and reads the plan off the solution."""

import math

import numpy as np

from controller.planning.economic.curve import power_at
from controller.planning.economic.frame import frame
from controller.planning.economic.programme import formulate
from controller.planning.economic.request import Request
from controller.planning.economic.solver import Solver
from controller.signals.plan import Plan


def economic_plan(request: Request, solver: Solver, time_limit_s: float = math.inf) -> Plan:
    programme = frame(request)
    matrix = formulate(programme)
    solution = solver.solve(matrix, time_limit_s)
    # Beyond the trunk, which is all that is acted on, the plan shows the branches' mean.
    weights = programme.probability
    heat_kw = np.maximum(weights @ solution[matrix.pieces].sum(axis=2), 0.0)
    site_kw = power_at(programme.widths_kw, programme.slopes, heat_kw) + programme.other_kw
    cap_kw, demand_rate = np.full(len(heat_kw), math.inf), np.zeros(len(heat_kw))
    for peak in programme.peaks:
        cap_kw[peak.applies] = np.minimum(cap_kw, np.maximum(peak.free_kw, site_kw))[peak.applies]
        demand_rate += peak.rate * peak.applies
    return Plan(
        policy="economic",
        asked_s=request.asked_s,
        time_s=request.time_s,
        ends_s=tuple((programme.ends_s - request.time_s).tolist()),
        load_kw=tuple((weights @ programme.load_kw).round(1).tolist()),
        heat_kw=tuple(heat_kw.round(1).tolist()),
        buffer_kwh=tuple(
            (weights @ solution[matrix.buffers] + request.buffer_kwh - programme.buffer_kwh)
            .round()
            .tolist()
        ),
        price=tuple(programme.price.round(5).tolist()),
        demand_rate=tuple(demand_rate.round(2).tolist()),
        site_cap_kw=tuple(round(cap, 1) if cap < math.inf else None for cap in cap_kw.tolist()),
    )
