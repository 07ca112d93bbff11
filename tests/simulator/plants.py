"""Simulated freezers, site files that fit them, and the real daemon on one."""

import asyncio
import contextlib
import os
import sys
from dataclasses import replace
from functools import cache

from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.plant import Plant
from simulator.rig import serving

START_S = 1_781_506_800.0  # a Monday's midnight in June, in Los Angeles


@cache
def _scenario(name):
    return load_scenario(scenario_path(name), START_S, days=2)[0]


def plant(*faults, name="freezer", **options):
    return Plant(replace(_scenario(name), faults=faults), **options)


@contextlib.asynccontextmanager
async def live_freezer():
    """Served over Modbus, with its PLC scanning in real time."""
    async with serving(plant(), {"modbus": 0}) as rig:
        scanning = asyncio.create_task(rig.run_in_real_time())
        try:
            yield rig
        finally:
            scanning.cancel()


def site_text(*, mode="control", timeout="1 min", suction="", **urls):
    """One freezer group, on a PLC of the same name, for each URL."""
    text = f"""
        [site]
        mode = "{mode}"
        [control]
        poll = "0.1 s"
        [web]
        enabled = false
    """
    for name, url in urls.items():

        def tag(node, register, unit=None, url=url):
            where = f'node = "nsu=urn:coldshift:simulator;s=freezer.{node}"'
            if not url.startswith("opc.tcp"):
                where = register + (', type = "int16", scale = 0.1' if unit else "")
            return f'{{ {where}, unit = "{unit}" }}' if unit else f"{{ {where} }}"

        text += f"""
            [plc.{name}]
            url = "{url}"
            timeout = "{timeout}"
            [group.{name}]
            plc = "{name}"
            refrigerant = "R717"
            room_limit = "0 degF"
            room_floor = "-7 degF"
            thermal_mass = "1600 kWh/K"
            evaporator_ua = "120 kW/K"
            capacity = "240 TR"
            discharge_pressure = "155 psig"
            [group.{name}.suction]
            min = "2 psig"
            max = "15 psig"
            fallback = "4 psig"
            max_fall = "0.2 psi/min"
            max_rise = "0.5 psi/min"
            {suction}
            [group.{name}.tags]
            suction_pressure = {tag("suction_pressure", "holding = 0", "psia")}
            room_temperature = {tag("room_temperature_1", "input = 20", "degF")}
            enable = {tag("enable", "holding = 100")}
            setpoint = {tag("setpoint", "holding = 201", "psia")}
            heartbeat = {tag("heartbeat", "holding = 210")}
        """
    return text


@contextlib.asynccontextmanager
async def command(*args, env=None, **options):
    """A running `coldshift`, killed afterwards if it has not ended."""
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "controller", *args, env=os.environ | (env or {}), **options
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.communicate()


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
