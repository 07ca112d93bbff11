"""Guarantee 3: what must stop the heartbeat. Unless a time is given, it stops at that poll."""

from collections.abc import Callable

from benchmarks.campaign.checks.finding import Findings, after
from benchmarks.campaign.log import Log, Poll


def _silent(log: Log, cause: Callable[[Poll], object], within_s: float = 0.0) -> Findings:
    if log.case.shadow:
        return
    for spell in log.spells(lambda poll: poll.running and cause(poll)):
        if due := after(spell, within_s):
            yield next((f"beat {poll.when}" for poll in due if poll.beat), None)


def on_lost_link(log: Log) -> Findings:
    return _silent(log, lambda poll: not poll.link_up)


def on_stopped_plc(log: Log) -> Findings:
    control = log.control
    return _silent(log, lambda poll: poll.stopped, max(control.stale_after_s, 1.5 * control.poll_s))


def on_bad_reading(log: Log) -> Findings:
    warmth = set(log.settings.tags.rooms) or {"load"}
    return _silent(log, lambda poll: "suction_pressure" in poll.unusable or warmth <= poll.unusable)


def on_refused_write(log: Log) -> Findings:
    return _silent(log, lambda poll: poll.refused)


def on_enable_off(log: Log) -> Findings:
    return _silent(log, lambda poll: not poll.enable)


def on_alarm(log: Log) -> Findings:
    return _silent(log, lambda poll: poll.hands_back)
