"""Devices that need a pause: after a connection opens, after a reply, or when they say so."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator

BUSY_WAITS_S = (0.05, 0.2, 0.5)  # before each further try of a request that found it busy


class Pacer:
    def __init__(self, gap_s: float, delay_s: float) -> None:
        self._gap_s, self._delay_s = gap_s, delay_s
        self._lock = asyncio.Lock()
        self._ready_s = 0.0
        self._replies = 0  # on this connection
        self.was_connected = False

    def connected(self) -> None:
        self.was_connected = True
        self._ready_s, self._replies = max(self._ready_s, time.monotonic() + self._delay_s), 0

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Around one request and its reply."""
        async with self._lock:
            if (wait_s := self._ready_s - time.monotonic()) > 0:
                await asyncio.sleep(wait_s)
            try:
                yield
                self._replies += 1
            finally:
                self._ready_s = time.monotonic() + self._gap_s

    def advice(self) -> str:
        """For a request that met silence."""
        if self._replies:
            return "if it needs a pause between requests, raise request_gap"
        return "if it needs a pause after connecting, raise connect_delay"
