"""Both servers, through the project's drivers."""

import asyncio
import socket
from typing import get_args

import pytest

from controller.trials.scenario_file import load_scenario
from drivers import open_driver
from drivers.interface import Endpoint, ModbusPoint, OpcUaPoint, Quality, WriteStatus
from simulator.plant import Plant
from simulator.rig import serving
from simulator.scenario import Fault, FaultKind
from simulator.tags import NAMESPACE, tags_of
from tests.conftest import ROOT
from tests.simulator.plants import START_S, plant


def point(protocol, tag):
    if protocol == "opcua":
        return OpcUaPoint(f"nsu={NAMESPACE};s={tag.node}")
    tenths = {"scale": 0.1, "no_reading": (0x8000,)} if tag.type == "int16" else {}
    order = {"order": "CDAB"} if tag.type == "float32" else {}
    return ModbusPoint(tag.table, tag.address, tag.type, **tenths, **order)


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
async def test_a_client_sees_the_panel_and_its_faults(protocol):
    faults = (
        Fault("sensor", 10, 10, "freezer", tag="suction_pressure"),
        Fault("write_refused", 10, 10),
        Fault("link", 20, 10),
        Fault("link", 40, 10),
    )
    async with serving(plant(*faults, name="freezer-cooler"), {protocol: 0}) as rig:
        server = rig.servers[protocol]
        points = {tag.node: point(protocol, tag) for tag in rig.panel.tags}
        setpoint, suction = points["cooler.setpoint"], points["freezer.suction_pressure"]
        driver = open_driver(Endpoint(server.url, timeout_s=30), [setpoint, suction])

        async def sees_the_panel():
            values = [reading.value for reading in await driver.read(list(points.values()))]
            return dict(zip(points, values, strict=True)) == pytest.approx(rig.panel.values)

        await rig.advance(10)
        assert await sees_the_panel()
        assert (await driver.write(setpoint, 55.0)).status is WriteStatus.CONFIRMED
        assert rig.plant.units["cooler"].plc.handover.setpoint_kpa == pytest.approx(379.2, abs=0.1)
        assert (await driver.write(suction, 20.0)).status is WriteStatus.REFUSED

        await rig.advance(10)
        assert (await driver.read([suction]))[0].quality is Quality.BAD
        assert (await driver.write(setpoint, 56.0)).status is WriteStatus.REFUSED

        for _ in range(2):
            await rig.advance(10)
            assert (await driver.read([suction]))[0].quality is Quality.UNREACHABLE
            with pytest.raises(ConnectionRefusedError):
                await asyncio.open_connection("127.0.0.1", server.port)

            await rig.advance(10)
            async with asyncio.timeout(60):
                while not await sees_the_panel():  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
        await driver.close()


async def test_a_port_in_use_is_an_os_error():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(OSError, match="in use"):
        async with serving(plant(), {"modbus": taken.getsockname()[1]}):
            pass


def test_each_fault_in_the_example_file_takes_hold_and_clears():
    scenario, _ = load_scenario(ROOT / "config/scenario-faults.toml", START_S, days=1)
    running, suffered = Plant(scenario), set()
    for _ in range(80 * 4):
        running.step(15)
        suffered.update(running.units["freezer"].faults)
    assert suffered == set(scenario.faults)
    assert not running.units["freezer"].faults
    assert tags_of(scenario) == tags_of(plant().scenario)


def test_the_manual_has_every_tag_and_fault():
    manual = (ROOT / "docs/simulator.md").read_text()
    scenario = plant().scenario
    for tag in {*tags_of(scenario), *tags_of(scenario, external_plc=True)}:
        if tag.name != "room_temperature_2":
            assert f"| `{tag.name}` | {tag.table} {tag.address} | {tag.type} |" in manual
    for kind in get_args(FaultKind):
        assert f"| `{kind}` |" in manual
