"""The listening socket. It shares control's event loop, so every client is on a short leash."""

import asyncio
import os
import socket
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from structlog.typing import FilteringBoundLogger

from controller.daemon.daemon import Daemon
from controller.settings.site import Web
from controller.web.access import read_token

if TYPE_CHECKING:
    from controller.web.routes import Routes

# These are real seconds even for a simulated plant, since they concern sockets.
RETRY_S = 5.0
LIFETIME_S = 10.0  # of a connection, which carries one request
PAUSE_S = 0.01  # between connections, at the least
MOST_CONNECTIONS = 32
REST_PER_WORK = 9  # so that answering takes a tenth of the loop's time at most
RECEIVE_BYTES = 8192  # bounds what the parser is handed at once


@asynccontextmanager
async def serving(daemon: Daemon, log: FilteringBoundLogger) -> AsyncIterator[str | None]:
    """Yields the page's URL, or None if it is disabled or its port cannot be had yet.

    Raises InputError for a token that cannot be used.
    """
    web = daemon.site.web
    if not web.enabled:
        yield None
        return
    token = read_token(web)
    from controller.web.routes import Routes  # a site without the page saves aiohttp's memory

    routes, listener = Routes(daemon, token, log), None
    try:
        listener = _listen(web, log)
    except OSError as error:
        log.warning(
            "web_unavailable",
            message=f"no web page or metrics: cannot listen on {web.host} port {web.port} "
            f"({os.strerror(error.errno or 0)}); control goes on. Free the port, which is tried "
            "again quietly, or change web.host or web.port",
        )
    daemon.observers.append(routes.observe)
    task = asyncio.create_task(_serve(listener, web, routes, log))
    try:
        yield _url(listener) if listener else None
    finally:
        daemon.observers.remove(routes.observe)
        task.cancel()
        await asyncio.wait([task])
        if listener:
            listener.close()  # the task may never have started


def _listen(web: Web, log: FilteringBoundLogger) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    listener = socket.create_server((web.host, web.port), family=family)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BYTES)
    listener.setblocking(False)
    log.info("web_listening", message=f"web page at {_url(listener)}", url=_url(listener))
    return listener


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


async def _serve(
    listener: socket.socket | None, web: Web, routes: "Routes", log: FilteringBoundLogger
) -> None:
    while listener is None:
        await asyncio.sleep(RETRY_S)
        with suppress(OSError):
            listener = _listen(web, log)
    loop, protocol = asyncio.get_running_loop(), routes.protocol()
    clients: deque[asyncio.Transport] = deque()
    try:
        while True:
            with suppress(OSError):  # the client left already, or no descriptor is free
                client, _ = await loop.sock_accept(listener)
                transport, _ = await loop.connect_accepted_socket(protocol, client)
                loop.call_later(LIFETIME_S, _drop, transport)
                clients = deque(filter(_is_open, clients))
                clients.append(transport)
                # The oldest goes, so that idle connections cannot lock Prometheus out.
                if len(clients) > MOST_CONNECTIONS:
                    _drop(clients.popleft())
            await asyncio.sleep(PAUSE_S + REST_PER_WORK * routes.take_work_s())
    finally:
        listener.close()
        for transport in clients:
            _drop(transport)


def _is_open(transport: asyncio.Transport) -> bool:
    return not transport.is_closing() or transport.get_write_buffer_size() > 0


def _drop(transport: asyncio.Transport) -> None:
    if _is_open(transport):
        transport.abort()
