import asyncio
from types import SimpleNamespace

import pytest

from drivers import reconnect


def test_the_first_retry_is_at_once_and_waits_grow_to_ten_seconds(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(reconnect, "time", clock)
    backoff = reconnect.Backoff()

    def wait_after_failure():
        backoff.failed("refused")
        start = clock.now
        while backoff.waiting() == "refused":
            clock.now += 0.25
        return clock.now - start

    assert [wait_after_failure() for _ in range(9)] == [0, 0.25, 0.5, 1, 2, 4, 8, 10, 10]
    backoff.succeeded()
    assert wait_after_failure() == 0


async def test_an_abandoned_connection_is_reset_rather_than_left_to_retransmit():
    accepted = asyncio.Queue()
    server = await asyncio.start_server(lambda *pair: accepted.put_nowait(pair), "127.0.0.1", 0)
    _, ours = await asyncio.open_connection(*server.sockets[0].getsockname())
    reader, theirs = await accepted.get()
    reconnect.discard_unsent(ours.transport)
    ours.close()
    with pytest.raises(ConnectionResetError):
        await reader.read()
    theirs.close()
    server.close()
