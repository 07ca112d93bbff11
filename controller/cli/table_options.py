"""Options of every command that reads a table. Each settles something the file leaves open."""

from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the file")


Timezone = Annotated[
    str | None,
    _option("--timezone", "ZONE", "Zone of times that carry no offset, such as America/Chicago."),
]
TimeColumn = Annotated[
    str | None, _option("--time-column", "NAME", "The column that holds the time.")
]
DateOrder = Annotated[
    str | None,
    _option("--date-order", "dmy|mdy", "Whether 01/02/2024 is 1 February (dmy) or January 2."),
]
Decimal = Annotated[
    str | None, _option("--decimal", "point|comma", "The decimal mark, which decides 1,234.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The text encoding, such as cp1251.")
]
LoadColumn = Annotated[
    str | None, _option("--load-column", "NAME", "The column or tag that holds the cooling load.")
]
LoadUnit = Annotated[
    str | None, _option("--load-unit", "UNIT", "The unit of the load, such as kW or tons.")
]
