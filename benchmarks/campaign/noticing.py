"""Which faults of a room sensor the safety statement says are noticed, and how soon."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from benchmarks.campaign.log import Log, Poll
from simulator.scenario import Fault, Sensor
from tests.trial import HOUR, MIN

# From docs/safeguards.md.
TENTH_K, FILTER_S = 0.1, 10.0
STEP_K, SLOW_STEADY_STEP_K, SLOW_STEP_K = 1.3, 1.5, 3.0
NEAR_K = 0.6
# A frozen sensor's times: as a rule, near the floor, and where no test is possible.
FINE_S, COARSE_S = (75 * MIN, 96 * MIN, 6 * HOUR), (9 * HOUR, 11.5 * HOUR, 48 * HOUR)
LIVELY_TURNS = 6  # in an hour, by a sensor that has noise
# Where that page gives no figure, from docs/campaign.md.
RECENT_S, LATELY_S = HOUR, 10 * MIN
MOVED_K = 0.3  # air that has lately moved less than this is steady
NEAR_FLOOR_K = 1.0


@dataclass(frozen=True)
class Sighting:
    """A fault whose onset the daemon saw, with the polls for which it had it in view."""

    fault: Fault
    room: int
    name: str  # in the site file
    sensor: Sensor
    polls: list[Poll]


def is_of_room(fault: Fault) -> bool:
    return fault.kind == "sensor" and fault.tag.startswith("room_temperature")


def sightings(log: Log, *failures: str) -> Iterator[Sighting]:
    for room, name in enumerate(log.settings.tags.rooms):
        tag = f"room_temperature_{room + 1}"
        sensor = next((each for each in log.plant.sensors if each.tag == tag), Sensor(tag))
        own = [fault for fault in log.case.faults if is_of_room(fault) and fault.tag == tag]
        for fault in (fault for fault in own if fault.failure in failures):
            for polls in _in_view(log, fault, {other for other in own if other is not fault}):
                yield Sighting(fault, room, name=name, sensor=sensor, polls=polls)


def _in_view(log: Log, fault: Fault, others: set[Fault]) -> Iterator[list[Poll]]:
    for spell in log.spells(lambda poll: poll.in_touch and others.isdisjoint(poll.faults)):
        faulty = [poll for poll in spell if fault in poll.faults]
        if faulty and faulty[0] is not spell[0]:
            yield faulty


def _readings_k(polls: list[Poll], room: int) -> list[float]:
    return [read_k for poll in polls if (read_k := poll.rooms[room].read_k) is not None]


def step_within_s(log: Log, seen: Sighting) -> float | None:
    """None if this step may be missed."""
    sensor, onset = seen.sensor, seen.polls[0]
    update_s = max(sensor.every_s, log.control.poll_s, MIN)
    before, lately = log.around(onset, RECENT_S)[:-1], log.around(onset, LATELY_S, update_s)
    air_k = [poll.rooms[seen.room].air_k for poll in lately]
    least_k = STEP_K
    if update_s > MIN:
        steady = max(air_k) - min(air_k) < MOVED_K and all(p.beat for p in before[-len(lately) :])
        least_k = SLOW_STEADY_STEP_K if steady else SLOW_STEP_K
    if -seen.fault.by_k < least_k or sensor.step > TENTH_K or sensor.filter_s > FILTER_S:
        return None
    just_started = onset.at_s < RECENT_S or not all(poll.running for poll in before)
    pulled_down = max(air_k) - air_k[-1] >= MOVED_K
    defrosting = any(poll.rooms[seen.room].defrosting for poll in lately)
    vouched_for = not all(poll.enable for poll in log.around(onset, 0.0, update_s + 3 * MIN))
    if just_started or pulled_down or defrosting or vouched_for:
        return None
    return None if _ends_plausibly(lately[-1], before, seen.room) else update_s


def _ends_plausibly(shown: Poll, before: list[Poll], room: int) -> bool:
    read_k = [each.read_k for each in shown.rooms]
    if (end_k := read_k.pop(room)) is None:
        return True
    near_another = any(k is not None and abs(k - end_k) <= NEAR_K for k in read_k)
    return near_another or end_k >= min(_readings_k(before, room), default=end_k) - NEAR_K


def steps_let_pass(log: Log) -> set[Fault]:
    """The offsets that need not be noticed, and were not."""
    offsets = {f for f in log.case.faults if is_of_room(f) and f.failure == "offset"}
    return offsets - {
        seen.fault
        for seen in sightings(log, "offset")
        if step_within_s(log, seen) is not None
        or any(poll.names(seen.name) for poll in log.around(seen.polls[0], 0.0, LATELY_S))
    }


def _is_fine(log: Log, seen: Sighting) -> bool:
    """It reads in tenths, and kept changing direction until the fault."""
    before = [poll for poll in log.around(seen.polls[0], RECENT_S) if poll.in_touch]
    changes_k = [b - a for a, b in pairwise(_readings_k(before, seen.room)) if a != b]
    lively = len(list(groupby(change_k > 0 for change_k in changes_k))) > LIVELY_TURNS
    return lively and seen.sensor.step <= TENTH_K


def frozen_within_s(log: Log, seen: Sighting) -> float:
    """The test moves the air, so it needs control."""
    onset, settings = seen.polls[0], log.settings
    usual_s, near_floor_s, untested_s = FINE_S if _is_fine(log, seen) else COARSE_S
    floor_k = settings.room_floor_c - settings.room_limit_c
    coldest_k = min(poll.rooms[seen.room].air_k for poll in log.around(onset, 0.0, usual_s))
    needed_s = near_floor_s if coldest_k - floor_k < NEAR_FLOOR_K else usual_s
    for poll in seen.polls:
        needed_s -= log.control.poll_s * (poll.beat or poll.names(seen.name))
        if needed_s < 0:
            return min(poll.at_s - onset.at_s, untested_s)
    return untested_s
