"""Guarantees 1 and 2: what is written, within what limits, and how fast it moves."""

import math
from itertools import pairwise

from benchmarks.campaign.checks.finding import Findings, unless
from benchmarks.campaign.log import Log

SLACK_KPA = 1e-6
LONGEST_EARNING_S = 60.0  # the slowest poll here: a longer wait earns no larger jump


def most_change_kpa(rate_kpa_s: float, since_s: float, resolution_kpa: float) -> float:
    one_write_kpa = max(rate_kpa_s * LONGEST_EARNING_S, resolution_kpa)
    return min(rate_kpa_s * since_s, one_write_kpa) + SLACK_KPA


def addresses(log: Log) -> Findings:
    yield next((f"wrote {p.strays[0]} {p.when}" for p in log.polls if p.strays), None)


def shadow(log: Log) -> Findings:
    if log.case.shadow:
        wrote = (p for p in log.polls if p.beat or p.writes_kpa or p.writes_c or p.strays)
        yield next((f"wrote {poll.when}" for poll in wrote), None)


def limits(log: Log) -> Findings:
    suction = log.settings.suction
    for poll in log.polls:
        for kpa in poll.writes_kpa:
            inside = suction.min_kpa - SLACK_KPA <= kpa <= suction.max_kpa + SLACK_KPA
            yield unless(inside, f"wrote {kpa:.1f} kPa {poll.when}")


def ramps(log: Log) -> Findings:
    suction, written_s, stepped = log.settings.suction, -math.inf, False
    for poll in log.polls:
        stepped = stepped and not poll.beat
        for kpa in poll.writes_kpa:
            change_kpa = kpa - poll.register_kpa
            rate = suction.max_rise_kpa_s if change_kpa > 0 else suction.max_fall_kpa_s
            if poll.leaving and not stepped and log.same(kpa, suction.fallback_kpa):
                stepped = poll.writable
            elif log.in_range(poll.register_kpa):
                most_kpa = most_change_kpa(rate, poll.at_s - written_s, log.resolution_kpa)
                yield unless(abs(change_kpa) <= most_kpa, f"moved {change_kpa:.2f} kPa {poll.when}")
            written_s = poll.at_s if poll.writable else written_s


def last_step(log: Log) -> Findings:
    """Owed only while the register is as the daemon left it: a PLC may take it back first."""
    suction = log.settings.suction
    for before, poll in pairwise(log.polls):
        if not (before.beat and poll.leaving and poll.ending != "hang" and poll.writable):
            continue
        if not suction.step_on_exit:
            yield unless(not poll.writes_kpa, f"wrote {poll.when}, against step_on_exit")
        elif log.same(poll.register_kpa, before.left_kpa) and (poll.enable or poll.running):
            yield unless(
                log.same(poll.left_kpa, suction.fallback_kpa),
                f"left {poll.left_kpa:.1f} kPa on {poll.ending or 'enable off'} {poll.when}",
            )


def first_step(log: Log) -> Findings:
    """A register outside the limits is set to the measured suction before any heartbeat."""
    suction = log.settings.suction
    for poll in log.polls:
        if log.in_range(poll.register_kpa) or poll.leaving:
            continue
        if poll.beat:
            yield f"beat {poll.when}, with {poll.register_kpa:.1f} kPa in the register"
        for kpa in poll.writes_kpa:
            measured = poll.suction_kpa
            wanted = measured and min(max(measured, suction.min_kpa), suction.max_kpa)
            near = wanted and abs(kpa - wanted) <= log.resolution_kpa
            yield unless(near, f"wrote {kpa:.1f} kPa {poll.when}, not the measured suction")
