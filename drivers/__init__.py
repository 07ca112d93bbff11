"""OPC UA and Modbus behind one interface."""

from collections.abc import Collection

from drivers.addresses import check_endpoint, check_point, protocol_of
from drivers.interface import Driver, Endpoint, Point


def open_driver(endpoint: Endpoint, writable: Collection[Point] = ()) -> Driver:
    """A driver that can write the `writable` points and no others. Nothing is connected yet.

    Raises ValueError, with the remedy, for an endpoint or a writable point that is not allowed.
    """
    check_endpoint(endpoint)
    for point in writable:
        check_point(point, writable=True, endpoint=endpoint)
    if protocol_of(endpoint.url) == "opcua":
        from drivers.opcua.driver import OpcUaDriver

        return OpcUaDriver(endpoint, writable)

    from drivers.modbus.driver import ModbusDriver

    return ModbusDriver(endpoint, writable)
