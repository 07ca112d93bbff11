"""Read a range of registers or bits, holes and all."""

from drivers import open_driver
from drivers.interface import Endpoint, ModbusPoint, Quality, Reading, Table


async def browse_registers(
    endpoint: Endpoint, table: Table, start: int, count: int
) -> dict[int, Reading]:
    """A reading of each zero-based address, as uint16 or a bit. A hole is a bad reading.

    Raises ConnectionError if the device answers nothing, and ValueError for a bad range.
    """
    if count < 1 or start < 0 or start + count > 65536:
        raise ValueError("choose at least one address, all of them from 0 to 65535")
    addresses = range(start, start + count)
    driver = open_driver(endpoint)
    try:
        readings = await driver.read([ModbusPoint(table, address) for address in addresses])
    finally:
        await driver.close()
    if all(reading.quality is Quality.UNREACHABLE for reading in readings):
        raise ConnectionError(readings[0].detail)
    return dict(zip(addresses, readings, strict=True))
