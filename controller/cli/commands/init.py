"""coldshift init"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options

PANEL = options.COMMISSION


class Units(StrEnum):
    US = "us"
    SI = "si"


def command(
    file: Annotated[Path, typer.Argument(help="The site file to make.")] = Path("site.toml"),
    protocol: Annotated[
        options.Protocol, typer.Option(help="How the PLC is reached.", case_sensitive=False)
    ] = options.Protocol.MODBUS,
    units: Annotated[
        Units, typer.Option(help="psig, °F and tons, or barg, °C and kW.", case_sensitive=False)
    ] = Units.US,
    json: options.Json = False,
) -> None:
    """Write a commented site file, in shadow mode, that works with `coldshift sim`.

    An existing file is never overwritten.
    """
    import shlex

    from controller.cli.output import print_json
    from controller.commissioning.starter import write_starter
    from controller.display import one_line

    write_starter(file, protocol, units)
    if json:
        print_json({"file": str(file), "protocol": protocol, "units": units})
        return
    name = one_line(shlex.quote(str(file)))
    print(f"Wrote {name}, for the simulated freezer. Start `coldshift sim` elsewhere, then:")
    print(f"    coldshift check --config {name}")
    print(f"    coldshift run --config {name}")
