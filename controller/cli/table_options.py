"""Options of every command that reads a table. Each settles something the file leaves open."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the file")


LoadColumn = Annotated[
    str | None, _option("--load-column", "NAME", "The column or tag that holds the cooling load.")
]
LoadUnit = Annotated[
    str | None, _option("--load-unit", "UNIT", "The unit of the load, such as kW or tons.")
]
# By the field of TableOptions that each fills.
_SHARED = {
    "timezone": ("ZONE", "Zone of times that carry no offset, such as America/Chicago."),
    "time_column": ("NAME", "The column that holds the time."),
    "date_order": ("dmy|mdy", "Whether 01/02/2024 is 1 February (dmy) or January 2."),
    "decimal": ("point|comma", "The decimal mark, which decides 1,234."),
    "sheet": ("NAME", "The sheet of a workbook."),
    "encoding": ("NAME", "The text encoding, such as cp1251."),
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the shared options, which reach it as its keyword `reading`."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        from controller.files.table import TableOptions

        reading = TableOptions(**{name: given.pop(name) for name in _SHARED})
        command(**given, reading=reading)

    own = inspect.signature(command).parameters.values()
    parameters = [each for each in own if each.name != "reading"] + [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, _option(f"--{name.replace('_', '-')}", *words)],
        )
        for name, words in _SHARED.items()
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
