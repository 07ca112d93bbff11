"""The second lever, `room_setpoint`: when it is written, within what band, and what is put back."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

from benchmarks.campaign.checks.finding import Findings, unless
from benchmarks.campaign.checks.guard import overloads
from benchmarks.campaign.log import Log, Poll

SLACK_K = 1e-6
RESOLUTION_K = 0.1 / 1.8  # the simulated PLC's register holds tenths of a degree Fahrenheit


def _same(one_c: float | None, other_c: float | None) -> bool:
    return one_c is not None and other_c is not None and abs(one_c - other_c) < RESOLUTION_K / 2


def _may_write(log: Log) -> bool:
    return bool(log.settings.tags.room_setpoint) and not log.case.shadow


def declared(log: Log) -> Findings:
    if log.plant.takes_room_setpoint and not _may_write(log):
        yield next((f"wrote {poll.when}" for poll in log.polls if poll.writes_c), None)


def within_band(log: Log) -> Findings:
    floor_c, limit_c = log.settings.room_floor_c, log.settings.room_limit_c
    for poll in log.polls:
        for room_c in poll.writes_c:
            inside = floor_c - SLACK_K <= room_c <= limit_c + SLACK_K
            yield unless(inside, f"wrote {room_c:.2f} degC {poll.when}")


def override(log: Log) -> Findings:
    typed_s = {entry.at_s for entry in log.case.entries if _may_write(log)}
    for before, poll in pairwise(log.polls):
        if poll.at_s not in typed_s or _same(poll.register_c, before.left_c):
            continue
        if all(each.in_touch and each.enable for each in (before, poll)):
            hold = log.around(poll, 0.0, log.control.override_hold_s - log.control.poll_s)
            wrote = (later for later in takewhile(lambda p: p.enable, hold) if later.writes_c)
            yield next((f"changed {poll.when}, overwritten {later.when}" for later in wrote), None)


def _owing(log: Log) -> Iterator[tuple[int, float | None]]:
    """Each poll that finds the register as the daemon left it, and the value to put back.

    That is the last one that anybody else put there.
    """
    found_c = log.polls[0].register_c
    for index, (before, poll) in enumerate(pairwise(log.polls), 1):
        if not _same(poll.register_c, before.left_c):
            found_c = poll.register_c
        elif poll.writable:
            yield index, found_c


def _due(log: Log, index: int) -> Poll | None:
    """The poll by which the value must be back, if control ends at this one."""
    before, poll = log.polls[index - 1 : index + 1]
    if before.beat and poll.leaving and poll.ending != "hang" and (poll.enable or poll.running):
        return poll
    if not (log.held[index] and poll.hands_back and index + 1 < len(log.polls)):
        return None
    # A write that is still to be read back may hold up the next for a poll.
    later = log.polls[index + 1]
    able = later.running and later.writable and _same(later.register_c, poll.left_c)
    kept_out = not {"write_refused", "write_reverted"}.isdisjoint(poll.alarms)
    return later if able and not kept_out else None


def restored(log: Log) -> Findings:
    if not _may_write(log):
        return
    for index, found_c in _owing(log):
        if due := _due(log, index):
            left = f"left {due.left_c:.2f} degC {due.when}, not the {found_c:.2f} that it found"
            yield unless(_same(due.left_c, found_c), left)


def past_budget(log: Log) -> Findings:
    """With no feasible plan the thermostats go to the floor, however many writes are spent."""
    if not _may_write(log):
        return
    most_c = log.settings.room_floor_c + RESOLUTION_K + SLACK_K
    for seen in overloads(log):
        high = (poll for poll in seen if poll.left_c is not None and poll.left_c > most_c)
        yield next((f"{poll.left_c:.2f} degC {poll.when}" for poll in high), None)
