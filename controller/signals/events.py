"""Every log event. The manual's table is made from this, and a test holds the code to it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """`levels` and `keys` are words. The keys are beyond those that any record may have."""

    levels: str
    when: str
    keys: str = ""


_CURTAILMENT = "curtail_to_kw curtail_h site_kw"
_DECISION = (
    "state policy reason limit setpoint_kpa previous_kpa wanted_kpa suction_kpa room_c aim_c "
    "wanted_room_c room_setpoint_c buffer_kwh buffer_low_kwh load_kw forecast_kw margin_kw "
    "planned_kw least_kw order_kw power_kw storage_kwh_k storage_doubt ua_kw_k power_ratio probing"
)

# fmt: off
EVENTS: dict[str, Event] = {
    "started": Event(
        "info", "The daemon has started.", "mode policy"),
    "state_loaded": Event(
        "info", "A group resumed from its stored state, or began without one."),
    "tariff_loaded": Event(
        "info", "The tariff was read, at the start or after a change."),
    "prices_doubted": Event(
        "warning", "Reloaded prices are of an unlikely size. They are used all the same."),
    "weather_loaded": Event(
        "info", "The weather file was read, at the start or after a change."),
    "trial_planned": Event(
        "info", "At the start, if the site file has a trial.", "seed"),
    "state_changed": Event(
        "info warning", "A group entered a state. A handback for a fault is a warning.",
        "state previous"),
    "decision": Event(
        "info debug", "A new plan, or a large move of the setpoint between plans.", _DECISION),
    "setpoint_written": Event(
        "debug", "Each write of a setpoint.", "tag setpoint_kpa room_setpoint_c status"),
    "alarm_raised": Event(
        "warning error critical",
        "An alarm began, or is still active after a restart. The level is its severity.",
        "code consequence detail"),
    "alarm_cleared": Event(
        "info", "An alarm ended.", "code"),
    "flapping": Event(
        "warning",
        "An alarm, the state, probing or curtailment changes so often that it is now only counted.",
        "subject"),
    "flapping_counted": Event(
        "warning", "That count has ended. The latest change follows.", "subject count"),
    "probing_started": Event(
        "info", "The storage is not known well enough, so probing begins.",
        "storage_kwh_k storage_doubt"),
    "probing_stopped": Event(
        "info",
        "Probing ended. `cause` is `learnt`, `budget` (its time is used up) or `interrupted` (the "
        "state is not `control`, or no room is read).",
        "cause storage_kwh_k storage_doubt"),
    "curtail_started": Event(
        "info warning", "The curtail contact closed, or coldshift began to steer during a call. "
        "It is a warning if the level may not be met.",
        _CURTAILMENT),
    "curtail_spent": Event(
        "warning", "The room may get no warmer, so power rises as far as it must.", _CURTAILMENT),
    "curtail_unserved": Event(
        "warning", "coldshift lost control during a call, so the PLC decides what is drawn.",
        _CURTAILMENT),
    "curtail_ended": Event(
        "info", "The contact opened.", _CURTAILMENT),
    "store_set_aside": Event(
        "error", "The history file was damaged, and a new one is begun.", "path"),
    "web_listening": Event(
        "info", "The web page is being served.", "url"),
    "web_unavailable": Event(
        "warning",
        "The page's address or port cannot be had. Control goes on, and it is tried every 5 s with "
        "no further warning."),
    "web_failed": Event(
        "error", "The page met its first internal error. Control goes on.", "traceback"),
    "poll_gap": Event(
        "warning", "Under `cosim`, a step was so long that it counts as an outage.", "step_s"),
    "poll_spacing": Event(
        "warning error", "Under `cosim`, the steps keep differing from `control.poll`.", "step_s"),
    "handed_back": Event(
        "info warning",
        "On the way out, the fallback was written or the thermostats were restored. It is a "
        "warning if that failed."),
    "stopped": Event(
        "info", "The daemon stopped as asked, or `cosim` ended. Only `cosim` gives `polls`.",
        "polls"),
    "crashed": Event(
        "critical", "The daemon stopped on an internal error.", "traceback"),
}
# fmt: on
