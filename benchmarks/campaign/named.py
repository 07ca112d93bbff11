"""Cases written out in full: those known to fail, and those staged to put one check to the test."""

from dataclasses import replace

from benchmarks.campaign.case import Case, Entry, Outage, Upset
from simulator.scenario import Fault, Sensor
from tests.trial import DAY, HOUR, MIN

ROOM_1, ROOM_2 = "room_temperature_1", "room_temperature_2"

REGRESSIONS = (
    Case(
        "regression-48",
        start="2026-10-08",
        seed=48,
        load=None,
        mass=1.25,
        ua=1.08,
        faults=(
            Fault("suction_stuck", 68400, 8520),
            Fault("disable", 72840, 1560),
            Fault("compressor_trip", 127680, 9660),
            Fault("door_open", 2040, 2880, heat_kw=62.28405148737863),
            Fault("write_reverted", 13980, 240),
            Fault("plc_restart", 45840, 300),
        ),
    ),
    Case(
        "regression-86",
        start="2026-01-16",
        seed=86,
        policy="lsh",
        load="removed",
        mass=0.92,
        ua=1.11,
        faults=(
            Fault("suction_stuck", 96000, 8280),
            Fault("write_refused", 55980, 7080),
            Fault("compressor_trip", 11760, 4140),
            Fault("plc_restart", 54600, 240),
        ),
    ),
    Case(
        "regression-106",
        start="2026-12-30",
        seed=106,
        policy="myopic",
        load=None,
        mass=1.27,
        ua=1.03,
        faults=(
            Fault("link", 115560, 660),
            Fault("suction_stuck", 101940, 7440),
            Fault("plc_restart", 47580, 180),
            Fault("sensor", 47400, 17040, tag="discharge_pressure", failure="implausible"),
            Fault("compressor_trip", 21300, 7080),
        ),
    ),
    Case(
        "filtered-step",
        duration_s=3 * HOUR,
        poll_s=5.0,
        sensors=(Sensor(ROOM_1, filter_s=10.0),),
        faults=(Fault("sensor", 2 * HOUR, HOUR, failure="offset", by_k=-1.5),),
    ),
    Case(
        "unseen-room",
        faults=(
            Fault("sensor", 2 * HOUR, 2 * DAY, tag=ROOM_2),
            Fault("door_open", 4 * HOUR, 2 * DAY, zone=2, heat_kw=103),
        ),
    ),
    Case(
        "clock-step-while-down",
        duration_s=3 * HOUR,
        faults=(Fault("override", HOUR, HOUR, setpoint_kpa=140.0),),
        outages=(Outage("exit", 70 * MIN, 5 * MIN),),
        upsets=(Upset("clock_step", 72 * MIN, DAY, by_s=HOUR),),
    ),
    Case(
        "unseen-room-thermostats",
        duration_s=DAY,
        room_setpoint=True,
        faults=(
            Fault("sensor", 2 * HOUR, DAY, tag=ROOM_2),
            Fault("door_open", 4 * HOUR, DAY, zone=2, heat_kw=103),
        ),
    ),
    Case(
        "late-shortfall",
        duration_s=4 * HOUR,
        faults=(Fault("load_surge", HOUR, 3 * HOUR, factor=7.0),),
    ),
    Case(
        "second-entry",
        duration_s=3 * HOUR,
        room_setpoint=True,
        entries=(Entry(HOUR, 2.5), Entry(90 * MIN, 3.0)),
    ),
    Case(
        "surge-in-one-room",
        duration_s=22 * HOUR,
        faults=(Fault("door_open", 20 * HOUR, HOUR, zone=2, heat_kw=200),),
        upsets=(Upset("policy_idle", 0, DAY),),
    ),
)


def _brief(name: str, *faults: Fault, hours: float = 3.0, **changes: object) -> Case:
    return replace(Case(name, duration_s=hours * HOUR, faults=faults), **changes)


def _two_levers(name: str, *faults: Fault, hours: float = 2.0, **changes: object) -> Case:
    """Its PLC leaves the registers alone, so that what the daemon puts back shows."""
    usual = {"plant": "warehouse", "room_setpoint": True, "mirrors": False}
    return _brief(name, *faults, hours=hours, **usual | changes)


