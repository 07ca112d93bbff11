"""coldshift browse"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options
from controller.errors import InputError, RunError

if TYPE_CHECKING:
    from drivers.interface import Endpoint
    from drivers.interface import Table as TableName

PANEL = options.COMMISSION
REGISTERS, NODES = 100, 1000


class Table(StrEnum):
    HOLDING = "holding"
    INPUT = "input"
    COIL = "coil"
    DISCRETE = "discrete"


def command(
    url: Annotated[
        str | None, typer.Argument(help="opc.tcp://HOST:PORT or modbus://HOST:PORT.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            "--config", "-c", metavar="FILE", help="Use a site file's link, with its security."
        ),
    ] = None,
    plc: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which link, if the file has several.")
    ] = None,
    root: Annotated[
        str | None, typer.Option(metavar="NODE", help="OPC UA: list only what is under it.")
    ] = None,
    table: Annotated[
        Table | None,
        typer.Option(help="Modbus: the table; holding by default.", case_sensitive=False),
    ] = None,
    start: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="Modbus: the first address, zero-based; 0 by default."),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(min=1, max=65536, help=f"How many: {REGISTERS} registers or {NODES} nodes."),
    ] = None,
    unit_id: Annotated[
        int | None, typer.Option(min=0, max=255, help="Modbus: the device; 1 by default.")
    ] = None,
    allow_insecure: Annotated[
        bool,
        typer.Option("--allow-insecure", help="Permit a URL beyond loopback, without security."),
    ] = False,
    json: options.Json = False,
) -> None:
    """List an OPC UA server's variables, or a range of Modbus registers. Writes nothing."""
    from dataclasses import replace

    from controller.daemon.logs import silence_libraries
    from drivers.addresses import protocol_of
    from drivers.interface import Endpoint

    if (url is None) == (config is None) or (plc and not config):
        raise InputError("give either a URL, or --config FILE with --plc NAME")
    silence_libraries()
    try:
        if config:
            endpoint = _configured(config, plc)
        else:
            endpoint = Endpoint(str(url), allow_insecure=allow_insecure)
        if protocol_of(endpoint.url) == "opcua":
            if (table, start, unit_id) != (None, None, None):
                raise InputError("--table, --start and --unit-id are for Modbus; use --root")
            _nodes(endpoint, root, count or NODES, json=json)
        else:
            if root is not None:
                raise InputError("--root is for OPC UA; use --table and --start")
            if unit_id is not None:
                endpoint = replace(endpoint, unit_id=unit_id)
            first = start or 0
            name: TableName = table.value if table else "holding"
            _registers(endpoint, name, first, count or min(REGISTERS, 65536 - first), json=json)
    except ValueError as error:
        remedy = str(error).replace("set allow_insecure = true", "add --allow-insecure")
        raise InputError(remedy) from None
    except BrokenPipeError:  # a ConnectionError too, but from `| head`
        raise
    except ConnectionError as error:
        raise RunError(str(error)) from None


def _configured(config: Path, plc: str | None) -> "Endpoint":
    from controller.settings.load import load_site

    links = load_site(config, check_refrigerant=False).plc
    name = next(iter(links)) if plc is None and len(links) == 1 else plc
    if name not in links:
        raise InputError(f"--plc: name one of the links in {config}: {', '.join(links)}")
    return links[name].endpoint()


def _nodes(endpoint: "Endpoint", root: str | None, count: int, *, json: bool) -> None:
    import asyncio

    from controller.cli.output import print_json, print_notes, print_table
    from drivers.opcua.browse import browse_nodes

    listing = asyncio.run(browse_nodes(endpoint, root, max_count=count))
    if json:
        nodes = [
            {
                "node": found.node,
                "path": found.path,
                "type": found.type,
                "value": found.reading.value,
                "writable": found.writable,
                "quality": found.reading.quality.value,
                "detail": found.reading.detail,
            }
            for found in listing.variables
        ]
        print_json({"nodes": nodes, "truncated": listing.truncated, "refused": listing.refusals})
        return
    rows = (
        [
            found.path,
            found.node,
            found.type,
            "write" * found.writable,
            found.reading.detail if found.reading.value is None else f"{found.reading.value:.7g}",
        ]
        for found in listing.variables
    )
    print_table(["path", "node", "type", "access", "value"], rows, left=5)
    if any(mark in found.node for found in listing.variables for mark in '"\\'):
        print_notes(["in a site file, put a node that has \" or \\ in single quotes: node = '...'"])
    if listing.refusals:
        print_notes([f"the server would not list {each}" for each in listing.refusals])
    elif listing.truncated:
        print_notes(["there are more; raise --count, or choose a --root further down"])
    elif not listing.variables:
        print_notes(["no variables; check that the PLC publishes its tags to this user"])


def _registers(
    endpoint: "Endpoint", table: "TableName", start: int, count: int, *, json: bool
) -> None:
    import asyncio

    from controller.cli.output import print_json, print_notes, print_table
    from controller.commissioning import registers
    from drivers.modbus.browse import browse_registers

    readings = asyncio.run(browse_registers(endpoint, table, start, count))
    entries = list(registers.decodings(table, readings))
    if json:
        print_json({"table": table, "unit_id": endpoint.unit_id, "registers": entries})
        return
    if rows := list(registers.register_rows(entries)):
        print_table([table, *registers.REGISTER_HEADER[1 : len(rows[0])]], rows, left=0)
    print_notes(registers.hole_notes(entries))
