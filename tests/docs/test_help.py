"""`--help` is complete and light."""

import json
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.docs.manual import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_and_each_of_its_options_has_help(name):
    assert COMMANDS[name].help
    assert [each.name for each in COMMANDS[name].params if not each.help] == []


HELP_OF_ALL = """
import contextlib, io, json, sys, typer
from controller.cli.main import build_app
app = typer.main.get_command(build_app())
for words in [[], *([name] for name in sys.argv[1:])]:
    with contextlib.redirect_stdout(io.StringIO()) as said:
        app([*words, "--help"], standalone_mode=False)
    assert "Usage" in said.getvalue(), words
print(json.dumps(list(sys.modules)))
"""
# Typer itself imports pydantic, so our settings stand for it here.
HEAVY = (
    "numpy scipy pandas controller.settings pydantic_settings asyncua pymodbus aiohttp CoolProp "
    "highspy plotly jinja2 structlog prometheus_client cryptography openpyxl holidays asyncio"
)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-c", HELP_OF_ALL, *COMMANDS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert set(json.loads(done.stdout)) & set(HEAVY.split()) == set()
