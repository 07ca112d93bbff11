"""What one cycle is given. Replay stores exactly this."""

from dataclasses import dataclass, field
from typing import Literal

from controller.signals.plan import Plan

Trouble = Literal["unreachable", "missing", "stale", "frozen", "implausible"]


@dataclass(frozen=True, slots=True)
class Snapshot:
    time_s: float  # the wall clock, for forecasts and tariffs only
    elapsed_s: float  # since the last cycle, by the monotonic clock; all safety timing uses it
    values: dict[str, float]  # good readings by tag name, in inside units
    troubles: dict[str, tuple[Trouble, str]] = field(default_factory=dict)  # all other tags
    resolution_kpa: float = 0.0  # of the setpoint's register
    refusal: str | None = None  # why the PLC refused the setpoint or heartbeat in the last cycle
    other_groups_kw: float = 0.0  # the rest of the site's power, where this group has no meter
    plan: Plan | None = None  # the economic planner's answer, when it has just come in
    plan_error: str | None = None
    room_resolution_k: float = 0.0  # of room_setpoint's register
    room_refusal: str | None = None  # why the PLC refused that write in the last cycle
