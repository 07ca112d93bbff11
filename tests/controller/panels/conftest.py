import pytest_asyncio

from tests.controller.panels.mocks import ModbusPanel, OpcUaPanel
from tests.drivers.modbus_device import Device
from tests.drivers.opcua.conftest import plc, running_plc  # noqa: F401


@pytest_asyncio.fixture(params=["modbus", "opcua"], loop_scope="module")
async def panel(request, plc):  # noqa: F811
    if request.param == "opcua":
        yield await OpcUaPanel().start(plc)
        return
    async with Device("modbus") as device:
        yield await ModbusPanel().start(device)
