import pytest_asyncio

from tests.drivers.opcua_plc import Plc


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def running_plc(tmp_path_factory):
    plc = Plc()
    await plc.start(tmp_path_factory.mktemp("plc"))
    yield plc
    await plc.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def plc(running_plc):
    yield running_plc
    await running_plc.reset()
