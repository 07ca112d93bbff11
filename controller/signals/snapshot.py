"""What one cycle is given. Replay stores exactly this."""

from dataclasses import dataclass, field
from typing import Literal

from controller.signals.plan import Plan

Trouble = Literal["unreachable", "missing", "stale", "frozen", "implausible"]


@dataclass(frozen=True, slots=True)
class HighStage:
    """As its booster needs to know it."""

    suction_kpa: float
    condensing_c: float
    power_ratio: float
    spare_kw: float  # the heat that its compressors can take from this booster


@dataclass(frozen=True, slots=True)
class Around:
    """What the site's other groups last knew. None is nothing to tell."""

    meter_kw: float | None = None
    meter_stopped: bool | None = None  # the PLC that holds this group's `site_power` has stopped
    share: float | None = None  # of any excess over a cap, that is this group's to shed
    curtail: bool | None = None  # another group's contact is closed
    booster_kw: float | None = None  # the heat that boosters discharge into this suction
    boosters_unseen: bool | None = None
    high_stage: HighStage | None = None


@dataclass(frozen=True, slots=True)
class PanelRegister:
    resolution_kpa: float = 0.0
    refusal: str | None = None


@dataclass(frozen=True, slots=True)
class Snapshot:
    time_s: float  # the wall clock, for forecasts and tariffs only
    elapsed_s: float  # since the last cycle, by the monotonic clock; all safety timing uses it
    values: dict[str, float]  # good readings by tag name, in inside units
    troubles: dict[str, tuple[Trouble, str]] = field(default_factory=dict)  # all other tags
    resolution_kpa: float = 0.0  # of the setpoint's register
    refusal: str | None = None  # why the PLC refused the setpoint or heartbeat in the last cycle
    other_groups_kw: float = 0.0  # their last known power
    plan: Plan | None = None  # the economic planner's answer, when it has just come in
    plan_error: str | None = None
    room_resolution_k: float = 0.0  # of room_setpoint's register
    room_refusal: str | None = None  # why the PLC refused that write in the last cycle
    around: Around = Around()
    weather_c: dict[str, float] | None = None  # what the weather file says of this moment
    trial_off: bool | None = None  # whether a trial leaves this day to the PLC; None outside one
    panels: dict[str, PanelRegister] | None = None  # of each further panel's setpoint, by tag
