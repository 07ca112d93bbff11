"""Checks that span the tables of a site file.

They read the file as written, so that they are reported together with its other faults.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from pydantic import TypeAdapter, ValidationError

from controller.settings.tags import ADDRESS_KEYS, Tag
from drivers.addresses import overlaps, protocol_of
from drivers.interface import ModbusPoint, Point

WRITTEN = ("setpoint", "heartbeat", "room_setpoint")


def _table(parent: Any, key: str) -> dict[str, Any]:
    found = parent.get(key) if isinstance(parent, dict) else None
    return found if isinstance(found, dict) else {}


def _tables(written: Any) -> list[dict[str, Any]]:
    listed = written if isinstance(written, list) else [written]
    return [each for each in listed if isinstance(each, dict)]


def _is_off(switch: Any) -> bool:
    """In any spelling that the schema takes, such as the environment's "no" or "off"."""
    with contextlib.suppress(ValidationError):
        return not TypeAdapter(bool).validate_python(switch)
    return False


def _panels(group: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """The tags of each panel, the group's own first, and what their keys start with."""
    tags = _table(group, "tags")
    yield "", {name: written for name, written in tags.items() if name != "panels"}
    for number, panel in enumerate(_tables(tags.get("panels")), 1):
        home = {"plc": panel["plc"]} if "plc" in panel else {}
        yield f"panels[{number}].", {k: home | v for k, v in panel.items() if isinstance(v, dict)}


def _tags(group: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    for prefix, tags in _panels(group):
        yield from ((prefix + name, tag) for name in tags for tag in _tables(tags[name]))


def _point(tag: dict[str, Any], plc: dict[str, Any]) -> Point | None:
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        point = Tag(**{key: tag[key] for key in (*ADDRESS_KEYS, "type") if key in tag}).point
        if isinstance(point, ModbusPoint):
            return replace(point, unit_id=int(tag.get("unit_id", plc.get("unit_id", 1))))
        return point
    return None


def _points(tag: dict[str, Any], plc: dict[str, Any]) -> list[Point]:
    """Its own, and where it is read back."""
    alike = {key: tag[key] for key in ("type", "unit_id") if key in tag}
    return [p for each in (tag, alike | _table(tag, "read_back")) if (p := _point(each, plc))]


def _tag_problems(written: dict[str, Any]) -> Iterator[str]:
    plcs = _table(written, "plc")
    seen: list[tuple[str, bool, str, Point]] = []
    for group_name, group in _table(written, "group").items():
        for name, tag in _tags(group):
            key = f"group.{group_name}.tags.{name}"
            plc = str(tag.get("plc", group.get("plc")))
            if plc not in plcs:
                if "plc" in tag:
                    yield f"{key}.plc: there is no [plc.{plc}]; name one of {', '.join(plcs)}"
                continue
            url = str(_table(plcs, plc).get("url"))
            with contextlib.suppress(ValueError):
                opcua = protocol_of(url) == "opcua"
                if opcua != ("node" in tag):
                    needed = "a node" if opcua else "a register, not a node"
                    yield f"{key}: plc.{plc}.url calls for {needed}"
                    continue
            is_written, points = name.rpartition(".")[2] in WRITTEN, _points(tag, _table(plcs, plc))
            for point, (other, other_written, other_url, other_point) in product(points, seen):
                either_written = other_written or is_written
                if either_written and other_url == url and overlaps(point, other_point):
                    yield f"{key}: overlaps {other}; a written tag needs an address of its own"
            seen += [(key, is_written, url, point) for point in points]


def _meter_problems(written: dict[str, Any]) -> Iterator[str]:
    tags = {name for group in _table(written, "group").values() for name, _ in _tags(group)}
    has_level = "curtail_to" in _table(written, "site")
    if "curtail" in tags and not has_level:
        yield 'site.curtail_to: a curtail tag needs it; give a power at the meter, as "300 kW"'
    if has_level and "curtail" not in tags:
        yield "site.curtail_to: no group has a curtail tag; add the contact, or remove this"
    if "trial" in written and "site_power" not in tags:
        yield "trial: it compares days at the meter, so give a group the site_power tag"
    apart = _is_off(_table(written, "control").get("joint_plan"))
    if "trial" in written and apart and len(_table(written, "group")) > 1:
        yield "trial: it compares days at one meter; give each its own site file, or plan jointly"


def _stage_problems(groups: dict[str, Any]) -> Iterator[str]:
    for name, group in groups.items():
        if not isinstance(group, dict) or (into := group.get("discharges_into")) is None:
            continue
        key, high = f"group.{name}.discharges_into", _table(groups, str(into))
        if not high or into == name:
            yield f"{key}: name the other group, into whose suction this one discharges"
        elif "discharges_into" in high:
            yield f"{key}: {into} is itself a booster; only two stages are supported"
        elif "capacity" not in _table(high, "compressors"):
            yield (
                f"group.{into}.compressors.capacity: they also lift {name}'s heat, so give all "
                "that they can remove at the design suction; `capacity` is for its own rooms"
            )
        if group.get("condenser_share"):
            yield f"group.{name}.condenser_share: a booster has no condenser; give it to {into}"


def _panel_problems(name: str, group: dict[str, Any], *, controlling: bool) -> Iterator[str]:
    opted_out = str(group.get("control_without_heartbeat")).lower() in ("true", "1")
    if "panel_timeout_on" in group and "panel_timeout" not in group:
        yield f"group.{name}.panel_timeout: panel_timeout_on needs it; give the panel's own time"
    for prefix, tags in _panels(group):
        homes = {
            key: tag.get("plc", group.get("plc")) for key in tags for tag in _tables(tags[key])
        }
        if controlling and not ("heartbeat" in homes or "panel_timeout" in group or opted_out):
            yield (
                f"group.{name}.tags.{prefix}heartbeat: without it the PLC cannot tell that "
                "coldshift has died; add the tag, or give the panel's own panel_timeout, or accept "
                "that with control_without_heartbeat = true"
            )
        for key in WRITTEN:
            if key in homes and homes[key] != homes.get("setpoint", homes[key]):
                yield f"group.{name}.tags.{prefix}{key}: must be on the same PLC as the setpoint"


def reference_problems(written: dict[str, Any]) -> Iterator[str]:
    plcs = _table(written, "plc")
    controlling = str(_table(written, "site").get("mode")).strip().lower() == "control"
    policy = str(_table(written, "control").get("policy")).strip().lower()
    if policy == "economic" and "tariff" not in written:
        yield 'control.policy: "economic" needs a [tariff] table with its file'
    for name, group in _table(written, "group").items():
        if not isinstance(group, dict):
            continue
        if "plc" in group and str(group["plc"]) not in plcs:
            yield f"group.{name}.plc: there is no [plc.{group['plc']}]; add it or correct the name"
        yield from _panel_problems(name, group, controlling=controlling)
    yield from _tag_problems(written)
    yield from _meter_problems(written)
    yield from _stage_problems(_table(written, "group"))
