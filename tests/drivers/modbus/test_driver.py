import asyncio
import gc
from dataclasses import replace

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import open_driver
from drivers.codec import width
from drivers.interface import Endpoint, ModbusPoint, Quality, WriteStatus
from drivers.modbus.browse import browse_registers
from drivers.modbus.driver import plan_blocks
from tests.drivers.modbus_device import SHORT_S, Device, values

A, B = ModbusPoint("holding", 0), ModbusPoint("holding", 10)


async def test_all_four_tables_and_bits(device):
    for number, table in enumerate(["coil", "discrete", "holding", "input"]):
        device.tables[table].update({0: number, 1: 1 - number % 2})
    points = [
        ModbusPoint(table, n) for table in ["coil", "discrete", "holding", "input"] for n in (0, 1)
    ]
    bits = [ModbusPoint("holding", 0, bit=n) for n in (0, 1)]
    assert await values(device.driver(), *points, *bits, A) == [0, 1, 1, 0, 2, 1, 3, 0, 0, 1, 2]
    assert len(device.requests) == 4


async def test_a_coil_heartbeat(device):
    device.tables["coil"][4] = 0
    coil = ModbusPoint("coil", 4)
    driver = device.driver([coil])
    assert (driver.largest(coil), driver.resolution(coil)) == (1, 1)
    assert (await driver.write(coil, 1)).status is WriteStatus.CONFIRMED
    assert (await driver.write(coil, 0, read_back=False)).status is WriteStatus.CONFIRMED
    assert (await driver.write(coil, 2)).status is WriteStatus.REFUSED
    assert device.requests == [(1, 5, 4, 0xFF00), (1, 1, 4, 1), (1, 5, 4, 0)]


async def test_only_declared_points_are_written(device):
    for writable, point in [([], A), ([A], B), ([A], replace(A, type="uint32"))]:
        with pytest.raises(PermissionError):
            await device.driver(writable).write(point, 1)
    assert not device.requests


async def test_a_value_that_does_not_fit_is_not_sent(device):
    driver = device.driver([A])
    for value in (-1, 65536, float("nan"), float("inf")):
        assert (await driver.write(A, value)).status is WriteStatus.REFUSED
    assert not device.requests


async def test_a_wrong_acknowledgement_is_not_a_confirmation(device):
    device.holding[0] = 0
    device.mangle = lambda reply: reply[:4] + b"\x63"
    result = await device.driver([A]).write(A, 5, read_back=False)
    assert result.status is WriteStatus.UNKNOWN


async def test_one_bad_address_spoils_nothing_else(device):
    device.holding.update({0: 1, 1: 2, 3: 4, 4: 5})
    readings = await device.driver().read([ModbusPoint("holding", n) for n in range(5)])
    assert [r.value for r in readings] == [1, 2, None, 4, 5]
    assert "exception code 2" in readings[2].detail


async def test_an_address_met_with_silence_is_asked_last(device):
    device.holding[10] = 7
    device.silent = lambda unit, function, address: address == 0
    driver = device.driver(timeout_s=SHORT_S)
    await driver.read([A, B])
    assert await values(driver, A, B) == [None, 7]


async def test_a_device_that_takes_short_blocks_only(device):
    device.holding.update({n: n for n in range(20)})
    device.max_count = 6
    points = [ModbusPoint("holding", n) for n in range(20)]
    assert await values(device.driver(), *points) == list(range(20))


async def test_a_dead_device_is_asked_once_per_read(device):
    device.silent = lambda *_: True
    points = [ModbusPoint("holding", 10 * n) for n in range(9)]
    readings = await device.driver(timeout_s=SHORT_S).read(points)
    assert {r.quality for r in readings} == {Quality.UNREACHABLE}
    assert len(device.requests) == 1


async def test_a_dead_unit_leaves_the_others_reachable(device):
    device.holding.update({0: 7, 10: 8})
    device.silent = lambda unit, *_: unit == 2
    points = [replace(point, unit_id=unit) for unit in (1, 2, 3) for point in (A, B)]
    driver = device.driver(timeout_s=SHORT_S)
    for _ in range(3):
        assert await values(driver, *points) == [7, 8, None, None, 7, 8]


async def test_a_gateway_reporting_a_dead_unit(networked):
    networked.mangle = lambda reply: bytes([reply[0] | 0x80, 11])
    driver = networked.driver([A])
    assert (await driver.write(A, 1)).status is WriteStatus.UNKNOWN
    assert {r.quality for r in await driver.read([A, B])} == {Quality.UNREACHABLE}


@pytest.mark.parametrize("reply", [b"\x03", b"\x03\xfa\x00", b"\x55\x01\x02", b"\x83"])
async def test_a_malformed_reply_is_a_quality(reply):
    async with Device("modbus") as device:
        device.holding[0] = 7
        device.mangle = lambda _: reply
        driver = device.driver(timeout_s=SHORT_S)
        assert await values(driver, A) == [None]
        device.mangle = lambda reply: reply
        assert await values(driver, A) == [7]


async def test_a_device_that_is_off_at_first(networked):
    networked.holding[0] = 7
    networked.stop_listening()
    driver = networked.driver()
    assert "refused" in (await driver.read([A]))[0].detail
    await networked.listen()
    assert await values(driver, A) == [7]


async def test_a_missing_or_busy_serial_port_is_named(tmp_path):
    driver = open_driver(Endpoint(f"modbus+serial://{tmp_path}/ttyUSB9"), [A])
    assert "no such file" in (await driver.read([A]))[0].detail
    assert (await driver.write(A, 1)).detail.startswith("not sent")
    async with Device("modbus+serial") as device:
        await device.driver().read([A])
        assert "another program" in (await device.driver().read([A]))[0].detail


@pytest.mark.parametrize("networked", ["modbus"], indirect=True)
async def test_reconnecting_leaks_no_task_or_socket(networked):
    networked.holding[0] = 7
    driver = networked.driver()
    gc.collect()
    await driver.read([A])
    before = psutil.Process().num_fds(), len(asyncio.all_tasks())
    for _ in range(50):
        networked.hang_up()
        assert await values(driver, A) == [7]
    assert (psutil.Process().num_fds(), len(asyncio.all_tasks())) == before


async def test_browsing_reports_holes_and_writes_nothing(device):
    device.holding.update({5: 50, 6: 60, 8: 80})
    found = await browse_registers(Endpoint(device.url), "holding", 4, 5)
    assert {n: r.value for n, r in found.items()} == {4: None, 5: 50, 6: 60, 7: None, 8: 80}
    assert not device.writes


async def test_browsing_a_dead_device_or_a_bad_range_raises(networked):
    networked.stop_listening()
    with pytest.raises(ConnectionError, match="refused"):
        await browse_registers(Endpoint(networked.url), "holding", 0, 5)
    with pytest.raises(ValueError, match="65535"):
        await browse_registers(Endpoint(networked.url), "holding", 65535, 2)


@given(st.lists(st.tuples(st.integers(0, 200), st.sampled_from(["int16", "int32", "float64"]))))
def test_blocks_cover_the_declared_registers_and_no_others(layout):
    points = [ModbusPoint("holding", *place) for place in layout]
    points += [ModbusPoint("holding", n, "int32") for n in range(30, 170, 2)]
    blocks = plan_blocks(points, 1)
    assert {point for block in blocks for point in block.points} == set(points)
    for block in blocks:
        covered = {p.address + n for p in block.points for n in range(width(p))}
        assert len(covered) == max(covered) - min(covered) + 1 <= 125
