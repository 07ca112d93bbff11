"""The manual's commands are run, and those that it only names exist."""

import re
import shlex
from contextlib import ExitStack
from unittest import mock

import pytest

from tests.controller.commissioning.conftest import aside, rig  # noqa: F401
from tests.docs.bench import Bench
from tests.docs.manual import COMMANDS, FENCE, PAGES, blocks, text_of

# Lines that are only parsed, by the way that they start.
NOT_RUN = {
    "coldshift cert --dir certs --plc engine_room --server opc.tcp://HOST": "needs a PLC's name "
    "and fingerprint; test_cert.py pairs with a secured server",
}
# What the reader of these pages has in site.toml. On the others it comes with days of history.
OWN_SITE_FILE = {"README.md", "check.md", "commissioning.md", "deploy.md"}


def commands_of(page):
    """The lines of its shell blocks, and table cells that are a whole command on site.toml."""
    shell = "".join(blocks(page, "sh", "bash", "shell", "console", "")).replace("\\\n", "")
    lines = re.findall(r"^[ $]*(coldshift .*)", shell, re.M)
    return lines + re.findall(r"\| `(coldshift [^`]*site\.toml[^`]*)` \|", text_of(page))


@pytest.fixture(scope="module")
def bench(tmp_path_factory, rig):  # noqa: F811
    with ExitStack() as stack:
        yield Bench(tmp_path_factory.mktemp("manual"), rig, stack)


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)])
def test_a_pages_commands_succeed_in_order(bench, page):
    for line in commands_of(page):
        name, *words = shlex.split(line, comments=True)[1:]
        if line.startswith(tuple(NOT_RUN)):
            COMMANDS[name].make_context(name, words)
        elif page in OWN_SITE_FILE or name in ("sim", "status"):
            bench.run(line, bench.folder)
        else:
            made = bench.recorded
            with mock.patch("time.time", return_value=made.rig.plant.time_s):
                bench.run(line, made.config.parent)


def test_each_line_that_is_not_run_is_still_in_the_manual():
    lines = [line for page in PAGES for line in commands_of(page)]
    assert [start for start in NOT_RUN if not any(each.startswith(start) for each in lines)] == []


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_options_named_in_prose_exist(page):
    for name, rest in re.findall(r"`coldshift ([a-z]+)([^`]*)`", FENCE.sub("", text_of(page))):
        known = {flag for each in COMMANDS[name].params for flag in each.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= known | {"--help"}, name + rest


def test_the_manual_names_every_command():
    manual = "".join(map(text_of, PAGES))
    assert [name for name in COMMANDS if not re.search(rf"coldshift {name}\b", manual)] == []
