"""A random case for each seed: two days, with every misfortune over in the first forty hours."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from random import Random

from benchmarks.campaign.case import Case, Outage, Upset
from simulator.scenario import Fault, Group, Sensor
from tests.trial import DAY, HOUR, MIN, scenario

PLANTS = ("freezer", "freezer-cooler", "warehouse", "cold-store")
QUIET_FROM_S = 40 * HOUR
LONGEST_S = {
    "link": 3 * HOUR,
    "sensor": 6 * HOUR,
    "compressor_trip": 4 * HOUR,
    "door_open": 3 * HOUR,
    "load_surge": 4 * HOUR,
    "plc_restart": 10 * MIN,
    "override": 2 * HOUR,
    "disable": 2 * HOUR,
    "write_refused": 2 * HOUR,
    "write_reverted": 2 * HOUR,
    "thermostats_stuck": 6 * HOUR,
    "suction_stuck": 3 * HOUR,
}
KINDS = (*LONGEST_S, *["sensor"] * 4)  # there are many sensors, and four ways for each to fail
OTHER_SENSORS = ("load_arriving", "load_removed", "discharge_pressure", "compressor_power")
HABITS = {
    "step": (0.1, 5 / 18, 0.5, 5 / 9),  # with half and whole degrees Fahrenheit
    "filter_s": (10.0, 60.0, 180.0),
    "every_s": (60.0, 300.0),
    "offset": (-0.3, -0.1, 0.3),
    "drift_per_day": (-0.3, -0.05, 0.3),
    "defrost_k": (1.0, 3.0, 5.0),
}
SUCTION_SETTINGS = (("deadband", "3 psi"), ("daily_writes", 20), ("step_on_exit", False))
LEFT_OUT = {"defrost": 0.4, "compressor_power": 0.25}
CLOCK_STEPS_S = (-HOUR, HOUR, -DAY, 400 * DAY, -56 * 365 * DAY)


@cache
def _groups(plant: str) -> tuple[Group, ...]:
    return scenario(plant).groups


def drawn(seed: int) -> Case:
    chance = Random(seed)
    plant = chance.choice(PLANTS)
    case = Case(
        name=str(seed),
        plant=plant,
        start=str(date(2026, 1, 1) + timedelta(chance.randrange(365))),
        seed=seed,
        faults=tuple(f for _ in range(chance.randint(1, 6)) for f in _faults(chance, plant)),
        outages=_outages(chance),
        upsets=tuple(_upset(chance) for _ in range(chance.choice([0, 0, 1, 2]))),
        sensors=_sensors(chance) if chance.random() < 0.5 else (),
        line_loss_kpa=chance.choice([0.0] * 8 + [7.0, 14.0]),
        mirrors=chance.random() < 0.7,
        thermostats_below_floor_k=3.0 * (chance.random() < 0.1),
    )
    return _with_tags(Random(f"tags {seed}"), _with_site_file(chance, case))


def _with_tags(chance: Random, case: Case) -> Case:
    """From a stream of their own, so that a seed's plant and faults do not depend on them."""
    return replace(
        case,
        room_setpoint=chance.random() < 0.5,
        without=tuple(tag for tag, share in LEFT_OUT.items() if chance.random() < share),
    )


def _with_site_file(chance: Random, case: Case) -> Case:
    policy = chance.choice(["rhh", "rhh", "economic", "economic", "myopic", "lsh"])
    tariffs = (
        ["usual"] * 4 + ["dear", "capped"] if policy == "economic" else [None] * 5 + ["capped"]
    )
    rooms = chance.choices(["all", "first", "none"], [75, 10, 15])[0]
    return replace(
        case,
        policy=policy,
        tariff=chance.choice(tariffs),
        shadow=chance.random() < 0.03,
        poll_s=15.0 if chance.random() < 0.05 else 60.0,
        rooms=rooms,
        load=chance.choice(["arriving", "removed"] + [None] * (rooms != "none")),
        mass=round(chance.uniform(0.7, 1.3), 2),
        ua=round(chance.uniform(0.7, 1.3), 2),
        suction=tuple(setting for setting in SUCTION_SETTINGS if chance.random() < 0.12),
    )


