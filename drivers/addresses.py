"""Checks on URLs, points and endpoints. No I/O; each raises ValueError with the remedy."""

import base64
import ipaddress
import math
import re
import uuid
from dataclasses import replace
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from drivers.codec import is_bit_table, width
from drivers.interface import Endpoint, ModbusPoint, OpcUaPoint, Point, Table
from drivers.values import INTEGER_RANGES

OPC_TCP, MODBUS_TCP, RTU_OVER_TCP, SERIAL = "opc.tcp", "modbus", "modbus+rtu", "modbus+serial"
_URL_FORMS = (
    "opc.tcp://HOST:4840, modbus://HOST:502, modbus+rtu://HOST:PORT or modbus+serial:///dev/ttyUSB0"
)
_TABLE_DIGITS: dict[str, Table] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_TABLE_NAMES = {
    "coil": "coil",
    "discrete": "discrete input",
    "input": "input register",
    "holding": "holding register",
}


class Location(NamedTuple):
    scheme: str
    host: str  # or the serial port
    port: int


class NodeAddress(NamedTuple):
    namespace: str | int  # a URI or an index
    identifier: str | int | bytes | uuid.UUID


def parse_url(url: str) -> Location:
    # No message repeats the URL, which may hold a password.
    if "@" in url:
        raise ValueError("the URL holds a login; use username with password_file instead")
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise ValueError(f"the URL's host or port is malformed; write {_URL_FORMS}") from None
    if parts.scheme not in (OPC_TCP, MODBUS_TCP, RTU_OVER_TCP, SERIAL):
        raise ValueError(f"the URL's protocol is unknown; write {_URL_FORMS}")
    if " " in url or not url.isprintable() or parts.query or parts.fragment:
        raise ValueError("the URL holds a space, '?' or '#'; options are settings of their own")
    if parts.scheme == SERIAL:
        if parts.netloc or not parts.path.startswith("/") or parts.path.endswith("/"):
            raise ValueError("name the port after three slashes: modbus+serial:///dev/ttyUSB0")
        return Location(SERIAL, parts.path, 0)
    if not parts.hostname or port == 0 or ".." in f".{parts.hostname}":
        raise ValueError(f"the URL needs a host, and a port from 1 to 65535; write {_URL_FORMS}")
    if parts.scheme != OPC_TCP and parts.path not in ("", "/"):
        raise ValueError("a Modbus URL ends at the port; choose the device with unit_id")
    return Location(
        parts.scheme, parts.hostname, port or (4840 if parts.scheme == OPC_TCP else 502)
    )


def protocol_of(url: str) -> Literal["opcua", "modbus"]:
    return "opcua" if parse_url(url).scheme == OPC_TCP else "modbus"


def parse_reference(ref: int | str) -> tuple[Table, int]:
    """The table and zero-based address of a reference as manuals print it, such as 40001."""
    match = re.fullmatch(r"([0134])(?:[xX]([0-9]{1,5})|([0-9]{4,5}))", str(ref).strip())
    if not match:
        raise ValueError(
            f'{ref!r} is not a Modbus reference; write 40001, 400001 or "4x0001" for the first '
            'holding register, 30001 for an input register, 10001 for a discrete input, or "00001" '
            "(in quotes) for a coil"
        )
    number = int(match[2] or match[3])
    if not 1 <= number <= 65536:
        raise ValueError(f"{ref!r} is out of range; references count from 1 to 65536 in each table")
    return _TABLE_DIGITS[match[1]], number - 1


def reference_of(table: Table, address: int) -> str:
    digit = next(digit for digit, name in _TABLE_DIGITS.items() if name == table)
    return f"{digit}{address + 1:04}"


def parse_node(node: str) -> NodeAddress:
    match = re.fullmatch(r"(?:nsu=([^;]+);|ns=([0-9]{1,5});)?([isgb])=(.+)", node)
    try:
        if not match or not node.isprintable() or int(match[2] or 0) > 0xFFFF:
            raise ValueError
        uri, index, kind, text = match.groups()
        namespace = re.sub("%3[bB]", ";", uri).replace("%25", "%") if uri else int(index or 0)
        return NodeAddress(namespace, _identifier(kind, text))
    except ValueError:
        raise ValueError(
            f'{node!r} is not an OPC UA node id; write "nsu=URI;s=Name" or "nsu=URI;i=7", '
            "as `coldshift browse` lists them"
        ) from None


def _identifier(kind: str, text: str) -> str | int | bytes | uuid.UUID:
    if kind == "g":
        return uuid.UUID(text)
    if kind == "b":
        return base64.b64decode(text, validate=True)
    if kind == "i":
        if not text.isdecimal() or int(text) >= 2**32:
            raise ValueError
        return int(text)
    return text


def check_point(point: Point, *, writable: bool, endpoint: Endpoint | None = None) -> None:
    """With `endpoint`, also check that the point suits that link."""
    if not (math.isfinite(point.scale) and point.scale and math.isfinite(point.offset)):
        raise ValueError("scale must be a number other than 0, and offset a number")
    scheme = parse_url(endpoint.url).scheme if endpoint else None
    if point.read_back:
        check_point(point.read_back, writable=False, endpoint=endpoint)
    if isinstance(point, OpcUaPoint):
        if scheme not in (None, OPC_TCP):
            raise ValueError("a Modbus device has no nodes; give a register or coil instead")
        _check_node(point, writable=writable)
        return
    if scheme == OPC_TCP:
        raise ValueError("an OPC UA server has no registers or coils; give a node instead")
    if point.unit_id is not None:
        _check_unit(point.unit_id, scheme)
    _check_layout(point)
    _check_sentinels(point)
    if point.write_function is not None and point.table != "holding":
        raise ValueError("write_function applies to holding registers only; remove it")
    if point.write_function == 6 and width(point) > 1:
        raise ValueError(f"function 6 would write half of a {point.type}; use write_function = 16")
    if writable and point.table in ("input", "discrete"):
        raise ValueError(f"{describe(point)} is read-only; use a holding register or a coil")
    if writable and point.bit is not None:
        raise ValueError(
            "writing one bit would overwrite the rest of its register; "
            "use a whole register or a coil"
        )


