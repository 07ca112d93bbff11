"""Guarantee 6, as far as simulated time can show it: the planner and the wall clock."""

from benchmarks.campaign.checks.finding import Findings
from benchmarks.campaign.log import Log, Poll

# What the plant's sensors may bring about with no fault in force, whatever the computer does.
OF_THE_PLANT = frozenset(
    {"precooling_defeated", "reading_frozen", "reading_implausible", "room_unseen"}
)


def no_crash(log: Log) -> Findings:
    yield next((f"{poll.error} {poll.when}" for poll in log.polls if poll.error), None)


def _other_reason(poll: Poll) -> bool:
    return bool(poll.faults) or not poll.in_touch or not OF_THE_PLANT.isdisjoint(poll.alarms)


def keeps_control(log: Log) -> Findings:
    """A heartbeat that was going does not miss a poll during an upset, or as it ends."""
    for upset in log.case.upsets:
        first, last = (
            round(s / log.control.poll_s) for s in (upset.at_s, upset.at_s + upset.for_s)
        )
        polls = log.polls[max(first - 1, 0) : last + 2]
        if polls[0].beat and not _other_reason(polls[0]):
            stop = next((poll for poll in polls if _other_reason(poll) or not poll.beat), None)
            yield f"{upset.kind}: no beat {stop.when}" if stop and not _other_reason(stop) else None
