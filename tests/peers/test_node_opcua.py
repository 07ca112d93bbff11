"""Our OPC UA driver against node-opcua, with the limits of a small PLC."""

import asyncio
import shutil
from dataclasses import replace

import pytest

from drivers import open_driver
from drivers.certificates import fingerprint, make_certificate
from drivers.interface import Endpoint, OpcUaPoint, Quality, Security, WriteStatus
from drivers.opcua.browse import browse_nodes
from drivers.opcua.connection import fetch_server_certificate
from tests.peers.launch import opcua_client, opcua_server

TYPED = {"Float": 1.5, "Double": 1.1, "Int16": -7, "UInt32": 70_000, "Byte": 255, "Boolean": 1}
TAGS = [
    *({"name": name, "type": name, "writable": True} for name in TYPED),
    {"name": "Suction", "value": 9.25},
    {"name": "Drifting", "value": 3, "status": "UncertainSensorNotAccurate"},
    {"name": "Active", "follows": "Float"},
    *({"name": f"Room{n}", "type": "Int16", "value": n, "folder": "Rooms"} for n in range(210)),
]


def tag(name):
    return OpcUaPoint(f"nsu=urn:peer:plant;s={name}")


async def read_once(endpoint, name="Suction"):
    driver = open_driver(endpoint)
    try:
        return (await driver.read([tag(name)]))[0]
    finally:
        await driver.close()


@pytest.fixture(scope="module")
def plain():
    with opcua_server(tags=TAGS, maxSessions=2, maxNodesPerRead=20) as server:
        yield Endpoint(server["url"], timeout_s=10)


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    ours, key = folder / "client.der", folder / "client.key"
    make_certificate(ours, key)
    settings = {"secure": True, "trust": [ours], "users": {"shift": "frost"}}
    with opcua_server(tags=TAGS[:8], tokenLifetimeMs=2000, **settings) as server:
        pin = folder / "server.pem"
        shutil.copy(server["certificate"], pin)
        yield Endpoint(
            server["url"], 10, security=Security(ours, key, pin), username="shift", password="frost"
        )


async def test_reads_past_the_operation_limit_with_each_quality(plain):
    driver = open_driver(plain)
    *rooms, drifting, missing = await driver.read(
        [*(tag(f"Room{n}") for n in range(50)), tag("Drifting"), tag("Missing")]
    )
    await driver.close()
    assert [room.value for room in rooms] == list(range(50))
    assert (drifting.value, drifting.quality) == (None, Quality.UNCERTAIN)
    assert missing.quality is Quality.BAD


async def test_writes_each_type_as_node_opcuas_client_then_sees_it(plain):
    driver = open_driver(plain, [*map(tag, TYPED), tag("Suction")])
    for name, value in TYPED.items():
        assert (await driver.write(tag(name), value)).status is WriteStatus.CONFIRMED
    refused = await driver.write(tag("Suction"), 1)
    assert (refused.status, "write access" in refused.detail) == (WriteStatus.REFUSED, True)
    await driver.close()

    steps = [{"node": tag(name).node} for name in TYPED] + [{"node": tag("Float").node, "write": 4}]
    *seen, written = await asyncio.to_thread(opcua_client, plain.url, steps)
    assert {result["type"]: result["value"] for result in seen} == TYPED
    assert written["writeStatus"] == "Good"
    assert (await read_once(plain, "Active")).value == 4


async def test_a_full_server_is_named_and_closing_frees_a_session(plain):
    holders = [open_driver(plain), open_driver(plain)]
    for holder in holders:
        await holder.read([tag("Suction")])
    assert "BadTooManySessions" in (await read_once(plain)).detail
    await holders[0].close()
    for _ in range(4):
        assert (await read_once(plain)).value == 9.25
    await holders[1].close()


async def test_browsing_follows_continuation_points(plain):
    listing = await browse_nodes(plain)
    found = {variable.path: variable for variable in listing.variables}
    assert not listing.truncated
    assert sum(path.startswith("Rooms/") for path in found) == 210
    suction = found["Plant/Suction"]
    assert (suction.node, suction.type, suction.writable) == (tag("Suction").node, "Float", False)
    assert found["Plant/Byte"].writable


@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"])
async def test_secured_write_with_a_login(secured, policy):
    endpoint = replace(secured, security=replace(secured.security, policy=policy))
    driver = open_driver(endpoint, [tag("Float")])
    assert (await driver.write(tag("Float"), 8.5)).status is WriteStatus.CONFIRMED
    await driver.close()


async def test_the_fetched_certificate_serves_in_a_trusted_folder(secured, tmp_path):
    fetched = await fetch_server_certificate(secured.url, 10)
    assert fingerprint(fetched) == fingerprint(secured.security.server_certificate)
    (tmp_path / "plc.der").write_bytes(fetched)
    security = replace(secured.security, server_certificate=None, trusted_dir=tmp_path)
    assert (await read_once(replace(secured, security=security))).value == 9.25


async def test_each_security_mistake_is_named(secured, tmp_path):
    other, key = tmp_path / "other.der", tmp_path / "other.key"
    make_certificate(other, key)
    security = secured.security
    mistakes = {
        "password": replace(secured, password="thaw"),
        "username": replace(secured, username=None, password=None),
        "pinned": replace(secured, security=replace(security, server_certificate=other)),
        "our certificate": replace(
            secured, security=replace(security, certificate=other, private_key=key)
        ),
        "requires security": replace(secured, security=None),
    }
    for words, endpoint in mistakes.items():
        reading = await read_once(endpoint)
        assert reading.quality is Quality.UNREACHABLE
        assert words in reading.detail


async def test_reads_go_on_while_the_secure_channel_is_renewed(secured):
    driver = open_driver(secured)
    for _ in range(18):
        assert (await driver.read([tag("Suction")]))[0].value == 9.25
        await asyncio.sleep(0.2)
    await driver.close()
