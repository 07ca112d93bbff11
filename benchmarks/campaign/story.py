"""One run, told in full: its case, what happened when, and its verdict."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from benchmarks.campaign.log import Log, Poll
from benchmarks.campaign.verdict import Verdict


def _short(thing: Any) -> str:
    """A dataclass without the fields that have their defaults."""
    given = ((field.name, getattr(thing, field.name), field.default) for field in fields(thing))
    shown = (f"{name}={value!r}" for name, value, usual in given if value != usual)
    return f"{type(thing).__name__}({', '.join(shown)})"


def _conditions(poll: Poll) -> set[str]:
    flags = {"daemon": poll.running, "heartbeat": poll.beat, "ABOVE LIMIT": poll.above_k > 0}
    faults = (f"{f.tag} {f.failure}" if f.kind == "sensor" else f.kind for f in poll.faults)
    return {
        *(name for name, on in flags.items() if on),
        *(f"fault {name}" for name in faults),
        *(f"alarm {code}" for code in poll.alarms),
    }


def _timeline(log: Log) -> Iterator[str]:
    before: set[str] = set()
    for poll in log.polls:
        now = _conditions(poll)
        began, ended = sorted(now - before), sorted(before - now)
        changes = [f"+{each}" for each in began] + [f"-{each}" for each in ended]
        if changes:
            read = "none" if poll.read_above_k is None else f"{poll.read_above_k:+.2f}"
            room = "" if poll.register_c is None else f"{poll.register_c:6.2f} degC "
            yield (
                f"{poll.at_s / 3600:6.2f} h {poll.register_kpa:6.1f} kPa {room}"
                f"{poll.load_kw:5.0f} kW {poll.above_k:+.2f} K (reads {read})  {', '.join(changes)}"
            )
        before = now


def told(logs: list[Log], verdict: Verdict) -> Iterator[str]:
    for field in fields(verdict.case):
        value = getattr(verdict.case, field.name)
        if field.name in ("faults", "outages", "upsets", "entries", "sensors"):
            yield from map(_short, value)
        else:
            yield f"{field.name} = {value}"
    for log in logs:
        yield f"\n{log.plant.name}: time, setpoints, load, warmest air over its limit, and changes"
        yield from _timeline(log)
        yield f"coldshift: {log.own}\nthe PLC alone: {log.alone}"
    yield f"\nAssumptions broken: {'; '.join(verdict.outside) or 'none'}"
    yield from [f"FAILED {failure}" for failure in verdict.failures] or ["Passed"]
