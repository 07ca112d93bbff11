"""A plant behind its servers."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Protocol

from simulator.panel import Panel
from simulator.plant import Plant

SCAN_S = 0.25


class Server(Protocol):
    @property
    def url(self) -> str: ...

    async def start(self) -> None: ...

    async def publish(self) -> None: ...

    async def stop(self) -> None: ...


class Rig:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.panel = plant, Panel(plant)
        self.servers: dict[str, Server] = {}
        self._serving = True

    async def advance(self, step_s: float, steps: int = 1) -> None:
        for _ in range(steps):
            self.plant.step(step_s)
        self.panel.sample()
        for server in self.servers.values():
            if self.plant.link_up != self._serving:
                await (server.start() if self.plant.link_up else server.stop())
            await server.publish()
        self._serving = self.plant.link_up

    async def run_in_real_time(self) -> None:
        loop = asyncio.get_running_loop()
        started_s = loop.time() - self.plant.elapsed_s
        while True:
            await asyncio.sleep(SCAN_S)
            await self.advance(min(loop.time() - started_s - self.plant.elapsed_s, 60.0))


@asynccontextmanager
async def serving(
    plant: Plant, ports: Mapping[str, int], host: str = "127.0.0.1"
) -> AsyncIterator[Rig]:
    """`ports` is by protocol, "opcua" or "modbus"; 0 picks a free one. Raises OSError."""
    rig = Rig(plant)
    try:
        if "modbus" in ports:
            from simulator.modbus_server import ModbusServer

            rig.servers["modbus"] = ModbusServer(rig.panel, host, ports["modbus"])
        if "opcua" in ports:
            from simulator.opcua_server import OpcUaServer

            rig.servers["opcua"] = OpcUaServer(rig.panel, host, ports["opcua"])
        for server in rig.servers.values():
            await server.start()
        yield rig
    finally:
        for server in rig.servers.values():
            await server.stop()
