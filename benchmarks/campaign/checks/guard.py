"""Guarantee 5, poll by poll: what a warm room gets, whatever policy, price, cap or budget say."""

from benchmarks.campaign.checks.finding import Findings, after, ramp_ends, unless
from benchmarks.campaign.log import Log, Poll

OVERLOAD = 1.25  # of capacity: more than the plant gains from a room that is somewhat warm
# A plan is made every quarter hour, and `capacity_short` has a delay of 5 min.
SHORTFALL_SEEN_S = 1800.0


def _steering_warm_room(poll: Poll) -> bool:
    warm = poll.read_above_k is not None and poll.read_above_k > 0
    return warm and poll.beat and poll.writable and "sensor_lost" not in poll.alarms


def _falls_to(log: Log, spell: list[Poll], most_kpa: float) -> Findings:
    if due := ramp_ends(log, spell, min(most_kpa, spell[0].register_kpa)):
        high = (poll for poll in due if poll.left_kpa > most_kpa + log.resolution_kpa)
        yield next((f"{poll.left_kpa:.1f} kPa {poll.when}" for poll in high), None)


def cools_warm_room(log: Log) -> Findings:
    """At least as hard as the PLC would."""
    for spell in log.spells(_steering_warm_room):
        yield from _falls_to(log, spell, log.settings.suction.fallback_kpa)


def flat_out(log: Log) -> Findings:
    """A warm room under a load far beyond capacity has no feasible plan."""
    too_much_kw = OVERLOAD * log.settings.capacity_kw
    for spell in log.spells(lambda poll: _steering_warm_room(poll) and poll.load_kw > too_much_kw):
        if seen := after(spell, SHORTFALL_SEEN_S):
            yield unless("capacity_short" in seen[0].alarms, f"no alarm {seen[0].when}")
            yield from _falls_to(log, seen, log.settings.suction.min_kpa)
