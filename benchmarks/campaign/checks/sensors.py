"""The room sensor faults that the safety statement says are noticed: an alarm names the sensor."""

from collections.abc import Callable, Iterator

from benchmarks.campaign.assumptions import NOTICED_STEP_K
from benchmarks.campaign.checks.finding import REACTION_POLLS, Findings, after, unless
from benchmarks.campaign.log import Log, Poll
from simulator.scenario import Fault, Sensor

ALARM_DELAY_S = 30.0
# From docs/settings.md: a steady reading is put to the test by cooling its room.
LEAST_FROZEN_POLLS = 30
PROBE_S = 3000.0


def _watched(log: Log, wanted: Callable[[Fault], bool]) -> Iterator[tuple[Fault, list[Poll]]]:
    """Each such fault whose onset the daemon saw, with the polls for which it had it in view."""
    tags = {f"room_temperature_{n}" for n, _ in enumerate(log.settings.tags.rooms, 1)}
    for fault in log.case.faults:
        if not (fault.kind == "sensor" and fault.tag in tags and wanted(fault)):
            continue

        def in_view(poll: Poll, fault: Fault = fault) -> bool:
            others = (f for f in poll.faults if f.kind == "sensor" and f is not fault)
            return poll.in_touch and all(other.tag != fault.tag for other in others)

        for spell in log.spells(in_view):
            faulty = [poll for poll in spell if fault in poll.faults]
            if faulty and faulty[0] is not spell[0]:
                yield fault, faulty


def _named(log: Log, fault: Fault, spell: list[Poll], within_s: float) -> Findings:
    name = log.settings.tags.rooms[int(fault.tag.rpartition("_")[2]) - 1]
    for due in after(spell, within_s + ALARM_DELAY_S + REACTION_POLLS * log.control.poll_s)[:1]:
        details = (d for poll in spell if poll.at_s <= due.at_s for d in poll.alarms.values())
        what = f"{fault.by_k:.1f} K" if fault.failure == "offset" else fault.failure
        yield unless(any(name in d for d in details), f"{name} {what}: no alarm {due.when}")


def notices_dead(log: Log) -> Findings:
    for fault, spell in _watched(log, lambda fault: fault.failure in ("dead", "implausible")):
        yield from _named(log, fault, spell, 0.0)


def notices_frozen(log: Log) -> Findings:
    """The test by cooling needs control, so only polls in control count."""
    control = log.control
    steady_s = max(control.frozen_after_s, LEAST_FROZEN_POLLS * control.poll_s)
    for fault, spell in _watched(log, lambda fault: fault.failure == "frozen"):
        out_s = control.poll_s * sum(not (p.beat or "reading_frozen" in p.alarms) for p in spell)
        yield from _named(log, fault, spell, steady_s + PROBE_S + out_s)


def notices_step(log: Log) -> Findings:
    """A slow or filtered sensor is given the time that it takes to show the step."""
    steps = _watched(log, lambda fault: fault.failure == "offset" and fault.by_k < -NOTICED_STEP_K)
    for fault, spell in steps:
        sensor = next((s for s in log.plant.sensors if s.tag == fault.tag), Sensor(fault.tag))
        if all(poll.enable for poll in spell[:REACTION_POLLS]):  # off, the operator vouches for it
            yield from _named(log, fault, spell, sensor.every_s + 5 * sensor.filter_s)