def _check_node(point: OpcUaPoint, *, writable: bool) -> None:
    parse_node(point.node)
    if writable and (point.bit is not None or point.index is not None):
        raise ValueError("writing a bit or an element would overwrite the rest; use a whole node")
    if not 0 <= (point.bit or 0) < 64:
        raise ValueError("bit counts from 0 (least significant) to 63")
    if (point.index or 0) < 0:
        raise ValueError("index counts from 0")


def _check_layout(point: ModbusPoint) -> None:
    last = 65536 - width(point)
    if not 0 <= point.address <= last:
        raise ValueError(
            f"address {point.address} is outside 0 to {last}; "
            "for a number such as 400001, use reference instead"
        )
    if is_bit_table(point.table):
        # uint16 is what a point has when no type is given.
        if point.type not in ("bool", "uint16") or point.bit is not None or point.order != "ABCD":
            raise ValueError(
                f"a {_TABLE_NAMES[point.table]} is one bit; remove type, order and bit"
            )
    elif point.bit is not None:
        if point.type.startswith("float"):
            raise ValueError(f"bit needs an integer type, not {point.type}")
        if not 0 <= point.bit < 16 * width(point):
            raise ValueError(f"bit counts from 0 (least significant) to {16 * width(point) - 1}")


def _check_sentinels(point: ModbusPoint) -> None:
    if point.type not in INTEGER_RANGES:
        return
    span = 2 ** (16 * width(point))
    for sentinel in point.no_reading:
        if not (float(sentinel).is_integer() and -span // 2 <= sentinel <= float(span - 1)):
            raise ValueError(
                f"no_reading {sentinel:g} cannot occur in {point.type}; "
                "give the raw number, before scaling"
            )


def _check_unit(unit_id: int, scheme: str | None) -> None:
    if not 0 <= unit_id <= 255:
        raise ValueError(f"unit_id {unit_id} is outside 0 to 255")
    if unit_id == 0 and scheme in (RTU_OVER_TCP, SERIAL):
        raise ValueError("unit_id 0 is a broadcast to every device on the line; use 1 to 247")


def overlaps(a: Point, b: Point, default_unit_id: int = 1) -> bool:
    """Whether two points on one link share storage. `default_unit_id` is the endpoint's."""
    if isinstance(a, OpcUaPoint) and isinstance(b, OpcUaPoint):
        return parse_node(a.node) == parse_node(b.node)
    if isinstance(a, OpcUaPoint) or isinstance(b, OpcUaPoint):
        return False
    units = {default_unit_id if point.unit_id is None else point.unit_id for point in (a, b)}
    if len(units) > 1 or a.table != b.table:
        return False
    if a.bit is not None and b.bit is not None and a.address == b.address:
        return a.bit == b.bit
    return a.address < b.address + width(b) and b.address < a.address + width(a)


def describe(point: Point) -> str:
    """Such as "holding register 201 (40202)", or the node id."""
    if point.read_back:
        return f"{describe(replace(point, read_back=None))}, read at {describe(point.read_back)}"
    if isinstance(point, OpcUaPoint):
        index = "" if point.index is None else f"[{point.index}]"
        return point.node + index + ("" if point.bit is None else f" bit {point.bit}")
    text = f"{_TABLE_NAMES[point.table]} {point.address}"
    text += f" ({reference_of(point.table, point.address)})"
    if point.bit is not None:
        text += f" bit {point.bit}"
    if point.unit_id is not None:
        text += f" of unit {point.unit_id}"
    return text


def check_endpoint(endpoint: Endpoint) -> None:
    location = parse_url(endpoint.url)
    if not 0 < endpoint.timeout_s < math.inf:
        raise ValueError("timeout must be more than 0 s")
    if endpoint.local_echo and location.scheme not in (SERIAL, RTU_OVER_TCP):
        raise ValueError("local_echo applies to modbus+serial and modbus+rtu only; remove it")
    local = location.scheme == SERIAL or _is_loopback(location.host)
    if location.scheme == OPC_TCP:
        _check_opcua(endpoint, local)
        return
    _check_unit(endpoint.unit_id, location.scheme)
    if endpoint.baudrate <= 0:
        raise ValueError("baudrate must be more than 0, such as 9600")
    if endpoint.security or endpoint.username or endpoint.password:
        raise ValueError("Modbus has no security or login; remove those settings, or use OPC UA")
    if not (local or endpoint.allow_insecure):
        raise ValueError(
            f"Modbus has no security, so whoever reaches {location.host} can write to it; "
            "if that network is protected, set allow_insecure = true"
        )


def _check_opcua(endpoint: Endpoint, local: bool) -> None:
    if endpoint.password and not endpoint.username:
        raise ValueError("a password needs a username")
    if security := endpoint.security:
        if (security.server_certificate is None) == (security.trusted_dir is None):
            raise ValueError(
                "security needs one way to recognise the server: "
                "set either server_certificate or trusted_dir"
            )
    elif not local and endpoint.password:
        raise ValueError(
            "the password would cross the network unprotected; "
            "set up security (see `coldshift cert`), or remove the login"
        )
    elif not (local or endpoint.allow_insecure):
        raise ValueError(
            "this OPC UA link is neither signed nor encrypted; set up security "
            "(see `coldshift cert`) or, if that network is protected, set allow_insecure = true"
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
