"""The validators alone: nothing here opens a socket."""

import subprocess
import sys
from pathlib import Path

import pytest

from drivers import open_driver
from drivers.addresses import (
    check_endpoint,
    check_point,
    describe,
    overlaps,
    parse_node,
    parse_reference,
    parse_url,
    protocol_of,
)
from drivers.interface import Endpoint, ModbusPoint, OpcUaPoint, Security

REMOTE = "192.0.2.1"  # reserved for documentation
PINNED = Security(Path("client.der"), Path("client.key"), Path("plc.der"))


def holding(address=0, kind="uint16", **fields):
    return ModbusPoint("holding", address, kind, **fields)


@pytest.mark.parametrize(
    ("url", "protocol", "host", "port"),
    [
        ("opc.tcp://plc/path", "opcua", "plc", 4840),
        ("modbus://[::1]", "modbus", "::1", 502),
        ("modbus+rtu://gateway:4001", "modbus", "gateway", 4001),
        ("modbus+serial:///dev/serial/by-path/pci-0:1", "modbus", "/dev/serial/by-path/pci-0:1", 0),
    ],
)
def test_urls(url, protocol, host, port):
    assert (protocol_of(url), *parse_url(url)[1:]) == (protocol, host, port)


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        ("", "modbus://HOST"),
        ("plc:502", "modbus://HOST"),
        ("modbus://", "needs a host"),
        ("modbus://plc:0", "port from 1"),
        ("modbus://plc:70000", "malformed"),
        ("modbus://plc/1", "unit_id"),
        ("modbus://plc?unit=1", "options"),
        ("modbus://pl\nc", "space"),
        ("modbus+serial://dev/ttyS0", "three slashes"),
        ("opc.tcp://user:secret@plc", "password_file"),
    ],
)
def test_bad_urls(url, remedy):
    with pytest.raises(ValueError, match=remedy) as error:
        protocol_of(url)
    assert "secret" not in str(error.value)


def test_references():
    expected = {
        40001: ("holding", 0),
        400001: ("holding", 0),
        "4x0001": ("holding", 0),
        465536: ("holding", 65535),
        30010: ("input", 9),
        10001: ("discrete", 0),
        "00001": ("coil", 0),
    }
    assert {ref: parse_reference(ref) for ref in expected} == expected


@pytest.mark.parametrize("ref", [1, 4001, 40000, 20001, 465537, -40001, "4x", "forty", True])
def test_bad_references(ref):
    with pytest.raises(ValueError, match="reference"):
        parse_reference(ref)


def test_nodes():
    assert parse_node('nsu=urn:a%3Bb;s="DB"."x;y"') == ("urn:a;b", '"DB"."x;y"')
    assert parse_node("ns=2;i=7") == (2, 7)
    assert parse_node("b=AQI=") == (0, b"\x01\x02")


@pytest.mark.parametrize(
    ("point", "remedy"),
    [
        (holding(65535, "int32"), "outside 0 to 65534"),
        (holding(-1), "outside"),
        (holding(scale=0), "scale"),
        (holding(offset=float("nan")), "offset"),
        (holding(bit=16), "0 .least significant. to 15"),
        (holding(0, "float32", bit=0), "integer type"),
        (holding(0, "float32", write_function=6), "half"),
        (holding(no_reading=(-3276.8,)), "before scaling"),
        (holding(no_reading=(0x10000,)), "cannot occur"),
        (holding(unit_id=256), "unit_id"),
        (ModbusPoint("coil", 0, "float32"), "one bit"),
        (ModbusPoint("coil", 0, write_function=16), "holding registers only"),
        *((OpcUaPoint(node), "node id") for node in ["Suction", "ns=2;i=x", "ns=70000;i=1", "g=1"]),
    ],
)
def test_bad_points(point, remedy):
    with pytest.raises(ValueError, match=remedy):
        check_point(point, writable=False)


@pytest.mark.parametrize(
    "point", [holding(bit=3), ModbusPoint("input", 0), ModbusPoint("discrete", 0)]
)
def test_points_that_can_only_be_read(point):
    check_point(point, writable=False)
    with pytest.raises(ValueError, match="or a coil"):
        open_driver(Endpoint("modbus://127.0.0.1"), [point])


@pytest.mark.parametrize(
    ("url", "point", "remedy"),
    [
        ("modbus://127.0.0.1", OpcUaPoint("i=1"), "no nodes"),
        ("opc.tcp://127.0.0.1", holding(), "no registers"),
        ("modbus+rtu://127.0.0.1", holding(unit_id=0), "broadcast"),
    ],
)
def test_points_that_do_not_suit_the_link(url, point, remedy):
    with pytest.raises(ValueError, match=remedy):
        check_point(point, writable=True, endpoint=Endpoint(url))


def test_overlaps():
    assert overlaps(holding(0, "float32"), holding(1))
    assert not overlaps(holding(0, "float32"), holding(2))
    assert not overlaps(holding(), ModbusPoint("input", 0))
    assert overlaps(holding(bit=1), holding())
    assert not overlaps(holding(bit=1), holding(bit=2))
    assert not overlaps(holding(), holding(unit_id=2))
    assert overlaps(holding(), holding(unit_id=2), default_unit_id=2)
    assert overlaps(OpcUaPoint("ns=0;i=7"), OpcUaPoint("i=7", scale=2))
    assert not overlaps(OpcUaPoint("i=7"), holding(7))


def test_describe():
    assert describe(holding(201)) == "holding register 201 (40202)"
    assert describe(holding(9999, bit=3, unit_id=2)).endswith("9999 (410000) bit 3 of unit 2")


@pytest.mark.parametrize("scheme", ["opc.tcp", "modbus", "modbus+rtu"])
def test_an_unsecured_link_beyond_loopback_needs_allow_insecure(scheme):
    for host in ("127.0.0.1", "127.8.8.8", "[::1]", "localhost"):
        check_endpoint(Endpoint(f"{scheme}://{host}"))
    for host in (REMOTE, "plc.example", "127.0.0.1.example", "localhost.example", "0.0.0.0"):
        with pytest.raises(ValueError, match="allow_insecure"):
            check_endpoint(Endpoint(f"{scheme}://{host}"))
        check_endpoint(Endpoint(f"{scheme}://{host}", allow_insecure=True))


def test_a_password_beyond_loopback_needs_security_whatever_is_allowed():
    login = {"username": "shift", "password": "frost"}
    check_endpoint(Endpoint(f"opc.tcp://{REMOTE}", security=PINNED, **login))
    with pytest.raises(ValueError, match="password would cross"):
        check_endpoint(Endpoint(f"opc.tcp://{REMOTE}", allow_insecure=True, **login))


@pytest.mark.parametrize(
    ("endpoint", "remedy"),
    [
        (Endpoint("opc.tcp://localhost", security=Security(Path(), Path())), "trusted_dir"),
        (Endpoint("opc.tcp://localhost", password="frost"), "username"),
        (Endpoint("modbus://localhost", security=PINNED), "no security"),
        (Endpoint("modbus://localhost", timeout_s=0), "timeout"),
        (Endpoint("modbus://localhost", local_echo=True), "local_echo"),
        (Endpoint("modbus+rtu://localhost", unit_id=0), "broadcast"),
    ],
)
def test_open_driver_checks_the_endpoint(endpoint, remedy):
    with pytest.raises(ValueError, match=remedy):
        open_driver(endpoint)


def test_importing_the_validators_loads_no_protocol_library():
    code = "import sys, drivers.addresses; print({'asyncua', 'pymodbus'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
