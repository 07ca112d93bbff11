"""coldshift sim"""

from typing import Annotated

import typer

from controller.cli import options
from controller.errors import InputError, RunError

PANEL = options.TRY
_PORT = "; 0 picks a free one."
_FAULTS_OF_OWN_PLC = {
    "disable",
    "override",
    "suction_stuck",
    "thermostats_stuck",
    "write_refused",
    "write_reverted",
}


def command(
    scenario: options.Scenario = "freezer",
    protocol: Annotated[
        options.Protocol | None, typer.Option(help="Serve only this one.", case_sensitive=False)
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to bind. The servers have no security.")
    ] = "127.0.0.1",
    modbus_port: Annotated[int, typer.Option(min=0, max=65535, help=f"Modbus TCP{_PORT}")] = 5020,
    opcua_port: Annotated[int, typer.Option(min=0, max=65535, help=f"OPC UA{_PORT}")] = 4840,
    external_plc: Annotated[
        bool,
        typer.Option(
            "--external-plc", help="Serve only the physics, for a real PLC to run the plant."
        ),
    ] = False,
    json: options.Json = False,
) -> None:
    """Serve a simulated plant over OPC UA and Modbus TCP, in real time, until stopped."""
    import asyncio
    import signal
    import sys
    import time

    from controller.cli.output import print_json, print_notes, print_table
    from controller.cli.trials.scenario_file import load_scenario, scenario_path
    from controller.daemon.logs import silence_libraries
    from controller.daemon.notify import notify
    from simulator.plant import Plant
    from simulator.rig import Rig, serving
    from simulator.tags import NAMESPACE

    if not host.strip() or ":" in host:
        raise InputError("--host: give an IPv4 address of this machine, such as 127.0.0.1")
    built, _ = load_scenario(scenario_path(scenario), time.time(), days=363)
    if external_plc and (idle := _FAULTS_OF_OWN_PLC & {fault.kind for fault in built.faults}):
        print_notes([f"these faults do nothing with --external-plc: {', '.join(sorted(idle))}"])
    ports = {"modbus": modbus_port, "opcua": opcua_port}
    if protocol:
        ports = {protocol: ports[protocol]}

    def announce(rig: Rig) -> None:
        urls = {name: server.url for name, server in rig.servers.items()}
        if json:
            print_json({"scenario": built.name, "urls": urls})
        else:
            print(f"Simulating {built.name!r} at {' and '.join(urls.values())}; Ctrl-C stops it.")
            print(f"OPC UA nodes are nsu={NAMESPACE};s=NAME. Modbus: unit 1, zero-based, an int16")
            print("holds tenths (0x8000 is no reading), a float32 has its low word first.")
            print_table(
                ["name", "register", "type", "unit", "access"],
                (
                    [t.node, f"{t.table} {t.address}", t.type, t.unit, "write" * t.writable]
                    for t in rig.panel.tags
                ),
                left=5,
            )
        sys.stdout.flush()

    async def serve() -> None:
        async with serving(Plant(built, external_plc=external_plc), ports, host) as rig:
            running = asyncio.create_task(rig.run_in_real_time())
            for signum in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(signum, running.cancel)
            announce(rig)
            notify("READY=1")
            await asyncio.wait([running])
            if not running.cancelled():
                running.result()

    silence_libraries()
    try:
        asyncio.run(serve())
    except OSError as error:
        raise RunError(
            f"cannot serve on {host} ({error}); choose another --modbus-port or --opcua-port"
        ) from None
