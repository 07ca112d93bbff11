"""Options and help panels that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

TRY = "Try it on a simulated plant"
COMMISSION = "Commission"
OPERATE = "Operate"
ANALYSE = "Analyse"
PANELS = (TRY, COMMISSION, OPERATE, ANALYSE)


class Protocol(StrEnum):
    OPCUA = "opcua"
    MODBUS = "modbus"


Scenario = Annotated[
    str,
    typer.Option(
        "--scenario",
        metavar="NAME|FILE",
        help="warehouse, cold-store, freezer, freezer-cooler, two-stage, or your own.",
    ),
]
Product = Annotated[
    Literal["slow", "fast"] | None,
    typer.Option(
        help="The reference plant's product lags the air by 12 h (slow, the default) or 2 h.",
        rich_help_panel="The plant",
        case_sensitive=False,
    ),
]
Config = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The site file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Also write a self-contained HTML page."),
]
Start = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="Such as 2012-06-04. Earlier rows seed the forecaster."),
]
TariffPath = Annotated[
    Path | None,
    typer.Option("--tariff", metavar="FILE", help="A TOML tariff, URDB record or price table."),
]
