"""Runs the paper's policies on the learnt storage."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.estimation.storage import followed, settled
from controller.planning import policies
from controller.planning.situation import Situation
from controller.signals.plan import Plan

REACH_H = 6.0  # cold that takes longer to come back is no use for smoothing a day's load


@dataclass
class Levels:
    """LSH's, for the horizon that began at `since_s`."""

    kwh: tuple[float, ...] = ()
    since_s: float = 0.0


def paper_plan(
    policy: str, now: Situation, load_kw: Floats, *, margin_kw: float, step_s: float, levels: Levels
) -> Plan:
    model, storage, step_h = now.model, now.storage, step_s / 3600
    reach_kwh_k = np.array(storage.masses_kwh_k) * settled(REACH_H)
    buffer_kwh = max(float(reach_kwh_k @ (now.top_c - np.array(now.masses_c))), 0.0)
    full_kwh = float(reach_kwh_k.sum()) * (now.top_c - now.bottom_c)
    capacity_kwh = step_h * max(model.most_heat_kw(now.top_c) - model.full_fan_kw, 0.0)
    demand_kwh = step_h * (load_kw + storage.wall_kw_k * (model.group.room_limit_c - now.top_c))
    # Thermostats answer a surprise themselves, so only suction needs cold in hand for it.
    margin_kwh = 0.0 if model.by_thermostat else step_h * margin_kw
    if policy == "myopic":
        orders_kwh = policies.myopic(demand_kwh, margin_kwh, buffer_kwh, capacity_kwh)
    elif policy == "rhh":
        orders_kwh = policies.bounded_shift(
            demand_kwh, margin_kwh, buffer_kwh, capacity_kwh, full=full_kwh
        )
    else:
        done = round((now.asked_s - levels.since_s) / step_s)
        if done >= len(levels.kwh):
            fresh_kwh = policies.lsh_levels(demand_kwh, margin_kwh, capacity_kwh, full_kwh)
            levels.kwh, levels.since_s, done = tuple(fresh_kwh.tolist()), now.asked_s, 0
        left_kwh = levels.kwh[done : done + len(demand_kwh)]
        wanted_kwh = np.concatenate([left_kwh, demand_kwh[len(left_kwh) :] + margin_kwh])
        orders_kwh = policies.lsh(wanted_kwh, demand_kwh, buffer_kwh, capacity_kwh)
    if model.even_kw:
        even_kwh = step_h * (model.even_kw - model.full_fan_kw)
        orders_kwh = policies.held_back(orders_kwh, demand_kwh, buffer_kwh - margin_kwh, even_kwh)
    if not np.isfinite(orders_kwh).all():
        raise ArithmeticError("an order is not a number")
    return _within_band(policy, now, load_kw, orders_kwh / step_h, step_s=step_s)


def holding_plan(now: Situation, steady_kw: float, step_s: float) -> Plan:
    """The last resort, which needs no forecast: meet the present load, under the guard."""
    heat_kw = max(0.0, steady_kw) + now.model.full_fan_kw  # in this order, a NaN loses
    return Plan(
        "myopic",
        now.asked_s,
        now.time_s,
        ends_s=(step_s,),
        load_kw=(heat_kw,),
        heat_kw=(heat_kw,),
        buffer_kwh=(now.storage.below_kwh(now.masses_c, now.model.group.room_limit_c),),
        air_c=(now.top_c,),
    )


def _within_band(
    policy: str, now: Situation, load_kw: Floats, orders_kw: Floats, *, step_s: float
) -> Plan:
    """Cold can only go in and out as fast as the air's band lets it."""
    storage, masses_c, step_h = now.storage, now.masses_c, step_s / 3600
    limit_c, rows = now.model.group.room_limit_c, []
    for load, order in zip(load_kw.tolist(), orders_kw.tolist(), strict=True):
        at_zero_kw, per_k = storage.uptake(masses_c, step_h, limit_c)
        air_c = min(max((load + at_zero_kw - order) / per_k, now.bottom_c), now.top_c)
        masses_c = followed(masses_c, air_c, step_h)
        rows.append(
            (air_c, load + at_zero_kw - per_k * air_c, storage.below_kwh(masses_c, limit_c))
        )
    airs_c, net_kw, buffer_kwh = np.array(rows).T
    heat_kw, shown_kw = now.heat_and_load_kw(np.maximum(net_kw, 0.0), load_kw)
    return Plan(
        policy,
        now.asked_s,
        now.time_s,
        ends_s=tuple(step_s * step for step in range(1, len(rows) + 1)),
        load_kw=shown_kw,
        heat_kw=heat_kw,
        buffer_kwh=tuple(buffer_kwh.round().tolist()),
        air_c=tuple(airs_c.round(2).tolist()),
    )
