"""The field failures of docs/fieldbus.md that concern Modbus, under the same numbers."""

import asyncio

import pytest

from drivers.addresses import parse_reference
from drivers.interface import ModbusPoint, Quality, WriteStatus
from tests.drivers.modbus_device import SHORT_S, values

A, B = ModbusPoint("holding", 0), ModbusPoint("holding", 10)


async def test_01_word_order_differs_within_one_device(device):
    words = [0x4148, 0xF5C3, 0xF5C3, 0x4148, 0x4841, 0xC3F5, 0xC3F5, 0x4841]  # 12.56, four ways
    device.holding.update(enumerate(words))
    orders = ["ABCD", "CDAB", "BADC", "DCBA"]
    points = [ModbusPoint("holding", 2 * n, "float32", order) for n, order in enumerate(orders)]
    driver = device.driver(points)
    assert await values(driver, *points) == pytest.approx([12.56] * 4)
    device.holding.update(dict.fromkeys(range(8), 0))
    for point in points:
        await driver.write(point, 12.56)
    assert list(device.holding.values()) == words


async def test_02_reference_40001_is_wire_address_0(device):
    device.holding.update({0: 238, 1: 999, 201: 0})
    suction, setpoint = (
        ModbusPoint(*parse_reference(n), "int16", scale=0.1) for n in (40001, 40202)
    )
    driver = device.driver([setpoint])
    assert await values(driver, suction) == pytest.approx([23.8])
    await driver.write(setpoint, 14.7)
    assert device.writes == [(6, 0x00C9, 0x0093)]


async def test_03_sentinels_and_nan_are_bad_not_numbers(device):
    device.holding.update(enumerate([0x8000, 0xFFFF, 0x7FC0, 0, 0x7F80, 0, 0]))
    *absent, zero = await device.driver().read(
        [
            ModbusPoint("holding", 0, "int16", scale=0.1, no_reading=(0x8000,)),
            ModbusPoint("holding", 1, "uint16", offset=5, no_reading=(-1,)),
            ModbusPoint("holding", 2, "float32"),
            ModbusPoint("holding", 4, "float32"),
            ModbusPoint("holding", 6, "int16", no_reading=(0x8000,)),
        ]
    )
    assert [(r.value, r.quality) for r in absent] == [(None, Quality.BAD)] * 4
    assert (zero.value, zero.quality) == (0, Quality.GOOD)


async def test_04_no_read_spans_a_hole(device):
    device.holding.update({0: 1, 1: 2, 3: 4})
    assert await values(device.driver(), *(ModbusPoint("holding", n) for n in (3, 0, 1))) == [
        4,
        1,
        2,
    ]
    assert device.requests == [(1, 3, 0, 2), (1, 3, 3, 1)]


async def test_04_a_reply_that_skips_a_register_is_not_shifted_into_place(device):
    device.holding.update({0: 1, 1: 2, 2: 3})
    device.mangle = lambda reply: bytes([3, 4]) + reply[4:]
    readings = await device.driver().read([ModbusPoint("holding", n) for n in range(3)])
    assert [(r.value, r.quality) for r in readings] == [(None, Quality.BAD)] * 3


async def test_05_tasks_share_the_one_connection(device):
    device.max_clients = 1
    device.holding.update({n: 100 + n for n in range(8)})
    driver = device.driver()
    answers = await asyncio.gather(*(values(driver, ModbusPoint("holding", n)) for n in range(8)))
    assert answers == [[100 + n] for n in range(8)]
    assert device.connections <= 1


async def test_05_a_device_with_no_connection_free_is_not_hammered(networked):
    networked.holding[0] = 7
    networked.max_clients = 0
    driver = networked.driver(timeout_s=SHORT_S)
    for _ in range(50):
        (reading,) = await driver.read([A])
    assert reading.quality is Quality.UNREACHABLE
    assert networked.connections <= 5
    networked.max_clients = 1
    for _ in range(200):
        if await values(driver, A) == [7]:
            return
        await asyncio.sleep(0.05)
    pytest.fail("the driver never came back")


async def test_06_an_idle_connection_that_was_closed_costs_no_reading(networked):
    networked.holding[0] = 7
    driver = networked.driver(timeout_s=SHORT_S)
    assert await values(driver, A) == [7]
    networked.hang_up()
    assert await values(driver, A) == [7]
    networked.hang_up_on_next_request = True
    assert await values(driver, A) == [7]
    assert networked.connections == 3