def _minutes(chance: Random, least_s: float, most_s: float) -> float:
    return chance.uniform(least_s, most_s) // MIN * MIN


def _span(chance: Random, longest_s: float) -> tuple[float, float]:
    for_s = _minutes(chance, MIN, longest_s)
    return _minutes(chance, 0, QUIET_FROM_S - for_s), for_s


def _faults(chance: Random, plant: str) -> list[Fault]:
    """One fault, or a link that flaps."""
    kind, group = chance.choice(KINDS), chance.choice(_groups(plant))
    fault = Fault(kind, *_span(chance, LONGEST_S[kind]), group=group.name)
    zone = chance.randint(1, len(group.zones))
    match kind:
        case "link" if chance.random() < 0.4:
            starts_s = range(int(fault.at_s), int(fault.at_s + fault.for_s), int(15 * MIN))
            return [replace(fault, at_s=at_s, for_s=3 * MIN, group=None) for at_s in starts_s]
        case "link":
            fault = replace(fault, group=None)
        case "sensor":
            fault = _sensor_fault(chance, fault, zone)
        case "door_open":
            heat_kw = round(chance.uniform(0.03, 0.15) * group.capacity_kw)
            fault = replace(fault, zone=zone, heat_kw=heat_kw)
        case "load_surge":
            factors = (3.0, 5.0) if chance.random() < 0.2 else (1.1, 1.6)
            fault = replace(fault, factor=round(chance.uniform(*factors), 2))
        case "override":
            kpa = chance.uniform(group.suction_min_kpa + 1, group.suction_max_kpa - 1)
            fault = replace(fault, setpoint_kpa=round(kpa, 1))
    return [fault]


def _sensor_fault(chance: Random, fault: Fault, zone: int) -> Fault:
    failure = chance.choice(["dead", "frozen", "implausible"])
    if chance.random() < 0.4:
        tag = chance.choice([*OTHER_SENSORS, *["suction_pressure"] * 3])
        return replace(fault, tag=tag, failure=failure)
    fault = replace(fault, tag=f"room_temperature_{zone}", failure=failure)
    if chance.random() < 0.4:
        return replace(fault, failure="offset", by_k=round(chance.uniform(-3.5, 1.5), 1))
    return fault


def _outages(chance: Random) -> tuple[Outage, ...]:
    """At most one in each half of the time, so that none overlap."""
    return tuple(
        Outage(
            chance.choice(["exit", "crash", "hang"]),
            at_s=_minutes(chance, from_s, from_s + QUIET_FROM_S / 2 - 4 * HOUR),
            for_s=_minutes(chance, MIN, chance.choice([10 * MIN, 3 * HOUR])),
            blanks_register=chance.random() < 0.2,
        )
        for from_s in (MIN, QUIET_FROM_S / 2)
        if chance.random() < 0.4
    )


def _upset(chance: Random) -> Upset:
    kind = chance.choice(["clock_step", "planner_fails", "planner_silent", "policy_idle"])
    by_s = chance.choice(CLOCK_STEPS_S) if kind == "clock_step" else 0.0
    return Upset(kind, *_span(chance, 12 * HOUR), by_s=by_s)


def _sensors(chance: Random) -> tuple[Sensor, ...]:
    """Both rooms have one make of sensor, but only one of them is out of calibration."""
    habits = {name: chance.choice(sizes) for name, sizes in HABITS.items() if chance.random() < 0.3}
    make = {name: size for name, size in habits.items() if name not in ("offset", "drift_per_day")}
    one, other = chance.sample(["room_temperature_1", "room_temperature_2"], 2)
    suction = Sensor("suction_pressure", step=chance.choice([0.0, 1.4, 3.4]), filter_s=5.0)
    return Sensor(one, **habits), Sensor(other, **make), suction
