"""The `coldshift` entry point."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from controller.cli import commands
from controller.cli.options import PANELS
from controller.errors import InputError, RunError
from controller.journal import is_journal, marked


def _bare_flags(params: list[Any]) -> list[Any]:
    """Typer would show `<bool>` after each, as if it took a value."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coldshift {version('coldshift')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Supervisory suction-pressure control for industrial refrigeration.

    Start with `coldshift demo`. Exit codes: 0 success, 1 a failed check or run, 2 bad input.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Group,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    modules = {name: importlib.import_module(f"{commands.__name__}.{name}") for name in names}
    for name in sorted(names, key=lambda name: PANELS.index(modules[name].PANEL)):
        app.command(name, cls=_Command, rich_help_panel=modules[name].PANEL)(modules[name].command)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # "°F" under an ASCII locale
    try:
        build_app()(prog_name="coldshift")
    except (InputError, RunError) as error:
        text = f"coldshift: {error}"
        print(marked(text, "error") if is_journal(sys.stderr) else text, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
