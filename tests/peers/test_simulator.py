"""The simulator, as mbpoll and node-opcua's client see it."""

import asyncio
import re
import shutil
import subprocess

import pytest

from simulator.rig import serving
from simulator.scenario import Fault
from simulator.tags import NAMESPACE
from tests.conftest import need
from tests.peers.launch import opcua_client
from tests.simulator.plants import plant

DEAD_SENSOR = Fault("sensor", 0, 60, tag="room_temperature_2")


async def test_mbpoll_reads_every_type_and_takes_control():
    program = need(shutil.which("mbpoll"), "mbpoll")

    async def mbpoll(kind, address, *written):
        """The value read, or the finished process if it wrote or failed."""
        port = str(rig.servers["modbus"].port)
        options = ["-1", "-0", "-o", "10", "-p", port, "-t", kind, "-r", str(address)]
        command = [program, *options, "127.0.0.1", *written]
        done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
        found = re.search(rf"^\[{address}\]:\s+(\S+)", done.stdout, re.MULTILINE)
        return float(found[1]) if found else done

    async with serving(plant(DEAD_SENSOR), {"modbus": 0}) as rig:
        await rig.advance(1)
        values = rig.panel.values
        assert await mbpoll("4", 0) == round(10 * values["freezer.suction_pressure"])
        assert await mbpoll("4:float", 14) == pytest.approx(values["freezer.compressor_power"])
        assert values["freezer.room_temperature_1"] < 0
        assert await mbpoll("3", 20) == 0x10000 + round(10 * values["freezer.room_temperature_1"])
        assert await mbpoll("3", 21) == 0x8000

        for refused in (("4", 5), ("4", 0, "1"), ("4", 201, "1", "1"), ("0", 0)):
            assert "Illegal data address" in (await mbpoll(*refused)).stderr
        assert rig.plant.totals.setpoint_writes == 0

        assert (await mbpoll("4", 210, "1")).returncode == 0
        assert (await mbpoll("4", 201, "225")).returncode == 0
        await rig.advance(10, 6)
        assert (await mbpoll("4", 106), await mbpoll("4", 201)) == (1, 225)
        await rig.advance(10)
        assert await mbpoll("4", 106) == 0


async def test_node_opcua_reads_every_tag_and_takes_control():
    def step(name, **more):
        return {"node": f"nsu={NAMESPACE};s=freezer.{name}", **more}

    async with serving(plant(DEAD_SENSOR), {"opcua": 0}) as rig:
        await rig.advance(1)
        tags, values = rig.panel.tags, dict(rig.panel.values)
        writes = [
            step("heartbeat", write=1),
            step("setpoint", write=22.5),
            step("setpoint", write=23.0, type="Double"),
            step("suction_pressure", write=1.0),
        ]
        steps = [step(tag.name) for tag in tags] + writes
        results = await asyncio.to_thread(opcua_client, rig.servers["opcua"].url, steps)
        await rig.advance(1)

    for tag, seen in zip(tags, results, strict=False):
        if tag.name == DEAD_SENSOR.tag:
            assert seen["status"] == "BadSensorFailure"
        else:
            assert seen["type"] == ("UInt16" if tag.type == "uint16" else "Float")
            assert (seen["status"], seen["value"]) == ("Good", pytest.approx(values[tag.node]))
    statuses = [seen["writeStatus"] for seen in results[len(tags) :]]
    assert statuses == ["Good", "Good", "BadTypeMismatch", "BadUserAccessDenied"]
    assert (rig.panel.values["freezer.remote"], rig.panel.values["freezer.setpoint"]) == (1, 22.5)
