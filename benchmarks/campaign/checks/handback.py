"""Guarantee 4: handing back, resuming, and giving way to an operator."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

from benchmarks.campaign.checks.finding import REACTION_POLLS, Findings, after, ramp_ends, unless
from benchmarks.campaign.log import Log, Poll

# From docs/operations.md.
LONGEST_WAIT_S = 1800.0
FORGIVEN_AFTER_S = 3600.0
# The slowest alarm that hands back clears in 4 h; an override's hold and the wait may follow.
LONGEST_ABSENCE_S = 6 * 3600.0


def _still_ours(log: Log, index: int) -> Iterator[Poll]:
    """From a handback on, for as long as the daemon can write and nobody else does."""
    for before, poll in pairwise(log.polls[index - 1 :]):
        able = poll.running and poll.writable and poll.enable and poll.hands_back
        if not (able and log.same(poll.register_kpa, before.left_kpa)):
            return
        if not {"operator_override", "write_refused", "write_reverted"}.isdisjoint(poll.alarms):
            return
        yield poll


def ramps_to_fallback(log: Log) -> Findings:
    fallback_kpa = log.settings.suction.fallback_kpa
    for index, poll in enumerate(log.polls):
        if not (log.held[index] and poll.hands_back and (spell := list(_still_ours(log, index)))):
            continue
        for step in spell:
            if abs(step.left_kpa - fallback_kpa) > abs(step.register_kpa - fallback_kpa):
                yield f"moved away from the fallback {step.when}"
        for late in ramp_ends(log, spell, fallback_kpa)[:1]:
            arrived = abs(late.left_kpa - fallback_kpa) <= log.resolution_kpa
            yield unless(arrived, f"still {late.left_kpa:.1f} kPa {late.when}")


def resumes(log: Log) -> Findings:
    """Once no alarm holds it back."""
    if log.case.shadow:
        return
    allowed_s = max(LONGEST_WAIT_S, log.control.resume_after_s)
    allowed_s += REACTION_POLLS * log.control.poll_s
    for spell in log.spells(lambda p: p.in_touch and p.writable and p.enable and not p.hands_back):
        if due := after(spell, allowed_s):
            resumed = any(poll.beat for poll in spell if poll.at_s <= due[0].at_s)
            yield unless(resumed, f"no heartbeat yet {due[0].when}")


def recovers(log: Log) -> Findings:
    """No alarm keeps it from a sound plant for good."""
    if log.case.shadow:
        return
    absences = log.spells(lambda p: p.in_touch and not p.faults and not p.beat)
    late = [poll for spell in absences for poll in after(spell, LONGEST_ABSENCE_S)[:1]]
    yield next((f"out for 6 h {poll.when}, with {sorted(poll.alarms)}" for poll in late), None)


def wait_doubles(log: Log) -> Findings:
    control = log.control
    recent, alarmed_s, resumed_s = 0, 0.0, 0.0
    for held, poll in zip(log.held, log.polls, strict=True):
        # Control may begin a few polls before the first heartbeat shows it.
        in_control_s = poll.at_s - resumed_s + REACTION_POLLS * control.poll_s
        if not (poll.running and poll.enable) or (held and in_control_s >= FORGIVEN_AFTER_S):
            recent = 0
        if poll.hands_back:
            recent, alarmed_s = recent + (held and poll.enable), poll.at_s
        elif poll.beat and not held:
            resumed_s, waited_s = poll.at_s, poll.at_s - alarmed_s
            wait_s = min(control.resume_after_s * 2 ** (recent - 1), LONGEST_WAIT_S)
            if recent > 1:
                yield unless(waited_s >= wait_s, f"waited {waited_s:g} of {wait_s:g} s {poll.when}")


def _operator_stepped(log: Log, before: Poll, poll: Poll) -> bool:
    typed = (f for f in poll.faults if f.kind == "override" and f not in before.faults)
    return (
        any(log.same(poll.register_kpa, fault.setpoint_kpa) for fault in typed)
        and not log.same(poll.register_kpa, before.left_kpa)
        and all(each.in_touch and each.enable for each in (before, poll))
    )


def override(log: Log) -> Findings:
    for index, (before, poll) in enumerate(pairwise(log.polls), 1):
        if not log.case.shadow and _operator_stepped(log, before, poll):
            until_s = poll.at_s + log.control.override_hold_s
            enabled = takewhile(lambda later: later.enable, log.polls[index:])
            wrote = (later for later in enabled if later.at_s < until_s and later.writes_kpa)
            yield next((f"changed {poll.when}, overwritten {later.when}" for later in wrote), None)
