import asyncio
import json
import threading
import time
from contextlib import AsyncExitStack
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from controller.cli.main import build_app
from controller.errors import InputError, RunError
from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.plant import Plant
from simulator.rig import serving
from tests.drivers.modbus_device import Device
from tests.drivers.opcua_plc import Plc


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def findings(self, *severities):
        found = self.json["findings"]
        return {(f["key"], f["code"]) for f in found if f["severity"] in severities}


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process. Any exception but the two that `main` reports is raised."""
    app = build_app()

    def run(*args):
        result = CliRunner().invoke(app, [str(each) for each in args])
        error = result.exception
        if isinstance(error, InputError | RunError):
            return Outcome(2 if isinstance(error, InputError) else 1, result.stdout, str(error))
        if error and not isinstance(error, SystemExit):
            raise error
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture(scope="session")
def aside():
    """Run a coroutine on the servers' own loop: the commands start a loop of their own."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.fixture(scope="module")
def rig(aside):
    """The simulated freezer and cooler, in real time. `writes` lists every attempt."""
    scenario, _ = load_scenario(scenario_path("freezer-cooler"), time.time(), days=1)
    stack = AsyncExitStack()

    async def start():
        rig = await stack.enter_async_context(serving(Plant(scenario), {"modbus": 0, "opcua": 0}))
        rig.writes, write = [], rig.panel.write
        rig.panel.write = lambda tag, value: rig.writes.append(tag.node) or write(tag, value)
        stack.callback(asyncio.create_task(rig.run_in_real_time()).cancel)
        return rig

    yield aside(start())
    aside(stack.aclose())


@pytest.fixture
def device(aside):
    device = aside(Device("modbus").__aenter__())
    yield device
    aside(device.__aexit__())


@pytest.fixture(scope="module")
def secured_plc(aside, tmp_path_factory):
    plc = Plc()
    aside(plc.start(tmp_path_factory.mktemp("plc")))
    yield plc
    aside(plc.stop())
