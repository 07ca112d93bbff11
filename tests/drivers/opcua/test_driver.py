import asyncio
import gc
import shutil
import uuid
from dataclasses import replace

import psutil
import pytest
from asyncua import ua

from drivers.certificates import fingerprint, make_certificate
from drivers.interface import Endpoint, OpcUaPoint, Quality, Security, WriteStatus
from drivers.opcua.browse import browse_nodes
from drivers.opcua.connection import fetch_server_certificate
from tests.drivers.modbus_device import values
from tests.drivers.opcua_plc import PASSWORD, tag

pytestmark = pytest.mark.asyncio(loop_scope="module")
A = tag("A")


@pytest.fixture(scope="module")
def security(running_plc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    make_certificate(folder / "client.der", folder / "client.key")
    return Security(folder / "client.der", folder / "client.key", running_plc.certificate)


async def test_each_bad_node_is_named_and_spoils_nothing_else(plc):
    await plc.add("A", 238, "Int16")
    await plc.add("Text", "a\x1b[2Jb", "String")
    await plc.add("Array", [1.0, 2.0])
    drifting = await plc.add("Drifting", 1.0)
    uncertain = ua.StatusCode(ua.StatusCodes.UncertainLastUsableValue)
    await plc.show(drifting.nodeid, ua.Variant(1.0, ua.VariantType.Float), StatusCode=uncertain)
    faults = {
        tag("Missing"): "no such node",
        OpcUaPoint("nsu=urn:absent;s=A"): "no namespace 'urn:absent'",
        OpcUaPoint("i=85"): "not a variable",
        tag("Text"): "not a number",
        tag("Array"): "not a number",
        tag("Drifting"): "UncertainLastUsableValue",
    }
    *readings, good = await plc.driver().read([*faults, tag("A", scale=0.1, offset=1)])
    assert (good.value, good.raw) == (pytest.approx(24.8), "238 (Int16)")
    assert [r.quality for r in readings] == [Quality.BAD] * 5 + [Quality.UNCERTAIN]
    for reading, words in zip(readings, faults.values(), strict=True):
        assert reading.value is None
        assert words in reading.detail
        assert reading.detail.isprintable()


async def test_only_declared_points_are_written(plc):
    await plc.add("A", 0.0)
    for writable in ([], [tag("B")]):
        with pytest.raises(PermissionError):
            await plc.driver(writable).write(A, 1)
    assert plc.connections == 0


async def test_refusals_say_why(plc):
    await plc.add("A", 0, "Int16")
    await plc.add("Fixed", 0.0, writable=False)
    await plc.add("Text", "x", "String")
    await plc.add("Array", [1.0, 2.0])
    refusals = {
        A: "does not fit int16",
        tag("Fixed"): "BadUserAccessDenied",
        tag("Missing"): "no such node",
        tag("Text"): "not a number",
        tag("Array"): "not a number",
        OpcUaPoint("nsu=urn:absent;s=A"): "no namespace",
    }
    driver = plc.driver(refusals)
    for point, words in refusals.items():
        result = await driver.write(point, 40_000)
        assert result.status is WriteStatus.REFUSED
        assert words in result.detail
    assert (len(plc.writes), plc.connections) == (1, 1)


async def test_a_node_with_no_value_yet_is_written_in_its_declared_type(plc):
    node = await plc.add("A", 0, "Int16")
    waiting = ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData)
    await plc.show(node.nodeid, ua.Variant(), StatusCode=waiting)
    await plc.driver([A]).write(A, 4)
    assert plc.writes == [ua.Variant(4, ua.VariantType.Int16)]


async def test_a_silent_server_is_not_hammered(plc):
    plc.frozen = True
    driver = plc.driver([A], timeout_s=0.1)
    for _ in range(30):
        (reading,) = await driver.read([A])
    assert reading.quality is Quality.UNREACHABLE
    assert (await driver.write(A, 1)).detail.startswith("not sent")
    assert plc.connections <= 4


