"""Frames a party's requests, solves them together, and reads each group's plan off the solution."""

import math
from dataclasses import replace

import numpy as np

from controller.arrays import Floats
from controller.planning.economic.frame import Shown, frame
from controller.planning.economic.month import Likely, likely_peaks
from controller.planning.economic.party import Party
from controller.planning.economic.programme import Programme, Solution, solve
from controller.planning.economic.solver import Solver
from controller.planning.economic.weather import in_weather
from controller.signals.plan import Plan
from controller.weather import Weather

MONTH_EVERY_S = 6 * 3600.0


class Economist:
    """Keeps the solver, and each party's view of the month, from one plan to the next."""

    def __init__(self) -> None:
        self._solver = Solver()
        self._likely: dict[tuple[str, ...], Likely] = {}

    def likely(self, party: Party) -> Likely:
        time_s, names = party.lead.now.time_s, tuple(party.members)
        self._likely = {
            key: each
            for key, each in self._likely.items()
            if 0 <= time_s - each.time_s < MONTH_EVERY_S
        }
        if names not in self._likely:
            self._likely[names] = likely_peaks(party, self._solver)
        return replace(self._likely[names], time_s=time_s)

    def plan(
        self, party: Party, weather: Weather | None = None, time_limit_s: float = math.inf
    ) -> dict[str, Plan]:
        shifts_k: dict[str, float | None] = dict.fromkeys(party.members)
        if weather:
            told = {name: in_weather(each, weather) for name, each in party.members.items()}
            shifts_k = {name: shift_k for name, (_, shift_k) in told.items()}
            party = replace(party, members={name: each for name, (each, _) in told.items()})
        programme, shown = frame(party, self.likely(party))
        solution = solve(programme, self._solver, time_limit_s)
        return _plans(party, programme, solution, shown=shown, shifts_k=shifts_k)


def _plans(
    party: Party,
    programme: Programme,
    solution: Solution,
    *,
    shown: Shown,
    shifts_k: dict[str, float | None],
) -> dict[str, Plan]:
    """Each member's own path, beside the prices and caps that they all share."""
    cap_kw, demand_rate = _caps_and_rates(programme, solution.site_kw, shown.coincident)
    coincident = shown.coincident.round(4) if shown.coincident.any() else np.empty(0)
    plans = {}
    for name, member, path in zip(party.members, programme.members, solution.paths, strict=True):
        now = member.now
        heat_kw, load_kw = now.heat_and_load_kw(path.net_kw, member.load_kw)
        ends_s = 3600 * programme.edges_h[1:] - (now.time_s - party.lead.now.time_s)
        plans[name] = Plan(
            policy="economic",
            asked_s=now.asked_s,
            time_s=now.time_s,
            ends_s=tuple(ends_s.round(3).tolist()),
            load_kw=load_kw,
            heat_kw=heat_kw,
            buffer_kwh=tuple(path.buffer_kwh.round().tolist()),
            price=tuple((programme.price - shown.coincident).round(5).tolist()),
            demand_rate=tuple(demand_rate.round(2).tolist()),
            site_cap_kw=tuple(round(kw, 1) if kw < math.inf else None for kw in cap_kw.tolist()),
            air_c=tuple(path.air_c.round(2).tolist()),
            at_cap=tuple((solution.site_kw > cap_kw - 0.01).tolist()),
            coincident=tuple(coincident.tolist()),
            ratchet_kw=shown.ratchet_kw,
            together=tuple(other for other in party.members if other != name),
            weather_k=shifts_k[name],
        )
    return plans


def _caps_and_rates(
    programme: Programme, site_kw: Floats, coincident: Floats
) -> tuple[Floats, Floats]:
    """By step, the power that the meter is held to, and what a kW more would cost."""
    cap_kw = np.full(len(programme.hours), math.inf)
    demand_rate = coincident * programme.hours
    for peak in programme.peaks:
        own_kw = np.minimum(cap_kw, np.maximum(peak.free_kw, site_kw))
        cap_kw[peak.applies] = own_kw[peak.applies]
        demand_rate += peak.tiers[-1][1] * peak.applies
    return cap_kw, demand_rate
