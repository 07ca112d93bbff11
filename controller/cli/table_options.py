"""Options of every command that reads a table. Each settles something the file leaves open."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import ValidationError  # costs --help nothing, since Typer imports it too

from controller.cli.analysis_options import column_option
from controller.cli.arguments import flag_of
from controller.errors import InputError
from controller.files.options import TableOptions

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


LoadColumn = Annotated[
    str | None, column_option("NAME", "The column or tag that holds the cooling load.")
]
LoadUnit = Annotated[str | None, column_option("UNIT", "The unit of the load, such as kW or tons.")]
SuctionColumn = Annotated[str | None, column_option("NAME", "The column or tag of suction.")]
SuctionUnit = Annotated[str | None, column_option("UNIT", "Its unit, such as psig or bara.")]
_METAVARS = {
    "timezone": "ZONE",
    "times": "start|end",
    "date_order": "dmy|mdy",
    "decimal": "point|comma",
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command an option for each field of TableOptions, which it gets as `reading`."""
    fields = TableOptions.model_fields

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        command(reading=table_options(**{name: given.pop(name) for name in fields}), **given)

    own = inspect.signature(command).parameters.values()
    parameters = [each for each in own if each.name != "reading"] + [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                str | None, column_option(_METAVARS.get(name, "NAME"), f"{field.description}.")
            ],
        )
        for name, field in fields.items()
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def table_options(**given: str | None) -> TableOptions:
    try:
        return TableOptions.model_validate(given)
    except ValidationError as error:
        raise InputError(*map(_problem, error.errors())) from None


def _problem(detail: "ErrorDetails") -> str:
    words = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{flag_of(str(detail['loc'][0]))}: {words}"
