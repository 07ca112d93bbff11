"""coldshift sim"""

from typing import Annotated

import typer

from controller.cli import options
from controller.errors import InputError, RunError

PANEL = options.TRY
_PORT = "; 0 picks a free one."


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
    import sys

    from controller.cli.output import print_json, print_notes, print_table
    from controller.trials.bench import Bench

    if not host.strip() or ":" in host:
        raise InputError("--host: give an IPv4 address of this machine, such as 127.0.0.1")
    bench = Bench(scenario, external_plc=external_plc)
    print_notes(bench.notes)
    ports = {"modbus": modbus_port, "opcua": opcua_port}

    def announce(urls: dict[str, str]) -> None:
        if json:
            print_json({"scenario": bench.name, "urls": urls})
        else:
            print(f"Simulating {bench.name!r} at {' and '.join(urls.values())}; Ctrl-C stops it.")
            print(f"OPC UA nodes are {bench.node_form}. Modbus: unit 1, zero-based, an int16")
            print("holds tenths (0x8000 is no reading), a float32 has its low word first.")
            print_table(["name", "register", "type", "unit", "access"], bench.tag_rows(), left=5)
        sys.stdout.flush()

    try:
        bench.serve({protocol: ports[protocol]} if protocol else ports, host, announce)
    except OSError as error:
        raise RunError(
            f"cannot serve on {host} ({error}); choose another --modbus-port or --opcua-port"
        ) from None
