"""What both protocols do about a link that fails."""

import asyncio
import contextlib
import errno
import os
import socket
import struct
import time

FIRST_DELAY_S = 0.25
LONGEST_DELAY_S = 10.0


class Backoff:
    """The first retry is at once; the waits after that double."""

    def __init__(self) -> None:
        self._delay_s = 0.0
        self._retry_s = 0.0
        self._cause = ""

    def waiting(self) -> str:
        """The cause of the last failure while it is too soon to try again; otherwise empty."""
        return self._cause if time.monotonic() < self._retry_s else ""

    def failed(self, cause: str) -> None:
        self._cause = cause
        self._retry_s = time.monotonic() + self._delay_s
        self._delay_s = min(max(2 * self._delay_s, FIRST_DELAY_S), LONGEST_DELAY_S)

    def succeeded(self) -> None:
        self._delay_s = self._retry_s = 0.0


def discard_unsent(transport: asyncio.BaseTransport | None) -> None:
    """Make closing reset the connection.

    After an ordinary close the kernel goes on retransmitting, and could deliver an old setpoint
    minutes later, when the cable is plugged in again.
    """
    if transport is not None and (sock := transport.get_extra_info("socket")) is not None:
        with contextlib.suppress(OSError):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def explain(error: BaseException, timeout_s: float) -> str:
    if isinstance(error, TimeoutError):
        return f"no answer within {timeout_s:g} s"
    if isinstance(error, socket.gaierror):
        return "the host name is unknown"
    if isinstance(error, ConnectionRefusedError):
        return "connection refused; check the port, and that the device has a connection free"
    if isinstance(error, OSError) and error.errno == errno.EAGAIN:
        return "another program is using the port"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    if isinstance(error, ConnectionError):
        return "the device closed the connection"
    return printable(str(error)) or type(error).__name__


def printable(text: str) -> str:
    """Text from a device, made safe for a log line or a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