_FLAPS = [Fault("link", HOUR + 12 * MIN * number, 3 * MIN) for number in range(5)]
_OVERRIDE = Fault("override", HOUR, 10 * MIN, setpoint_kpa=140.0)
_IDLE = (Upset("policy_idle", 0, DAY),)

STAGED = (
    _brief("calm"),
    _brief("shadow", shadow=True),
    _brief("exit", outages=(Outage("exit", HOUR, 20 * MIN),)),
    _brief("crash", outages=(Outage("crash", HOUR, 20 * MIN),)),
    _brief(
        "exit-in-place", outages=(Outage("exit", HOUR, MIN),), suction=(("step_on_exit", False),)
    ),
    _brief("blank-register", outages=(Outage("hang", HOUR, HOUR, blanks_register=True),)),
    _brief("enable-off", Fault("disable", HOUR, 30 * MIN), mirrors=False),
    _brief("lost-link", Fault("link", HOUR, 30 * MIN), hours=8),
    _brief("flapping-link", *_FLAPS),
    _brief("stopped-plc", Fault("plc_restart", HOUR, 6 * MIN)),
    _brief("refused-writes", Fault("write_refused", 5 * MIN, 30 * MIN)),
    _brief(
        "dead-suction", Fault("sensor", HOUR, 1.5 * HOUR, tag="suction_pressure"), mirrors=False
    ),
    _brief("override", _OVERRIDE),
    _brief("override-clock", _OVERRIDE, upsets=(Upset("clock_step", 70 * MIN, HOUR, by_s=DAY),)),
    _brief("clock-step", upsets=(Upset("clock_step", HOUR, HOUR, by_s=-HOUR),)),
    *(
        _brief(name, policy="economic", tariff="usual", upsets=(Upset(kind, HOUR, HOUR),))
        for name, kind in (("failing-planner", "planner_fails"), ("slow-planner", "planner_silent"))
    ),
    _brief("dead-room", Fault("sensor", HOUR, HOUR)),
    _brief("frozen-room", Fault("sensor", HOUR, 2 * HOUR, failure="frozen")),
    _brief(
        "frozen-coarse",
        Fault("sensor", HOUR, DAY, failure="frozen"),
        hours=13,
        sensors=(Sensor(ROOM_1, step=5 / 9),),
    ),
    _brief("stepped-room", Fault("sensor", 2 * HOUR, HOUR, failure="offset", by_k=-2.0)),
    _brief("idle-policy", hours=12, upsets=_IDLE),
    _brief("ruinous-price", hours=20, policy="economic", tariff="dear"),
    _brief("demand-cap", hours=12, tariff="capped"),
    _brief("wide-deadband", hours=24, upsets=_IDLE, suction=(("deadband", "3 psi"),)),
    _brief("spent-budget", hours=12, upsets=_IDLE, suction=(("daily_writes", 8),)),
    _brief(
        "surge",
        Fault("door_open", 20 * HOUR, 30 * MIN, zone=2, heat_kw=190),
        hours=21,
        upsets=_IDLE,
    ),
    _brief("warm-reading", Fault("sensor", HOUR, 3 * HOUR, failure="offset", by_k=3.0), hours=4),
    _brief("overload", Fault("load_surge", HOUR, 5 * HOUR, factor=10.0), hours=6),
    _brief("no-low-stop", hours=16, thermostats_below_floor_k=3.0),
    _two_levers("room-undeclared", without=("room_setpoint",), hours=1),
    _two_levers("room-shadow", shadow=True, hours=1),
    _two_levers("room-exit", outages=(Outage("exit", HOUR, 20 * MIN),)),
    _two_levers("room-crash", outages=(Outage("crash", HOUR, 20 * MIN),)),
    _two_levers("room-enable-off", Fault("disable", HOUR, 30 * MIN)),
    _two_levers("room-handback", Fault("sensor", HOUR, 30 * MIN, tag="suction_pressure")),
    _two_levers("room-override", entries=(Entry(HOUR, 2.5),), hours=3),
    _two_levers("room-unseen", Fault("sensor", HOUR, 2 * HOUR), hours=3, plant="freezer"),
    _two_levers(
        "room-budget",
        Fault("load_surge", 2 * HOUR, 3 * HOUR, factor=7.0),
        hours=5,
        upsets=_IDLE,
        suction=(("daily_writes", 1),),
    ),
)

NAMED = {case.name: case for case in (*REGRESSIONS, *STAGED)}
