"""Our Modbus driver against libmodbus, and what it wrote as mbpoll sees it."""

import asyncio
import os
import shutil
import subprocess

import pytest

from drivers import open_driver
from drivers.interface import Endpoint, ModbusPoint, Quality, WriteStatus
from drivers.modbus.browse import browse_registers
from tests.conftest import need
from tests.drivers.modbus_device import open_pty
from tests.peers.launch import build_modbus_server, running


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build_modbus_server(tmp_path_factory.mktemp("libmodbus"))


@pytest.fixture(params=["tcp", "serial"])
async def endpoint(request, program):
    if request.param == "tcp":
        with running([program]) as port:
            yield Endpoint(f"modbus://127.0.0.1:{port}")
        return
    loop = asyncio.get_running_loop()
    with open_pty() as (ours, our_path), open_pty() as (theirs, their_path):
        loop.add_reader(ours, lambda: os.write(theirs, os.read(ours, 512)))
        loop.add_reader(theirs, lambda: os.write(ours, os.read(theirs, 512)))
        with running([program, their_path]):
            yield Endpoint(f"modbus+serial://{our_path}", baudrate=19200)
        loop.remove_reader(ours)
        loop.remove_reader(theirs)


async def test_reads_every_table_and_libmodbus_encodings(endpoint):
    expected = {
        **{ModbusPoint("holding", address): 1000 + address for address in range(140)},
        ModbusPoint("input", 7): 2007,
        ModbusPoint("coil", 4): 0,
        ModbusPoint("coil", 5): 1,
        ModbusPoint("discrete", 9): 1,
        ModbusPoint("discrete", 10): 0,
        ModbusPoint("holding", 150, "float32", "CDAB"): -18.25,
        ModbusPoint("holding", 152, "int32"): -100_000,
        ModbusPoint("holding", 154, "int64"): 5_000_000_000,
    }
    driver = open_driver(endpoint)
    assert [r.value for r in await driver.read(list(expected))] == list(expected.values())
    await driver.close()


async def test_writes_by_every_function(endpoint):
    values = {
        ModbusPoint("holding", 1, "int16"): -5,
        ModbusPoint("holding", 2, write_function=16): 65535,
        ModbusPoint("holding", 3, "float64"): 1.1,
        ModbusPoint("coil", 0): 1,
    }
    outside = ModbusPoint("holding", 200)
    driver = open_driver(endpoint, [*values, outside])
    for point, value in values.items():
        assert (await driver.write(point, value)).status is WriteStatus.CONFIRMED
    assert [r.value for r in await driver.read(list(values))] == list(values.values())
    assert (await driver.write(outside, 1)).status is WriteStatus.REFUSED
    await driver.close()


async def test_browsing_past_the_end_of_the_map(endpoint):
    found = await browse_registers(endpoint, "input", 197, 6)
    assert [r.value for r in found.values()] == [2197, 2198, 2199, None, None, None]
    assert found[200].quality is Quality.BAD


def test_mbpoll_reads_the_float_that_we_wrote(program):
    mbpoll = need(shutil.which("mbpoll"), "mbpoll")
    point = ModbusPoint("holding", 10, "float32", "CDAB")

    async def write(port):
        driver = open_driver(Endpoint(f"modbus://127.0.0.1:{port}"), [point])
        await driver.write(point, 14.5)
        await driver.close()

    with running([program]) as port:
        asyncio.run(write(port))
        command = [mbpoll, "-1", "-p", str(port), "-t", "4:float", "-r", "11", "127.0.0.1"]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.split()[-2:] == ["[11]:", "14.5"]