async def test_reconnects_and_cancelled_connects_leak_no_task_or_socket(plc):
    async def in_use():
        await asyncio.sleep(0.2)
        ours = [task for task in asyncio.all_tasks() if "Client." in repr(task)]
        return psutil.Process().num_fds(), len(ours)

    await plc.add("A", 7.0)
    driver = plc.driver()
    gc.collect()
    await driver.read([A])
    before = await in_use()
    for turns in range(0, 100, 5):
        plc.cut()
        reading = asyncio.create_task(driver.read([A]))
        for _ in range(turns):
            await asyncio.sleep(0)
        reading.cancel()
        await asyncio.wait([reading])
        assert await values(driver, A) == [7]
    assert await in_use() == before


async def test_a_pinned_or_trusted_server_with_a_login(plc, security, tmp_path):
    await plc.add("A", 0.0)
    assert await fetch_server_certificate(plc.url) == plc.certificate.read_bytes()
    shutil.copy(plc.certificate, tmp_path)
    for trust in (security, replace(security, server_certificate=None, trusted_dir=tmp_path)):
        driver = plc.driver([A], security=trust, username="shift", password=PASSWORD)
        assert (await driver.write(A, 5)).status is WriteStatus.CONFIRMED


async def test_each_security_mistake_is_named(plc, security, tmp_path):
    await plc.add("A", 0.0)
    unpinned = replace(security, server_certificate=None)
    mistakes = {
        fingerprint(plc.certificate): replace(security, server_certificate=security.certificate),
        "is neither in": replace(unpinned, trusted_dir=security.certificate.parent),
        "must hold readable certificates": replace(unpinned, trusted_dir=tmp_path),
        "it offers Basic256Sha256": replace(security, policy="Aes256Sha256RsaPss"),
        "cannot read": replace(security, private_key=tmp_path / "absent.key"),
        "not the RSA key": replace(security, certificate=plc.certificate),
    }
    for words, mistake in mistakes.items():
        (reading,) = await plc.driver(security=mistake).read([A])
        assert reading.quality is Quality.UNREACHABLE
        assert words in reading.detail
    (reading,) = await plc.driver(security=security, username="shift", password="thaw").read([A])
    assert "username and password" in reading.detail
    assert "thaw" not in reading.detail


async def test_browsing_lists_ids_that_can_be_read_and_writes_nothing(plc):
    parent = await plc.add("A;b=1", 1.0)
    await plc.add(7, 2, "Int16", writable=False, parent=parent)
    await plc.add(uuid.UUID(int=5), 3.0, "Double")
    listing = await browse_nodes(Endpoint(plc.url))
    ours = [variable for variable in listing.variables if variable.node.startswith("nsu=urn:test")]
    assert [(v.path, v.type, v.reading.value, v.writable) for v in ours] == [
        (str(uuid.UUID(int=5)), "Double", 3, True),
        ("A;b=1", "Float", 1, True),
        ("A;b=1/7", "Int16", 2, False),
    ]
    assert await values(plc.driver(), *(OpcUaPoint(v.node) for v in ours)) == [3, 1, 2]
    assert not listing.truncated
    assert not plc.writes


async def test_browsing_is_bounded_and_takes_a_root(plc):
    parent = None
    for name in "ABCD":
        parent = await plc.add(name, 0.0, parent=parent)
    endpoint = Endpoint(plc.url)
    for limit in ({"max_depth": 2}, {"max_count": 2}):
        listing = await browse_nodes(endpoint, A.node, **limit)
        assert ([v.path for v in listing.variables], listing.truncated) == (["B", "B/C"], True)
    with pytest.raises(ValueError, match="no such node"):
        await browse_nodes(endpoint, tag("Missing").node)
    plc.frozen = True
    with pytest.raises(ConnectionError, match="no answer"):
        await browse_nodes(Endpoint(plc.url, 0.1))
