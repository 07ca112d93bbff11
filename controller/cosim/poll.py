"""Reads one line of input as a poll, or says what is wrong with it."""

import codecs
import difflib
import json
import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from controller.settings.site import Site
from controller.settings.tags import MeasuredTag, Tag
from drivers.interface import Point

SHAPE = '{"time": EPOCH_SECONDS, "groups": {NAME: {TAG: VALUE}}}'
LATEST_S = 1e11  # the year 5138; any present time in milliseconds is beyond it
SHOWN_CHARACTERS = 40


class BadLineError(Exception):
    """Names the place within the line, and the remedy."""


@dataclass(frozen=True)
class Poll:
    time_s: float
    values: dict[str, dict[Point, float]]  # by PLC


@dataclass(frozen=True)
class _Address:
    place: str  # in the line, for messages
    plc: str
    point: Point
    measured: bool  # or else a switch or a counter


class PollReader:
    def __init__(self, site: Site) -> None:
        self._plcs = list(site.plc)
        self._groups = {name: dict(_addresses(site, name)) for name in site.group}

    def read(self, line: bytes) -> Poll:
        poll = _object("the line", _parsed(line), SHAPE)
        _check_names("the line", "key", poll, ("time", "groups"))
        if missing := [key for key in ("time", "groups") if key not in poll]:
            raise BadLineError(f'"{missing[0]}" is missing; write {SHAPE}')
        time_s = _time_s(poll["time"])
        values: dict[str, dict[Point, float]] = {plc: {} for plc in self._plcs}
        given_at: dict[tuple[str, Point], str] = {}
        for address, value in self._readings(poll["groups"]):
            first = given_at.setdefault((address.plc, address.point), address.place)
            held = values[address.plc].setdefault(address.point, value)
            if not math.isclose(held, value):
                raise BadLineError(
                    f"{address.place} is {value!r} and {first} is {held!r}, but the site file "
                    "puts them at one address; send one value, or give each its own address"
                )
        return Poll(time_s, values)

    def _readings(self, groups: Any) -> Iterator[tuple[_Address, float]]:
        _object("groups", groups, "{NAME: {TAG: VALUE}}")
        _check_names("groups", "group", groups, self._groups)
        for name, tags in groups.items():
            if tags is None:
                continue
            known, place = self._groups[name], f"groups.{name}"
            _check_names(place, "tag", _object(place, tags, "{TAG: VALUE}"), known)
            for key, given in tags.items():
                for address, value in _paired(f"{place}.{key}", known[key], given):
                    if value is not None:
                        yield address, _value(address, value)


def _addresses(site: Site, name: str) -> Iterator[tuple[str, _Address | list[_Address]]]:
    def address(place: str, tag: Tag) -> _Address:
        return _Address(place, site.plc_of(name, tag), tag.point, isinstance(tag, MeasuredTag))

    tags = site.group[name].tags
    for number, panel in enumerate(tags.panels, 2):
        for key, tag in panel.named(number).items():
            yield key, address(f"groups.{name}.{key}", tag)
    for key in [key for key in type(tags).model_fields if key != "panels"]:
        found, place = getattr(tags, key), f"groups.{name}.{key}"
        if isinstance(found, Tag):
            yield key, address(place, found)
        elif found:
            yield key, [address(f"{place}[{index}]", tag) for index, tag in enumerate(found)]


def _paired(place: str, known: _Address | list[_Address], given: Any) -> list[tuple[_Address, Any]]:
    if not isinstance(known, list):
        return [(known, given)]
    if given is None:
        return []
    # The site file may write a list of one without its brackets, and so may the input.
    values = given if isinstance(given, list) else [given]
    if len(values) != len(known):
        raise BadLineError(
            f"{place} is {_shown(given)}, but the site file lists {len(known)}; send a list of "
            f"{len(known)} in that order, with null for no reading"
        )
    return list(zip(known, values, strict=True))


def _parsed(line: bytes) -> Any:
    if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in line[:2]:
        raise BadLineError("the text looks like UTF-16; send UTF-8")
    try:
        # Every number as a float: one with too many digits then reads as infinite.
        return json.loads(line.decode(), object_pairs_hook=_unique, parse_int=float)
    except UnicodeDecodeError as error:
        raise BadLineError(f"byte {error.start + 1} is not UTF-8; send UTF-8") from None
    except json.JSONDecodeError as error:
        raise BadLineError(
            f"not JSON at column {error.pos + 1} ({error.msg}); write each poll on one line, "
            f"as {SHAPE}"
        ) from None
    except RecursionError:
        raise BadLineError(f"brackets are nested too deeply; write {SHAPE}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        twice = next(key for key in found if counts[key] > 1)
        raise BadLineError(f"the key {_shown(twice)} comes twice in one object; send it once")
    return found


def _object(place: str, given: Any, shape: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise BadLineError(f"{place} is {_shown(given)}, not an object; write {shape}")
    return given


def _check_names(place: str, kind: str, given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name.lower(), known, 1)
            guess = f' (did you mean "{close[0]}"?)' if close else ""
            source = "use" if kind == "key" else "the site file has"
            raise BadLineError(
                f"{place}: unknown {kind} {_shown(name)}{guess}; {source} {', '.join(known)}"
            )


def _time_s(given: Any) -> float:
    if not isinstance(given, float) or not 0 <= given < LATEST_S:
        in_ms = isinstance(given, float) and LATEST_S <= given < 1000 * LATEST_S
        raise BadLineError(
            f"time is {_shown(given)}{', which looks like milliseconds' * in_ms}; send the "
            "seconds since 1970 UTC as a number, such as 1782864000"
        )
    return given


def _value(address: _Address, given: Any) -> float:
    if isinstance(given, float) and math.isfinite(given):
        return given
    if isinstance(given, bool) and not address.measured:
        return float(given)
    wanted = "a finite number in the tag's unit" if address.measured else "a number, true or false"
    raise BadLineError(f"{address.place} is {_shown(given)}; send {wanted}, or null for no reading")


def _shown(given: Any) -> str:
    if isinstance(given, list | dict):
        return f"a list of {len(given)}" if isinstance(given, list) else "an object"
    finite = isinstance(given, float) and math.isfinite(given)
    text = f"{given:.15g}" if finite else json.dumps(given)
    return text if len(text) <= SHOWN_CHARACTERS else f"{text[:SHOWN_CHARACTERS]}..."
