"""The field failures of docs/fieldbus.md that concern OPC UA, under the same numbers."""

import asyncio
from datetime import UTC, datetime

import pytest
from asyncua import Client, ua

from drivers.interface import Quality, WriteStatus
from tests.drivers.modbus_device import values
from tests.drivers.opcua_plc import tag

pytestmark = pytest.mark.asyncio(loop_scope="module")
A = tag("A")
SHORT_S = 0.5


async def test_03_sentinels_and_nan_are_bad_not_numbers(plc):
    await plc.add("A", -32768, "Int16")
    await plc.add("B", float("nan"))
    await plc.add("C", float("-inf"), "Double")
    readings = await plc.driver().read([tag("A", no_reading=(0x8000,)), tag("B"), tag("C")])
    assert [(r.value, r.quality) for r in readings] == [(None, Quality.BAD)] * 3


async def test_06_a_half_open_connection_is_replaced(plc):
    await plc.add("A", 7.0)
    driver = plc.driver(timeout_s=SHORT_S)
    assert await values(driver, A) == [7]
    plc.frozen = True
    (reading,) = await driver.read([A])
    assert reading.quality is Quality.UNREACHABLE
    assert reading.detail.startswith("no answer within 0.5 s")
    assert plc.connections == 1
    plc.frozen = False
    assert await values(driver, A) == [7]
    assert plc.connections == 2


async def test_06_a_closed_connection_or_forgotten_session_costs_no_reading(plc):
    await plc.add("A", 7.0)
    driver = plc.driver()
    assert await values(driver, A) == [7]
    plc.cut()
    assert await values(driver, A) == [7]
    for session in plc.sessions:
        await session.close_session()
    assert await values(driver, A) == [7]
    assert plc.connections == 3


async def test_09_an_unanswered_write_is_never_repeated(plc):
    await plc.add("A", 0.0)
    plc.on_write = plc.cut
    driver = plc.driver([A])
    assert (await driver.write(A, 5)).status is WriteStatus.UNKNOWN
    assert await values(driver, A) == [5]
    assert len(plc.writes) == 1


async def test_11_one_short_lived_session_that_is_closed_at_the_end(plc):
    await plc.add("A", 7.0)
    earlier = plc.sessions
    driver = plc.driver([A], timeout_s=5)
    await asyncio.gather(*(driver.read([A]) for _ in range(5)), driver.write(A, 1))
    (session,) = (session for session in plc.sessions if session not in earlier)
    assert session.session_timeout == 30
    await driver.close()
    assert session not in plc.sessions


async def test_12_a_write_carries_no_timestamp(plc):
    node = await plc.add("A", 0.0)
    async with Client(plc.url) as stamping:
        with pytest.raises(ua.uaerrors.BadWriteNotSupported):
            await stamping.get_node(node.nodeid).write_value(5.0, ua.VariantType.Float)
    assert (await plc.driver([A]).write(A, 5)).status is WriteStatus.CONFIRMED


@pytest.mark.parametrize(
    ("kind", "value", "resolution", "largest"),
    [
        ("Float", 1.1, 0, 2**24),
        ("Double", 1.1, 0, 2**53),
        ("Int16", -3, 1, 32767),
        ("UInt32", 70_000, 1, 2**32 - 1),
        ("SByte", 127, 1, 127),
        ("Boolean", True, 1, 1),
    ],
)
async def test_13_a_write_has_the_nodes_own_type(plc, kind, value, resolution, largest):
    await plc.add("A", type(value)(0), kind)
    driver = plc.driver([A])
    await driver.read([])
    assert (driver.resolution(A), driver.largest(A)) == (resolution, largest)
    assert (await driver.write(A, float(value))).status is WriteStatus.CONFIRMED
    assert [sent.VariantType.name for sent in plc.writes] == [kind]
    assert await values(driver, A) == [pytest.approx(float(value))]


@pytest.mark.parametrize("reconnect", [False, True])
@pytest.mark.parametrize("first", ["read", "write"])
async def test_14_namespace_indexes_move(plc, reconnect, first):
    old = await plc.add("A", 1.0)
    new = await plc.add("A", 2, "Int16", index=plc.other_index)
    driver = plc.driver([A])
    assert await values(driver, A) == [1]
    *standard, ours, other = await plc.server.get_namespace_array()
    await plc.set_namespaces([*standard, other, ours])
    if reconnect:
        plc.cut()
    if first == "read":
        assert await values(driver, A) == [2]
    assert (await driver.write(A, 9)).status is WriteStatus.CONFIRMED
    assert (await old.read_value(), await new.read_value()) == (1, 9)


async def test_15_a_channel_renewal_that_drops_the_link_costs_no_reading(plc, monkeypatch):
    await plc.add("A", 7.0)
    open_channel, renewals = Client.open_secure_channel, []

    async def short_lived(client, renew=False):
        client.secure_channel_timeout = 200
        await open_channel(client, renew)
        if renew:
            renewals.append(client)
            if len(renewals) == 2:
                plc.cut()

    monkeypatch.setattr(Client, "open_secure_channel", short_lived)
    driver = plc.driver()
    while len(renewals) < 4:
        assert await values(driver, A) == [7]
        await asyncio.sleep(0.02)
    assert plc.connections == 2


async def test_16_a_wrong_plc_clock_is_reported_and_spoils_no_reading(plc):
    node = await plc.add("A", 0.0)
    long_ago = datetime(2012, 1, 1, tzinfo=UTC)
    await plc.show(node.nodeid, ua.Variant(7.0, ua.VariantType.Float), SourceTimestamp=long_ago)
    await plc.set_clock(-7200)
    driver = plc.driver()
    assert driver.clock_skew_s is None
    assert await values(driver, A) == [7]
    assert driver.clock_skew_s == pytest.approx(-7200, abs=60)


@pytest.mark.parametrize("published", [7, 0])
async def test_17_reads_are_split_to_the_servers_limit(plc, published):
    for n in range(20):
        await plc.add(f"T{n}", float(n))
    plc.max_nodes_per_read = 7
    limit = ua.NodeId(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)
    await plc.show(limit, ua.Variant(published, ua.VariantType.UInt32))
    driver, points = plc.driver(), [tag(f"T{n}") for n in range(20)]
    assert await values(driver, *points) == list(range(20))
    assert (max(plc.reads) == 7) is bool(published)
    plc.reads.clear()
    await driver.read(points)
    assert max(plc.reads) <= 7


async def test_18_a_counter_is_read_afresh_so_that_a_stopped_cpu_shows(plc):
    node = await plc.add("A", 0, "UInt16")
    driver, seen = plc.driver(), []
    for count in (1, 2, 2):
        await plc.show(node.nodeid, ua.Variant(count, ua.VariantType.UInt16))
        seen += await values(driver, A)
    assert seen == [1, 2, 2]


async def test_19_an_accepted_write_that_reverts_is_reported(plc):
    node = await plc.add("A", 3.0)
    plc.after_write = lambda: plc.show(node.nodeid, ua.Variant(3.0, ua.VariantType.Float))
    result = await plc.driver([A]).write(A, 5)
    assert (result.status, result.detail) == (WriteStatus.DIFFERS, "wrote 5, but it reads 3")
    assert len(plc.writes) == 1
