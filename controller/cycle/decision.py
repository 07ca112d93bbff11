"""What one cycle decided, and why."""

from dataclasses import dataclass
from typing import Literal

from controller.safety.states import State
from controller.signals.alarms import AlarmChange
from controller.signals.plan import Plan

# What settled the setpoint.
Limit = Literal[
    "plan",
    "reserve",
    "room_limit",
    "floor",
    "probe",
    "capacity",
    "power_cap",
    "high_stage",
    "ramp",
    "suction_min",
    "suction_max",
    "panel_limit",
    "write_budget",
    "handback",
    "waiting",
]


@dataclass(slots=True)
class Decision:
    """None is unknown. It is stored as JSON, so a field that is added needs a default."""

    state: State
    alarms: dict[str, str]
    changes: list[AlarmChange]
    limit: Limit = "waiting"
    write_kpa: float | None = None
    heartbeat: bool = False
    setpoint_kpa: float | None = None  # in force after this cycle; in shadow, the one wanted
    previous_kpa: float | None = None
    wanted_kpa: float | None = None  # before limits and ramps
    enabled: bool | None = None
    suction_kpa: float | None = None
    room_c: float | None = None  # the warmest
    mean_room_c: float | None = None
    coldest_room_c: float | None = None
    condensing_c: float | None = None
    buffer_kwh: float | None = None
    buffer_low_kwh: float | None = None
    load_kw: float | None = None  # arriving
    heat_kw: float | None = None  # being removed
    power_kw: float | None = None  # this group's compressors, measured or else modelled
    site_kw: float | None = None
    forecast_kw: float | None = None
    margin_kw: float | None = None  # Delta
    planned_kw: float | None = None
    least_kw: float | None = None  # the guard's bound
    most_kw: float | None = None  # the floor's bound, where suction alone steers
    order_kw: float | None = None
    shortfall_kwh: float = 0.0
    storage_kwh_k: float | None = None  # what a kelvin of air stores in four hours
    storage_doubt: float | None = None  # half its 95% interval, as a share; None if not yet learnt
    ua_kw_k: float | None = None
    power_ratio: float | None = None  # compressor power over the site file's model
    ua_doubt: float | None = None  # how far each has strayed in the last week, as a share
    power_doubt: float | None = None
    probing: bool = False
    aim_c: float | None = None  # the air temperature that this cycle steers for
    wanted_room_c: float | None = None  # for the thermostats, before limits and deadband
    write_room_c: float | None = None
    write_panels_kpa: dict[str, float] | None = None  # by tag, before each panel's `above`
    room_setpoint_c: float | None = None  # in force after this cycle; in shadow, the one wanted
    plant_kw: float | None = None  # with fans and condenser; a booster's has its high-stage work
    lifting_kw: float | None = None  # of a high stage's `power_kw`, what its boosters' heat takes
    spare_kw: float | None = None  # the heat that a high stage can take beyond its own rooms'
    sparing: bool = False  # a booster cools less than it planned to, for its high stage
    usual_condensing_c: float | None = None  # as it would be at the usual loading
    meter_kw: float | None = None  # this group's own `site_power`, if it is believed
    cap_kw: float | None = None  # on the site's power
    can_shed: bool = False  # it is in control, with cold in hand
    curtail: Literal["holding", "spent", "unserved", "recovering"] | None = None
    curtail_h: float | None = None  # how much longer the room allows
    trial_off: bool | None = None  # None outside a trial
    plan: Plan | None = None  # only in the cycle that adopted it
