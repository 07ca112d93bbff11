"""What the commands that analyse a plant's records have in common."""

from typing import Any, Literal

import typer

PaperPolicy = Literal["myopic", "lsh", "rhh"]
DaemonPolicy = Literal[PaperPolicy, "economic"]


def option(metavar: str | None, help: str, *flags: str, panel: str | None = None) -> Any:
    return typer.Option(
        *flags, metavar=metavar, help=help, rich_help_panel=panel, case_sensitive=False
    )


def plant_option(metavar: str | None, help: str, *flags: str) -> Any:
    return option(metavar, help, *flags, panel="The plant")


def column_option(metavar: str, help: str) -> Any:
    return option(metavar, help, panel="Reading the file")
