import json
import logging
import os

import pytest

from controller.daemon.logs import Output, make_log, silence_libraries
from tests.controller.history.recording import START_S, commissioned


class Midnight:
    def wall_s(self):
        return START_S


@pytest.fixture
def logged(tmp_path, monkeypatch):
    """Log through the real output, and give the lines printed and the records kept."""

    def run(say, *, journal=False, **settings):
        site, kept = commissioned(tmp_path, edit=lambda s: s.update(log=settings)).site, []
        with (tmp_path / "stderr").open("w") as stream:
            status = os.fstat(stream.fileno())
            # A child inherits the variable although its stderr may lead elsewhere.
            monkeypatch.setenv("JOURNAL_STREAM", f"{status.st_dev}:{status.st_ino * journal}")
            output = Output(stream)
            say(make_log(site, Midnight(), output, lambda record, _: kept.append(record)))
            output.close()
        return (tmp_path / "stderr").read_text().splitlines(), kept

    return run


def at_every_level(log):
    for level in ("debug", "info", "warning", "error", "critical"):
        getattr(log, level)("tried", message="100% of it")


def test_journald_gets_syslog_priorities(logged):
    lines, _ = logged(at_every_level, journal=True, level="debug")
    assert [line[:4] for line in lines] == ["<7>{", "<6>{", "<4>{", "<3>{", "<2>{"]


def test_elsewhere_lines_are_json_in_local_time_and_the_store_gets_the_same(logged):
    lines, kept = logged(at_every_level)
    assert [json.loads(line) for line in lines] == kept
    assert kept[0] == {
        "timestamp": "2024-06-04T00:00:00.000-07:00",
        "level": "info",
        "event": "tried",
        "message": "100% of it",
    }


@pytest.mark.parametrize("form", ["json", "text"])
def test_a_device_s_text_cannot_forge_a_line(logged, form):
    text = "a\n<2>b\x1b[2J\x9b\u2028c"
    (line,), _ = logged(lambda log: log.info("tried", message=text, detail=text), format=form)
    assert line.isprintable()


def test_a_reader_that_has_stopped_never_blocks_the_logger():
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as stream:
        output = Output(stream)
        for number in range(20_000):
            output.msg(f"{number:0100}")
        assert os.read(reading, 101) == b"0" * 100 + b"\n"
        os.close(reading)
        output.close()


def test_libraries_are_silent(caplog):
    loggers = [logging.getLogger(name) for name in ("asyncua", "pymodbus", "aiohttp", "asyncio")]
    levels = [logger.level for logger in loggers]
    try:
        silence_libraries()
        for name in ("asyncua.client.ua_client", "pymodbus.logging", "aiohttp.server", "asyncio"):
            logging.getLogger(name).critical("noise")
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
    assert caplog.records == []
