"""Lines in and lines out. A signal takes effect while waiting on either, never within a cycle."""

import codecs
import os
import select
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from controller.cosim.poll import BadLineError
from controller.daemon.logs import write_all

STDIN, STDOUT = 0, 1
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
LONGEST_LINE_BYTES = 1 << 20  # a poll takes a few hundred


class CutShortError(Exception):
    """Says what ended the run before its input did."""


class Pipes:
    def __init__(self) -> None:
        self.number = 0  # of the line being read or answered
        self._signal: str | None = None
        self._waiting = False

    def catch_signals(self) -> None:
        for signum in STOP_SIGNALS:
            if signal.getsignal(signum) is not signal.SIG_IGN:  # as under nohup
                signal.signal(signum, self._on_signal)

    def lines(self) -> Iterator[bytes]:
        """Each line that is not blank, as soon as it is whole."""
        rest = b""
        while chunk := self._read():
            *whole, rest = (rest + chunk).split(b"\n")
            yield from self._counted(whole)
            if len(rest) > LONGEST_LINE_BYTES:
                self.number += 1
                raise BadLineError("it is over 1 MB long; end each poll with a newline")
        yield from self._counted([rest] if rest else [])

    def answer(self, text: str) -> None:
        try:
            with self._interruptible():
                write_all(STDOUT, f"{text}\n".encode())
        except OSError as error:
            raise CutShortError(
                f"stdout takes no more answers ({error.strerror}); read one for each poll, and "
                "close stdin to finish"
            ) from None

    def hang_up(self) -> None:
        """End stdout, and let any signal end the process: only the log is left to deliver."""
        with Path(os.devnull).open("wb") as nothing:
            os.dup2(nothing.fileno(), STDOUT)
        for signum in STOP_SIGNALS:
            if signal.getsignal(signum) == self._on_signal:
                signal.signal(signum, signal.SIG_DFL)

    def _counted(self, lines: list[bytes]) -> Iterator[bytes]:
        for line in lines:
            self.number += 1
            if text := line.removeprefix(codecs.BOM_UTF8).rstrip():
                yield text

    def _read(self) -> bytes:
        try:
            with self._interruptible():
                select.select([STDIN], [], [])  # some parents hand down pipes that do not block
                return os.read(STDIN, 1 << 16)
        except OSError as error:
            raise CutShortError(f"stdin cannot be read ({error.strerror}); pipe polls in") from None

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        self._waiting = True
        try:
            self._stop_if_asked()
            yield
        finally:
            self._waiting = False

    def _on_signal(self, signum: int, frame: FrameType | None) -> None:
        self._signal = signal.Signals(signum).name
        if self._waiting:
            self._stop_if_asked()

    def _stop_if_asked(self) -> None:
        if self._signal:
            self._waiting = False
            raise CutShortError(f"interrupted by {self._signal}")
