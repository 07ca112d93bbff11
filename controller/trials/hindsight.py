"""The least that the simulated plant could cost, given its whole future.

It is the economic programme on the simulator's own power curve, relaxed into a bound: no
reserve, no ramps, one room, load averaged over each hour, and the convex hull of part load.
Power also depends on how cold the room is, so it is solved again about its own solution.
"""

import math

import numpy as np

from controller.arrays import Floats
from controller.planning.economic.curve import lower_hull, power_at
from controller.planning.economic.programme import Peak, Programme, formulate
from controller.planning.economic.solver import Solver
from controller.tariffs import Tariff
from controller.trials.outcome import Run
from simulator.machines import Machines
from simulator.physics import Physics
from simulator.plant import METER_STEP_S
from simulator.scenario import Scenario

PIECES = 6
PASSES = 3
STEPS_PER_HOUR = round(3600 / METER_STEP_S)


def _curve(
    machines: Machines, time_s: float, load_kw: float, buffer_kwh: float
) -> tuple[Floats, Floats, float]:
    """Heat and power at the knots, and the share by which a colder kelvin raises power."""
    group = machines.group
    resistance = 1 / group.ua_kw_k + 1 / group.air_to_product_kw_k
    idle_c = group.room_limit_c - buffer_kwh / group.thermal_mass_kwh_k
    idle_c += load_kw / group.air_to_product_kw_k
    count = math.ceil(PIECES / group.compressors) * group.compressors
    heat_kw, power_kw = np.zeros((2, count + 1))
    for knot in range(1, count + 1):
        share, heat = knot / count, 0.0
        for _ in range(3):  # Newton's method for where coils and compressors balance
            offered = share * machines.capacity_kw(idle_c - heat * resistance)
            slope = offered - share * machines.capacity_kw(idle_c - heat * resistance - 1)
            heat += (offered - heat) / (1 + slope * resistance)
        suction_c = idle_c - heat * resistance
        condensing_c = machines.condensing_c(time_s, heat, suction_c)
        heat_kw[knot], power_kw[knot] = heat, machines.power_kw(heat, suction_c, condensing_c)
    kept = lower_hull(heat_kw, power_kw)
    suction_c = idle_c - load_kw * resistance
    condensing_c = machines.condensing_c(time_s, load_kw, suction_c)
    per_heat = machines.fluid.kw_per_kw
    share_k = per_heat(suction_c - 1, condensing_c) / per_heat(suction_c, condensing_c) - 1
    return heat_kw, np.interp(heat_kw, heat_kw[kept], power_kw[kept]), share_k


def hindsight(scenario: Scenario, duration_s: float, tariff: Tariff) -> Run:
    (group,) = scenario.groups
    physics, mass = Physics(group, scenario), group.thermal_mass_kwh_k
    count = math.ceil(duration_s / METER_STEP_S)
    times_s = scenario.start_s + METER_STEP_S * (np.arange(count, dtype=np.float64) + 0.5)
    rates = tariff.rates(times_s)
    changes = np.arange(count) % STEPS_PER_HOUR == 0
    for column in (rates.price, *(charge.applies for charge in rates.charges)):
        changes[1:] |= column[1:] != column[:-1]
    starts = np.flatnonzero(changes)
    sizes = np.diff(starts, append=count)
    hours, middles_s = sizes * METER_STEP_S / 3600, np.add.reduceat(times_s, starts) / sizes

    other = scenario.other_load_kw
    other_kw = np.array([other.at(time_s) if other else 0.0 for time_s in times_s.tolist()])
    step_other_kw = np.add.reduceat(other_kw, starts) / sizes
    given_kw = np.add.reduceat([group.load_kw.at(time_s) for time_s in times_s.tolist()], starts)
    given_kw /= sizes

    solver, reference_kwh = Solver(), np.full(len(starts), physics.stored_kwh)
    heat_kw = given_kw
    for attempt in range(PASSES):
        load_kw = given_kw + group.wall_gain_kw_k * reference_kwh / mass
        points = zip(middles_s.tolist(), load_kw.tolist(), reference_kwh.tolist(), strict=True)
        curves = [_curve(physics.machines, *point) for point in points]
        knots_kw, knot_power_kw, share_k = map(np.array, zip(*curves, strict=True))
        widths_kw = np.diff(knots_kw)
        slopes = np.diff(knot_power_kw) / widths_kw
        colder = power_at(widths_kw, slopes, heat_kw) * share_k / mass
        per_heat = (power_at(widths_kw, slopes, heat_kw) @ hours) / max(
            float(heat_kw @ hours), 1e-9
        )
        last_month = times_s >= tariff.billing_month(float(times_s[-1]))[0]
        programme = Programme(
            ends_s=middles_s + hours * 1800,
            hours=hours,
            load_kw=load_kw[None],
            gust_kw=np.zeros(1),
            probability=np.ones(1),
            trunk=1,
            widths_kw=widths_kw,
            slopes=slopes,
            price=rates.price[starts],
            other_kw=step_other_kw,
            holding_kw_kwh=colder + per_heat * group.wall_gain_kw_k / mass,
            reference_kwh=reference_kwh,
            buffer_kwh=physics.stored_kwh,
            room_kwh=mass * (group.room_limit_c - group.room_floor_c),
            lag_h=mass / group.air_to_product_kw_k,
            heat_kw=0.0,
            ramp_up_kw_h=math.inf,
            ramp_down_kw_h=math.inf,
            peaks=tuple(
                Peak(charge.rate_per_kw, 0.0, charge.applies[starts], colder)
                for charge in rates.charges
            ),
            final_worth=float(per_heat * rates.price[last_month].mean()),
        )
        matrix = formulate(programme)
        solution = solver.solve(matrix)
        heat_kw, buffer_kwh = solution[matrix.pieces[0]].sum(axis=1), solution[matrix.buffers[0]]
        power_kw = power_at(widths_kw, slopes, heat_kw) + colder * (buffer_kwh - reference_kwh)
        reference_kwh = (buffer_kwh + reference_kwh) / 2 if attempt else buffer_kwh

    compressor_kw = np.repeat(np.maximum(power_kw, 0.0), sizes)
    stored_kwh = np.interp(
        np.arange(count + 1), np.append(starts, count), np.append(physics.stored_kwh, buffer_kwh)
    )
    air_k = np.repeat((load_kw - heat_kw) / group.air_to_product_kw_k - buffer_kwh / mass, sizes)
    site_kw = compressor_kw + np.repeat(step_other_kw, sizes)
    heat_kwh = float(heat_kw @ hours)
    return Run(
        scenario.start_s,
        compressor_kw,
        compressor_kw,
        site_kw,
        stored_kwh,
        air_k,
        heat_kwh,
        0.0,
        0.0,
        0,
    )
