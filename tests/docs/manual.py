"""The manual's pages, and the commands that they describe."""

import re

import typer

from controller.cli.main import build_app
from tests.conftest import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
APP = build_app()
COMMANDS = typer.main.get_command(APP).commands
LIVE_SITE = "config/freezer-modbus.toml"


def text_of(page):
    return PAGES[page].read_text("utf-8")


def blocks(page, *languages):
    return [body for language, body in FENCE.findall(text_of(page)) if language in languages]
