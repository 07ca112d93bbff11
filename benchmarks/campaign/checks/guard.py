"""Guarantee 5, poll by poll: what a warm room gets, whatever policy, price, cap or budget say."""

from collections.abc import Iterator

from benchmarks.campaign.belief import believed_warm
from benchmarks.campaign.checks.finding import (
    ALARM_DELAY_S,
    REACTION_POLLS,
    Findings,
    after,
    ramp_ends,
    unless,
)
from benchmarks.campaign.log import Log, Poll

OVERLOAD = 1.25  # of capacity: more than the plant gains from a room that is somewhat warm
# A plan is made every quarter hour, and `capacity_short` has a delay of 5 min.
SHORTFALL_SEEN_S = 1800.0
ALARM_CLEARS_S = 120.0  # `sensor_lost`, from docs/operations.md


def _steering(poll: Poll) -> bool:
    return poll.beat and poll.writable


def _warm_spells(log: Log, least_load_kw: float = 0.0) -> Iterator[list[Poll]]:
    """In control, from when a reading above the limit must have been believed."""
    warm_s = believed_warm(log)
    return log.spells(lambda p: p.at_s in warm_s and _steering(p) and p.load_kw >= least_load_kw)


def overloads(log: Log) -> Iterator[list[Poll]]:
    """A warm room under a load far beyond capacity, once it must be seen that no plan will do."""
    for spell in _warm_spells(log, OVERLOAD * log.settings.capacity_kw):
        if seen := after(spell, SHORTFALL_SEEN_S):
            yield seen


def _falls_to(log: Log, spell: list[Poll], most_kpa: float) -> Findings:
    if due := ramp_ends(log, spell, min(most_kpa, spell[0].register_kpa)):
        high = (poll for poll in due if poll.left_kpa > most_kpa + log.resolution_kpa)
        yield next((f"{poll.left_kpa:.1f} kPa {poll.when}" for poll in high), None)


def cools_warm_room(log: Log) -> Findings:
    """At least as hard as the PLC would."""
    for spell in _warm_spells(log):
        yield from _falls_to(log, spell, log.settings.suction.fallback_kpa)


def flat_out(log: Log) -> Findings:
    for seen in overloads(log):
        yield unless("capacity_short" in seen[0].alarms, f"no alarm {seen[0].when}")
        yield from _falls_to(log, seen, log.settings.suction.min_kpa)


def _sensors_out(log: Log, poll: Poll) -> list[bool]:
    """An alarm outlasts its cause, so its last moments do not count."""

    def distrusted(name: str) -> bool:
        return poll.names(name) and log.around(poll, 0.0, ALARM_CLEARS_S)[-1].names(name)

    return [name in poll.unusable or distrusted(name) for name in log.settings.tags.rooms]


def unseen_suction(log: Log) -> Findings:
    """A room that nobody sees gets the coils that the PLC would give it."""
    for spell in log.spells(lambda poll: _steering(poll) and any(_sensors_out(log, poll))):
        yield from _falls_to(log, spell, log.settings.suction.fallback_kpa)


def unseen_handback(log: Log) -> Findings:
    """Without thermostats to set. With every sensor out, `beat_reading` applies instead."""
    if log.case.shadow or log.settings.tags.room_setpoint:
        return
    for spell in log.spells(lambda p: p.in_touch and set(_sensors_out(log, p)) == {True, False}):
        if due := after(spell, ALARM_DELAY_S + REACTION_POLLS * log.control.poll_s):
            raised = any("room_unseen" in poll.alarms for poll in spell)
            yield unless(raised, f"no alarm {due[0].when}")
            yield unless(not due[0].beat, f"beat {due[0].when}")
