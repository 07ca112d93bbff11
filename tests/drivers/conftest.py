import pytest

from tests.drivers.modbus_device import TRANSPORTS, Device


@pytest.fixture(params=TRANSPORTS)
async def device(request):
    async with Device(request.param) as device:
        yield device


@pytest.fixture(params=TRANSPORTS[:2])
async def networked(request):
    async with Device(request.param) as device:
        yield device


@pytest.fixture(params=TRANSPORTS[1:])
async def rtu(request):
    async with Device(request.param) as device:
        yield device
