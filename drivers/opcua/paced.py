"""An asyncua client that keeps to a link's `connect_delay` and `request_gap`."""

from collections.abc import Awaitable, Callable
from typing import Any

from asyncua.client.client import Client

from drivers.pacing import Pacer

# Every request leaves by one of these, the handshake's and the keep-alive's too.
_SENDERS = ("send_hello", "open_secure_channel", "send_request")


class PacedClient(Client):
    pacer: Pacer

    async def connect_socket(self) -> None:
        await super().connect_socket()
        self.pacer.connected()
        protocol = self.uaclient.protocol
        for name in _SENDERS:
            setattr(protocol, name, self._paced(getattr(protocol, name)))

    def _paced(self, send: Callable[..., Awaitable[Any]]) -> Callable[..., Awaitable[Any]]:
        async def paced(*given: Any, **named: Any) -> Any:
            async with self.pacer.turn():
                return await send(*given, **named)

        return paced
