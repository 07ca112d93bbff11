"""Hardware in the loop, with a small PLC on the far side of a Modbus socket."""

import asyncio
import json
from urllib.parse import urlsplit

import pytest
from pymodbus.client import AsyncModbusTcpClient

from simulator.rig import serving
from simulator.scenario import Fault
from tests.conftest import ROOT
from tests.simulator.plants import command, plant

SCAN_S = 30
SUCTION, SETPOINT, CAPACITY = 0, 201, 300  # the thermostats follow the capacity


class StandInPlc:
    """An integrating suction loop, and fixed thermostats. It knows the plant by registers alone."""

    def __init__(self, client, setpoint_psia, cut_out_f):
        self.client, self.setpoint_psia, self.cut_out_f = client, setpoint_psia, cut_out_f
        self.percent = 0.0

    async def scan(self):
        psia = (await self.client.read_holding_registers(SUCTION)).registers[0] / 10
        self.percent = min(max(self.percent + 3 * (psia - self.setpoint_psia), 0), 100)
        words = [round(10 * self.percent), round(10 * self.cut_out_f) & 0xFFFF]
        assert not (await self.client.write_registers(CAPACITY, words)).isError()
        return psia


def connect(url):
    return AsyncModbusTcpClient("127.0.0.1", port=urlsplit(url).port, timeout=30)


async def test_an_external_plc_holds_the_room_through_a_working_day():
    door = Fault("door_open", 10 * 3600, 1800, heat_kw=60)
    async with (
        serving(plant(door, external_plc=True), {"modbus": 0}) as rig,
        connect(rig.servers["modbus"].url) as client,
    ):
        plc, suction_psia = StandInPlc(client, 22.0, -6.0), []
        for _ in range(16 * 3600 // SCAN_S):
            suction_psia.append(await plc.scan())
            await rig.advance(SCAN_S / 2, 2)
    assert rig.plant.totals.kelvin_hours_above_limit == 0
    assert rig.plant.totals.kelvin_hours_below_floor == 0
    assert sorted(suction_psia)[len(suction_psia) // 2] == pytest.approx(22.0, abs=0.2)


def test_without_it_nothing_cools():
    alone = plant(external_plc=True)
    for _ in range(16 * 60):
        alone.step(60)
    assert alone.totals.heat_kwh == 0
    assert alone.totals.kelvin_hours_above_limit > 1


async def test_the_command_serves_the_physics_alone():
    scenario = ROOT / "config/scenario-faults.toml"
    options = ["--external-plc", "--protocol", "modbus", "--modbus-port", "0", "--json"]
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.PIPE}
    async with command("sim", "--scenario", scenario, *options, **pipes) as sim:
        announced = json.loads(await sim.stdout.readuntil(b"\n}\n"))
        async with connect(announced["urls"]["modbus"]) as client:
            assert (await client.read_holding_registers(SETPOINT)).isError()
            await client.write_register(CAPACITY, 1500)
            async with asyncio.timeout(60):  # the next scan holds it to 100%
                while (await client.read_holding_registers(CAPACITY)).registers != [1000]:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
        sim.terminate()
        assert await sim.wait() == 0
        assert b"do nothing with --external-plc: disable, override" in await sim.stderr.read()