async def test_06_a_half_open_connection_is_replaced(networked):
    networked.holding[0] = 7
    driver = networked.driver(timeout_s=SHORT_S)
    assert await values(driver, A) == [7]
    networked.silent = lambda *_: networked.connections == 1
    assert (await driver.read([A]))[0].quality is Quality.UNREACHABLE
    assert await values(driver, A) == [7]


@pytest.mark.parametrize("cancelled", [False, True])
async def test_07_a_late_reply_never_answers_the_next_request(device, cancelled):
    device.holding.update({0: 111, 10: 222})
    device.zero_transaction_id = device.hold_next_reply = True
    driver = device.driver(timeout_s=SHORT_S)
    first = asyncio.create_task(values(driver, A))
    if cancelled:
        while not device.requests:  # noqa: ASYNC110
            await asyncio.sleep(0.001)
        first.cancel()
    await asyncio.wait([first])
    if device.transport != "modbus":
        # On a line, the late reply is ahead of the answer to whatever is asked meanwhile.
        device.silent = lambda *_: not late.done()
        late = asyncio.create_task(asyncio.sleep(SHORT_S / 4))
        late.add_done_callback(lambda _: device.release_held_reply())
    assert await values(driver, B) == [222]
    assert await values(driver, A) == [111]
    assert device.connections in (0, 2)


@pytest.mark.parametrize(("accepted", "other"), [(6, 16), (16, 6)])
async def test_08_only_one_write_function_is_accepted(device, accepted, other):
    device.holding[0] = 0
    device.functions.remove(other)
    right, wrong = (ModbusPoint("holding", 0, write_function=n) for n in (accepted, other))
    driver = device.driver([right, wrong])
    refusal = await driver.write(wrong, 5)
    assert (refusal.status, "write_function" in refusal.detail) == (WriteStatus.REFUSED, True)
    assert (await driver.write(right, 5)).status is WriteStatus.CONFIRMED


async def test_08_both_words_of_a_value_go_in_one_request(device):
    device.holding.update({0: 0, 1: 0})
    point = ModbusPoint("holding", 0, "int32")
    await device.driver([point]).write(point, -70_000)
    assert device.writes == [(16, 0, 2)]


async def test_09_an_unanswered_write_is_never_repeated(device):
    device.holding[0] = 0
    device.hold_next_reply = True
    driver = device.driver([A], timeout_s=SHORT_S)
    assert (await driver.write(A, 5)).status is WriteStatus.UNKNOWN
    assert await values(driver, A) == [5]
    assert device.writes == [(6, 0, 5)]


async def test_09_nor_is_one_that_lost_its_connection(networked):
    networked.holding[0] = 0
    driver = networked.driver([A], SHORT_S)
    await driver.read([A])
    networked.hang_up_on_next_request = True
    assert (await driver.write(A, 5)).status is WriteStatus.UNKNOWN
    assert await values(driver, A) == [0]
    assert networked.writes == [(6, 0, 5)]


async def test_10_an_echoing_adapter_works_with_local_echo(rtu):
    rtu.holding[0] = 0
    rtu.echo = True
    driver = rtu.driver([A], local_echo=True)
    assert (await driver.write(A, 5)).status is WriteStatus.CONFIRMED
    assert await values(driver, A) == [5]


@pytest.mark.parametrize("local_echo", [False, True])
async def test_10_an_echo_with_no_device_confirms_nothing(rtu, local_echo):
    rtu.echo, rtu.silent = True, lambda *_: True
    result = await rtu.driver([A], SHORT_S, local_echo=local_echo).write(A, 5)
    assert result.status is WriteStatus.UNKNOWN
    assert ("local_echo" in result.detail) is not local_echo


async def test_10_an_echo_that_parses_as_a_reply_is_not_a_value(rtu):
    rtu.echo, rtu.silent = True, lambda *_: True
    # The high byte of this address reads as a byte count that makes the frame's CRC fit.
    (reading,) = await rtu.driver(timeout_s=SHORT_S).read([ModbusPoint("holding", 0x0301)])
    assert (reading.value, "local_echo" in reading.detail) == (None, True)


async def test_18_a_counter_is_read_afresh_so_that_a_stopped_cpu_shows(device):
    driver, seen = device.driver(), []
    for count in (1, 2, 2, 2):
        device.holding[0] = count
        seen += await values(driver, A)
    assert seen == [1, 2, 2, 2]
    assert len(device.requests) == 4


async def test_19_an_accepted_write_that_reverts_is_reported(device):
    device.holding[0] = 3
    device.after_write = lambda: device.holding.update({0: 3})
    result = await device.driver([A]).write(A, 5)
    assert (result.status, result.detail) == (WriteStatus.DIFFERS, "wrote 5, but it reads 3")
    assert len(device.writes) == 1
