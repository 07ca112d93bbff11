"""The first site file."""

from importlib import resources
from pathlib import Path

import jinja2

from controller.errors import InputError


def starter_text(protocol: str, units: str) -> str:
    source = resources.files(__package__).joinpath("starter.toml.jinja").read_text("utf-8")
    template = jinja2.Template(
        source, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return str(template.render(modbus=protocol == "modbus", us=units == "us"))


def write_starter(path: Path, protocol: str, units: str) -> None:
    text = starter_text(protocol, units)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: already exists, and is left alone; name a new file") from None
    except FileNotFoundError:
        raise InputError(f"{path}: its folder does not exist; create it first") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another") from None
