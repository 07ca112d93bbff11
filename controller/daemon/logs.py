"""Where log records go: JSON for a service, plain lines for a terminal, and the store."""

import contextlib
import logging
import os
import queue
import select
import sys
import threading
from collections.abc import Callable, MutableMapping
from datetime import datetime
from typing import Any, TextIO
from zoneinfo import ZoneInfo

import structlog

from controller.daemon.clock import Clock
from controller.display import one_line
from controller.journal import is_journal, marked
from controller.settings.site import Site

Record = MutableMapping[str, Any]


def plain_line(record: Record, when: str | None = None) -> str:
    when = when or record["timestamp"][:19].replace("T", " ")
    mark = "(simulated) " if record.get("simulated") else ""
    return one_line(f"{when} {record['level']:<8} {mark}{record['message']}")


def silence_libraries() -> None:
    """Drivers put each failure in a reading's detail; the libraries would repeat it every poll."""
    for name in ("asyncua", "pymodbus", "aiohttp", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def write_all(descriptor: int, data: bytes) -> None:
    while data:
        try:
            data = data[os.write(descriptor, data) :]
        except BlockingIOError:  # some parents hand down pipes that do not block
            select.select([], [descriptor], [])


class Output:
    """Prints from a thread, and drops lines when nobody reads them, so that control goes on."""

    def __init__(self, stream: TextIO, most_waiting: int = 5000) -> None:
        self.stream = stream
        self._lines: queue.Queue[str | None] = queue.Queue(most_waiting)
        self._thread = threading.Thread(target=self._print, daemon=True)
        self._thread.start()

    def msg(self, line: str | None) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(line)

    debug = info = warning = error = critical = msg

    def close(self) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put(None, timeout=1)
            self._thread.join(2)

    def _print(self) -> None:
        while (line := self._lines.get()) is not None:
            # Unbuffered, since a thread that is stuck holding a stream's lock aborts the exit.
            with contextlib.suppress(OSError):
                write_all(self.stream.fileno(), f"{line}\n".encode(errors="replace"))


class PatientOutput(Output):
    """Keeps every line until it is read, however late, and never holds up the one who logs."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream, most_waiting=0)

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join()


def make_log(
    site: Site,
    clock: Clock,
    output: Output | None,
    keep: Callable[[dict[str, Any], float], None],
) -> structlog.typing.FilteringBoundLogger:
    """Every record has `event`, `level`, `timestamp` and one sentence, `message`."""
    zone, stream = ZoneInfo(site.site.timezone), output.stream if output else sys.stderr
    as_json = site.log.format == "json" or (site.log.format == "auto" and not stream.isatty())
    journal, to_json = is_journal(stream), structlog.processors.JSONRenderer(ensure_ascii=False)

    def render(logger: Any, level: str, fields: Record) -> str:
        now_s = clock.wall_s()
        record = {
            "timestamp": datetime.fromtimestamp(now_s, zone).isoformat(timespec="milliseconds"),
            "level": level,
            "event": fields["event"],
            "message": fields["message"],
            **fields,
        }
        # JSON escapes only some control characters. A traceback's newlines are among those.
        for key, value in record.items():
            if isinstance(value, str) and not value.isprintable():
                lines = value.split("\n") if key == "traceback" else [value]
                record[key] = "\n".join(map(one_line, lines))
        keep(record, now_s)
        line = str(to_json(logger, level, record)) if as_json else plain_line(record)
        return marked(line, level) if journal else line

    log: structlog.typing.FilteringBoundLogger = structlog.wrap_logger(
        output or structlog.ReturnLogger(),
        processors=[render],
        wrapper_class=structlog.make_filtering_bound_logger(site.log.level),
    ).bind()
    return log
