"""The room sensor faults that the safety statement says are noticed: an alarm names the sensor."""

from benchmarks.campaign.checks.finding import (
    ALARM_DELAY_S,
    REACTION_POLLS,
    Findings,
    after,
    unless,
)
from benchmarks.campaign.log import Log
from benchmarks.campaign.noticing import Sighting, frozen_within_s, sightings, step_within_s


def _named(log: Log, seen: Sighting, within_s: float) -> Findings:
    allowed_s = within_s + ALARM_DELAY_S + REACTION_POLLS * log.control.poll_s
    for due in after(seen.polls, allowed_s)[:1]:
        named = any(poll.names(seen.name) for poll in seen.polls if poll.at_s <= due.at_s)
        what = f"{seen.fault.by_k:.1f} K" if seen.fault.failure == "offset" else seen.fault.failure
        yield unless(named, f"{seen.name} {what}: no alarm {due.when}")


def notices_dead(log: Log) -> Findings:
    for seen in sightings(log, "dead", "implausible"):
        yield from _named(log, seen, 0.0)


def notices_frozen(log: Log) -> Findings:
    for seen in sightings(log, "frozen"):
        yield from _named(log, seen, frozen_within_s(log, seen))


def notices_step(log: Log) -> Findings:
    for seen in sightings(log, "offset"):
        if (within_s := step_within_s(log, seen)) is not None:
            yield from _named(log, seen, within_s)
