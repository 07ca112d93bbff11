"""One group's last day and next day on one grid of quarter hours, in the site's own units."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle, Runner
from controller.display import local_time, shown
from controller.estimation.history import SLOT_S
from controller.plant_model import PlantModel
from controller.signals.plan import Plan
from controller.store.schema import Quarter
from controller.tariffs import Tariff
from controller.units import Dimension, Unit
from controller.web.history import PAST_SLOTS

SLOTS = 2 * PAST_SLOTS + 1  # the one in the middle holds the present
Values = Sequence[float | None]


@dataclass(frozen=True)
class Line:
    name: str
    style: str  # a class in page.css
    now: float | None
    past: Values
    planned: Values = ()


@dataclass(frozen=True)
class Lane:
    """One chart, in inside units."""

    name: str
    unit: Unit
    decimals: int
    lines: list[Line]
    limits: dict[str, float] = field(default_factory=dict)  # the two edges of a band
    marks: dict[str, list[bool]] = field(default_factory=dict)  # by slot; keys are in trends.js
    abnormal: bool = False


def trends(
    daemon: Daemon, runner: Runner, quarters: dict[int, Quarter], cycle: Cycle | None
) -> dict[str, object]:
    now_s = daemon.clock.wall_s()
    first = int(now_s // SLOT_S) - PAST_SLOTS
    past = [quarters.get(first + index) for index in range(PAST_SLOTS + 1)]
    # While readings are missing the last plan stays on file, but nothing is following it.
    plan = cycle.plan if cycle and cycle.decision.planned_kw is not None else None
    middles_s = [(first + index + 0.5) * SLOT_S for index in range(PAST_SLOTS, SLOTS)]
    lanes = _plant_lanes(runner.decider.model, past, cycle, _ahead(runner, plan, middles_s))
    if daemon.tariff:
        lanes.append(_price_lane(daemon.tariff, past, first))
    return {
        "group": runner.name,
        "labels": _labels(first, daemon.site.site.timezone),
        "now": now_s / SLOT_S - first,
        "plan": plan and plan.policy,
        "lanes": [_converted(lane) for lane in lanes],
    }


@lru_cache(maxsize=1)
def _labels(first: int, timezone: str) -> list[str]:
    return [local_time((first + i) * SLOT_S, timezone, "%a %H:%M") for i in range(SLOTS)]


def _ahead(runner: Runner, plan: Plan | None, times_s: list[float]) -> dict[str, Values]:
    if plan is None:
        return {}
    model = runner.decider.model
    after_s = [max(t - plan.time_s, 0.0) for t in times_s if t - plan.time_s < plan.ends_s[-1]]
    steps = [bisect_right(plan.ends_s, seconds) for seconds in after_s]
    # The plan gives each step's end; its start is the first step run backwards.
    start_kwh = plan.buffer_kwh[0] - (plan.heat_kw[0] - plan.load_kw[0]) * plan.ends_s[0] / 3600
    buffer_kwh = np.interp(after_s, (0, *plan.ends_s), (start_kwh, *plan.buffer_kwh)).tolist()
    room_c, heat_kw = [model.room_c(kwh) for kwh in buffer_kwh], [plan.heat_kw[i] for i in steps]
    low_kpa, high_kpa = model.group.suction.min_kpa, model.group.suction.max_kpa
    return {
        "room_c": room_c,
        "setpoint_kpa": [
            min(max(model.suction_kpa(*step), low_kpa), high_kpa)
            for step in zip(room_c, heat_kw, strict=True)
        ],
        "heat_kw": heat_kw,
        "forecast_kw": [plan.load_kw[i] for i in steps],
        "buffer_kwh": buffer_kwh,
    }


def _plant_lanes(
    model: PlantModel, past: list[Quarter | None], cycle: Cycle | None, ahead: dict[str, Values]
) -> list[Lane]:
    def line(name: str, style: str, key: str) -> Line:
        now = getattr(cycle.decision, key) if cycle else None
        means = [getattr(quarter, key) if quarter else None for quarter in past]
        return Line(name, style, now, means, ahead.get(key, ()))

    def decimals(unit: Unit) -> int:
        return len(shown(0.0, unit, bare=True).partition(".")[2])

    group = model.group
    degrees, pressure = group.units[Dimension.TEMPERATURE], group.units[Dimension.PRESSURE]
    cooling = group.units[Dimension.POWER]
    room = line("warmest", "main", "room_c")
    return [
        Lane(
            "Room",
            degrees,
            decimals(degrees),
            [room],
            {"floor": group.room_floor_c, "limit": group.room_limit_c},
            {"warm": [bool(q and q.above_limit_s) for q in past]},
            abnormal=room.now is not None and room.now > group.room_limit_c,
        ),
        Lane(
            "Suction",
            pressure,
            decimals(pressure),
            [line("measured", "main", "suction_kpa"), line("setpoint", "second", "setpoint_kpa")],
            {"min": group.suction.min_kpa, "max": group.suction.max_kpa},
            {"plc": [bool(q and q.in_control_s < q.seconds / 2) for q in past]},
        ),
        Lane(
            "Load",
            cooling,
            max(0, 2 - math.floor(math.log10(cooling.from_inside(group.capacity_kw)))),
            [
                line("arriving", "main", "load_kw"),
                line("forecast", "second", "forecast_kw"),
                line("removed", "area", "heat_kw"),
            ],
        ),
        Lane(
            "Buffer",
            Unit("kWh", 1.0),
            0,
            [line("stored", "main", "buffer_kwh")],
            {"empty": 0.0, "full": model.full_buffer_kwh},
        ),
    ]


def _price_lane(tariff: Tariff, past: list[Quarter | None], first: int) -> Lane:
    rates = tariff.rates((first + 0.5 + np.arange(SLOTS)) * SLOT_S)
    prices = rates.price.tolist()
    # A stored quarter keeps the price then in force, though the tariff may have changed since.
    paid = [q.price if q and q.price is not None else p for q, p in zip(past, prices, strict=False)]
    demand = sum((c.rate_per_kw * c.applies for c in rates.charges), np.zeros(SLOTS))
    return Lane(
        "Price",
        Unit(f"{tariff.currency}/kWh" if tariff.currency else "per kWh", 1.0),
        3,
        [Line("energy", "steps", prices[PAST_SLOTS], paid, prices[PAST_SLOTS:])],
        marks={
            "demand": (demand > demand.min()).tolist(),
            "cap": np.isfinite(rates.cap_kw).tolist(),
        },
    )


def _converted(lane: Lane) -> dict[str, object]:
    def number(inside: float | None) -> float | None:
        if inside is None or not math.isfinite(inside):
            return None
        return round(lane.unit.from_inside(inside), lane.decimals + 2)

    def numbers(values: Iterable[float | None]) -> Values:
        return [number(value) for value in values]

    lines = [
        replace(line, now=number(line.now), past=numbers(line.past), planned=numbers(line.planned))
        for line in lane.lines
    ]
    return vars(lane) | {
        "unit": lane.unit.name,
        "lines": [vars(line) for line in lines],
        "limits": {name: number(value) for name, value in lane.limits.items()},
    }
