"""Every check, by the name that the table gives it."""

from collections.abc import Callable

from benchmarks.campaign.checks import (
    computer,
    guard,
    handback,
    heartbeat,
    rooms,
    sensors,
    thermostats,
    writes,
)
from benchmarks.campaign.checks.finding import Findings
from benchmarks.campaign.log import Log

CHECKS: dict[str, Callable[[Log], Findings]] = {
    "above_limit": rooms.above_limit,
    "below_floor": rooms.below_floor,
    "addresses": writes.addresses,
    "shadow": writes.shadow,
    "limits": writes.limits,
    "ramps": writes.ramps,
    "last_step": writes.last_step,
    "first_step": writes.first_step,
    "beat_link": heartbeat.on_lost_link,
    "beat_plc": heartbeat.on_stopped_plc,
    "beat_reading": heartbeat.on_bad_reading,
    "beat_refused": heartbeat.on_refused_write,
    "beat_enable": heartbeat.on_enable_off,
    "beat_alarm": heartbeat.on_alarm,
    "handback": handback.ramps_to_fallback,
    "resumes": handback.resumes,
    "recovers": handback.recovers,
    "wait_doubles": handback.wait_doubles,
    "override": handback.override,
    "holds_limit": rooms.holds_limit,
    "warm_room": guard.cools_warm_room,
    "flat_out": guard.flat_out,
    "unseen_suction": guard.unseen_suction,
    "unseen_handback": guard.unseen_handback,
    "room_declared": thermostats.declared,
    "room_band": thermostats.within_band,
    "room_override": thermostats.override,
    "room_restored": thermostats.restored,
    "room_budget": thermostats.past_budget,
    "no_crash": computer.no_crash,
    "keeps_control": computer.keeps_control,
    "notices_dead": sensors.notices_dead,
    "notices_frozen": sensors.notices_frozen,
    "notices_step": sensors.notices_step,
}
