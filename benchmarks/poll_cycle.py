"""A poll cycle through our drivers, against the same reads and writes by the bare library.

A cycle reads 40 tags, writes a setpoint and reads it back, and writes a heartbeat. The bare
library is given its blocks, nodes and types ready made, and checks nothing. Each server runs in a
process of its own on loopback, where there is no network delay to hide the drivers' overhead.
"""

import argparse
import asyncio
import logging
import multiprocessing
import statistics
import sys
import time
from collections.abc import Awaitable, Callable, Sequence
from multiprocessing.connection import Connection

from asyncua import Client, Server, ua
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers import open_driver
from drivers.interface import Endpoint, ModbusPoint, OpcUaPoint, Point, Quality, WriteStatus

TARGET_RATIO = 3.0
TAGS, BLOCK_STARTS = 40, (0, 100)
URI = "urn:benchmark"
Cycle = Callable[[], Awaitable[None]]


async def start_modbus() -> int:
    device = SimDevice(1, simdata=[SimData(0, count=200, values=0, datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    return server.transport.sockets[0].getsockname()[1]


async def start_opcua() -> int:
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    index = await server.register_namespace(URI)
    for n in range(TAGS):
        node_id, value = ua.NodeId(f"T{n}", index), ua.Variant(0.0, ua.VariantType.Float)
        await (await server.nodes.objects.add_variable(node_id, f"T{n}", value)).set_writable()
    await server.start()
    return server.bserver.port


def serve(start: Callable[[], Awaitable[int]], pipe: Connection) -> None:
    async def run() -> None:
        pipe.send(await start())
        await asyncio.Event().wait()

    logging.disable()
    asyncio.run(run())


async def compare(url: str, points: Sequence[Point], bare: Cycle, cycles: int) -> list[float]:
    """The median seconds of our cycle and of the bare one, taken in turn."""
    setpoint, heartbeat = points[:2]
    driver = open_driver(Endpoint(url), [setpoint, heartbeat])

    async def ours() -> None:
        assert all(reading.quality is Quality.GOOD for reading in await driver.read(points))
        assert (await driver.write(setpoint, 8.5)).status is WriteStatus.CONFIRMED
        assert (await driver.write(heartbeat, 1, read_back=False)).status is WriteStatus.CONFIRMED

    spent: dict[Cycle, list[float]] = {ours: [], bare: []}
    for _ in range(cycles):
        for cycle, seconds in spent.items():
            began = time.perf_counter()
            await cycle()
            seconds.append(time.perf_counter() - began)
    await driver.close()
    return [statistics.median(seconds) for seconds in spent.values()]


async def time_modbus(port: int, cycles: int) -> list[float]:
    count = 2 * TAGS // len(BLOCK_STARTS)
    addresses = [start + n for start in BLOCK_STARTS for n in range(0, count, 2)]
    points = [ModbusPoint("holding", address, "float32") for address in addresses]
    async with AsyncModbusTcpClient("127.0.0.1", port=port) as client:
        float32 = client.DATATYPE.FLOAT32

        async def read(address: int, registers: int) -> None:
            reply = await client.read_holding_registers(address, count=registers)
            client.convert_from_registers(reply.registers, float32)

        async def bare() -> None:
            for start in BLOCK_STARTS:
                await read(start, count)
            await client.write_registers(0, client.convert_to_registers(8.5, float32))
            await read(0, 2)
            await client.write_registers(2, client.convert_to_registers(1.0, float32))

        return await compare(f"modbus://127.0.0.1:{port}", points, bare, cycles)


async def time_opcua(port: int, cycles: int) -> list[float]:
    url = f"opc.tcp://127.0.0.1:{port}"
    points = [OpcUaPoint(f"nsu={URI};s=T{n}") for n in range(TAGS)]
    async with Client(url) as client:
        index = await client.get_namespace_index(URI)
        nodes = [client.get_node(ua.NodeId(f"T{n}", index)) for n in range(TAGS)]

        async def bare() -> None:
            await client.read_attributes(nodes)
            await nodes[0].write_value(ua.DataValue(ua.Variant(8.5, ua.VariantType.Float)))
            await nodes[0].read_value()
            await nodes[1].write_value(ua.DataValue(ua.Variant(1.0, ua.VariantType.Float)))

        return await compare(url, points, bare, cycles)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=500, help="cycles of each kind")
    cycles = parser.parse_args().cycles
    logging.disable()
    ratios = []
    for name, start, measure in [
        ("Modbus TCP", start_modbus, time_modbus),
        ("OPC UA", start_opcua, time_opcua),
    ]:
        ours, theirs = multiprocessing.Pipe()
        server = multiprocessing.Process(target=serve, args=(start, theirs))
        server.start()
        theirs.close()
        try:
            ours_s, bare_s = asyncio.run(measure(ours.recv(), cycles))
        finally:
            server.terminate()
            server.join()
        ratios.append(ours_s / bare_s)
        print(
            f"{name}: driver {1000 * ours_s:.2f} ms, bare library {1000 * bare_s:.2f} ms, "
            f"ratio {ratios[-1]:.2f} (target: {TARGET_RATIO:g} or less)"
        )
    return int(max(ratios) > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
