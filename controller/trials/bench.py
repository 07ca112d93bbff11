"""`coldshift sim`: a scenario served in real time, for a daemon or a PLC to work on."""

import asyncio
import signal
import time
from collections.abc import Callable, Mapping

from controller.daemon import notify
from controller.daemon.logs import silence_libraries
from controller.trials.scenario_file import load_scenario, scenario_path
from simulator.plant import Plant
from simulator.rig import serving
from simulator.tags import NAMESPACE, tags_of

_FAULTS_OF_OWN_PLC = {
    "disable",
    "override",
    "suction_stuck",
    "thermostats_stuck",
    "write_refused",
    "write_reverted",
}


class Bench:
    node_form = f"nsu={NAMESPACE};s=NAME"

    def __init__(self, scenario: str, *, external_plc: bool) -> None:
        built, _ = load_scenario(scenario_path(scenario), time.time(), days=363)
        self._plant, self.name = Plant(built, external_plc=external_plc), built.name
        self.notes: list[str] = []
        if external_plc and (idle := _FAULTS_OF_OWN_PLC & {fault.kind for fault in built.faults}):
            self.notes = [f"these faults do nothing with --external-plc: {', '.join(sorted(idle))}"]

    def tag_rows(self) -> list[list[str]]:
        tags = tags_of(self._plant.scenario, external_plc=self._plant.external_plc)
        return [
            [t.node, f"{t.table} {t.address}", t.type, t.unit, "write" * t.writable] for t in tags
        ]

    def serve(
        self, ports: Mapping[str, int], host: str, announce: Callable[[dict[str, str]], None]
    ) -> None:
        """Until SIGTERM or SIGINT. `announce` is given each protocol's URL. Raises OSError."""

        async def run() -> None:
            async with serving(self._plant, ports, host) as rig:
                running = asyncio.create_task(rig.run_in_real_time())
                for signum in (signal.SIGTERM, signal.SIGINT):
                    asyncio.get_running_loop().add_signal_handler(signum, running.cancel)
                announce({name: server.url for name, server in rig.servers.items()})
                notify.notify("READY=1")
                await asyncio.wait([running])
                if not running.cancelled():
                    running.result()

        silence_libraries()
        asyncio.run(run())
