"""Every alarm: its delay, what it does to control, and what the operator should do."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["warning", "error", "critical"]
Consequence = Literal["none", "degrade", "hand back"]
MIN, HOUR = 60.0, 3600.0


@dataclass(frozen=True)
class Alarm:
    severity: Severity
    delay_s: float  # the cause must last this long
    clear_s: float  # and be gone for this long
    consequence: Consequence
    meaning: str
    action: str


# fmt: off
ALARMS: dict[str, Alarm] = {
    "link_lost": Alarm(
        "error", 10, 5, "hand back", "the PLC does not answer",
        "Check the PLC's power and network; it holds the room by itself meanwhile."),
    "plc_stopped": Alarm(
        "critical", 0, 5, "hand back", "the PLC answers but its program is not running",
        "Check that the PLC is in RUN and that the compressors are running."),
    "reading_missing": Alarm(
        "error", 10, 5, "hand back", "a reading that control needs is missing",
        "Check the sensor and its wiring, then run `coldshift check`."),
    "reading_stale": Alarm(
        "error", 0, 5, "hand back", "a reading that control needs is too old",
        "Check the link to the PLC that holds it."),
    "reading_frozen": Alarm(
        "error", 0, 5, "hand back", "a reading that control needs has stopped changing",
        "Compare it with a gauge, and look for a forced value in the PLC."),
    "reading_implausible": Alarm(
        "error", 10, 5, "hand back", "a reading that control needs cannot be true",
        "Check the sensor, and the tag's scale and unit with `coldshift check`."),
    "sensor_lost": Alarm(
        "warning", 30, 2 * MIN, "degrade", "a sensor is out, and the others stand in for it",
        "Repair it when convenient; if it is a room's, watch that room until then."),
    "sensor_drift": Alarm(
        "warning", 0, 10 * MIN, "degrade", "two room sensors have drifted apart",
        "Check both against a thermometer; if they are right, switch enable off and on."),
    "room_unseen": Alarm(
        "error", 30, 2 * MIN, "hand back", "a room has no working sensor",
        "Repair it, or take it out of the site file if another sensor shares its room."),
    "write_refused": Alarm(
        "error", 0, MIN, "hand back", "the PLC refuses writes",
        "Check that the panel allows remote control, and the tag's write access."),
    "write_reverted": Alarm(
        "error", 0, MIN, "hand back", "the setpoint is accepted but does not stay",
        "Set the tag's step if the panel rounds, or read_back; or find what else writes it."),
    "operator_override": Alarm(
        "warning", 0, 0, "hand back", "someone else changed the setpoint",
        "To keep it, set the PLC's own setpoint and switch enable off; off and on resumes now."),
    "enable_unclear": Alarm(
        "error", 0, MIN, "none", "enable is not a plain 0 or 1, so local mode may go unseen",
        "List the values that mean remote in the tag's on_values, or name its bit."),
    "setpoint_ceiling": Alarm(
        "warning", 0, HOUR, "none", "the panel keeps no higher setpoint; control goes on",
        "Lower suction.max to it, or raise the panel's own limit."),
    "setpoint_floor": Alarm(
        "error", 0, HOUR, "degrade", "the panel keeps no lower setpoint, so the reserve is less",
        "Raise suction.min to it, or lower the panel's own limit."),
    "setpoint_out_of_range": Alarm(
        "warning", 10, 5, "hand back", "the plant runs outside the suction limits",
        "Bring the PLC's own setpoint within suction.min and suction.max."),
    "write_budget_spent": Alarm(
        "warning", 0, HOUR, "none", "the day's setpoint writes are used up; safety moves go on",
        "Widen suction.deadband, or raise suction.daily_writes if the PLC's memory allows."),
    "suction_not_following": Alarm(
        "error", 15 * MIN, 15 * MIN, "degrade", "suction does not follow its setpoint",
        "Check for a tripped compressor, and that the panel is in remote."),
    "precooling_defeated": Alarm(
        "warning", 1.5 * HOUR, 4 * HOUR, "hand back", "lower suction removes no more heat",
        "Check that the PLC moves the thermostats to room_floor, and look for iced coils."),
    "capacity_short": Alarm(
        "error", 5 * MIN, 30 * MIN, "none", "the load may exceed the plant; cooling flat out",
        "Make every compressor available, close doors, and put off warm deliveries."),
    "room_warm": Alarm(
        "critical", 2 * MIN, 10 * MIN, "degrade", "the room is above its limit",
        "Check doors, fans and compressors now, then the product's temperature."),
    "room_cold": Alarm(
        "error", 10 * MIN, 10 * MIN, "none", "the room is below its floor",
        "Check the room's thermostat and liquid solenoid."),
    "planner_failed": Alarm(
        "warning", 0, HOUR, "none", "the planner failed, and a simpler policy stands in",
        "Nothing urgent; send the log to the controls engineer."),
    "planner_overrun": Alarm(
        "warning", 0, HOUR, "none", "the economic planner is too slow, and rhh stands in",
        "Check the computer's load, or raise control.plan_timeout."),
    "guard_in_charge": Alarm(
        "warning", HOUR, HOUR, "none", "the guard keeps overruling the plan; the room is safe",
        "Little is being saved. Compare the site file with `coldshift explain`'s learnt plant."),
    "model_drift": Alarm(
        "warning", 6 * HOUR, 6 * HOUR, "none", "the plant no longer matches the site file",
        "Look for iced coils or a worn compressor, then run `coldshift calibrate`."),
    # The rest concern the whole site.
    "store_failing": Alarm(
        "error", 0, MIN, "none", "history is not being saved; control goes on",
        "Free some disk space, or check the disk under site.state_dir."),
    "tariff_unreadable": Alarm(
        "warning", 0, 0, "none", "the tariff cannot be read; the last one stays, or else rhh",
        "Mend the file; it is read again when it changes."),
    "prices_estimated": Alarm(
        "warning", 0, 0, "none", "the plan for the next 4 h rests on estimated prices",
        "Check coldshift-fetch, or your own job; an earlier day's prices stand in."),
    "weather_stale": Alarm(
        "warning", 0, 0, "none", "the weather forecast is unreadable or has run out",
        "Check the job that fetches weather.file (coldshift-fetch); plans go on without it."),
    "certificate_expiring": Alarm(
        "warning", 0, 0, "none", "an OPC UA certificate expires within 30 days",
        "Make a new one with `coldshift cert`, or renew the PLC's, and trust it on both sides."),
    "clock_skew": Alarm(
        "warning", 5 * MIN, 5 * MIN, "none", "a PLC's clock and this computer's disagree",
        "Set whichever is wrong; tariff periods follow this computer's."),
}
# fmt: on


@dataclass(frozen=True)
class AlarmChange:
    code: str
    raised: bool
    detail: str
