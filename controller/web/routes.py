"""Every route. None of them changes anything."""

import json
import logging
import time
import traceback
from collections import Counter
from collections.abc import Callable
from importlib.resources import files

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from structlog.typing import FilteringBoundLogger

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle
from controller.web.access import carries, names_loopback
from controller.web.health import Health
from controller.web.history import History
from controller.web.live import live
from controller.web.metrics import registry
from controller.web.trends import trends

FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/trends.js": ("trends.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Server": "coldshift",
}
# aiohttp quotes a malformed request in its log, and the request may hold the token.
_UNHEARD = logging.Logger("unheard", logging.CRITICAL + 1)


class Routes:
    def __init__(self, daemon: Daemon, token: bytes | None, log: FilteringBoundLogger) -> None:
        self._daemon, self._token, self._log = daemon, token, log
        self._health, self._history = Health(daemon), History(daemon)
        self._writes: Counter[tuple[str, str]] = Counter()
        self._registry = registry(daemon, self._health, self._writes)
        folder = files("controller.web") / "static"
        self._files = {
            path: ((folder / name).read_bytes(), kind) for path, (name, kind) in FILES.items()
        }
        self._work_s, self._failed = 0.0, False

    def observe(self, cycle: Cycle) -> None:
        self._history.add(cycle)
        if cycle.write:
            self._writes[cycle.group, cycle.write.status] += 1

    def protocol(self) -> Callable[[], web.RequestHandler]:
        return web.Server(
            self._handle,
            logger=_UNHEARD,
            access_log=None,
            lingering_time=0,
            auto_decompress=False,
        )

    def take_work_s(self) -> float:
        """The processor time spent on answers since the last call."""
        work_s, self._work_s = self._work_s, 0.0
        return work_s

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        started_s = time.thread_time()
        try:
            refusal = self._refusal(request)
            response = self._answer(request) if refusal is None else refusal
        except Exception as error:  # a fault here must cost the page and nothing else
            response = web.Response(status=500, text="internal error; see the log\n")
            if not self._failed:
                self._failed = True
                self._log.error(
                    "web_failed",
                    message=f"the web page met an internal error; control goes on: {error!r}",
                    traceback="".join(traceback.format_exception(error)),
                )
        response.headers.update(HEADERS)
        response.force_close()
        self._work_s += time.thread_time() - started_s
        return response

    def _refusal(self, request: web.BaseRequest) -> web.Response | None:
        if self._token is None:
            if not names_loopback(request.headers.get("Host", "localhost")):
                text = "use localhost, or set web.token_file to serve under another name\n"
                return web.Response(status=403, text=text)
        elif not carries(request.headers.get("Authorization", ""), self._token):
            return web.Response(
                status=401,
                text="give the token: as the password, with any user name, or as a bearer token\n",
                headers={"WWW-Authenticate": 'Basic realm="coldshift"'},
            )
        if request.method not in ("GET", "HEAD"):
            return web.Response(status=405, text="read-only\n", headers={"Allow": "GET, HEAD"})
        return None

    def _answer(self, request: web.BaseRequest) -> web.Response:
        if request.path in self._files:
            body, kind = self._files[request.path]
            return web.Response(body=body, content_type=kind, charset="utf-8")
        if request.path == "/page.json":
            return web.Response(
                text=json.dumps(self._page(request.query.get("group", "")), allow_nan=False),
                content_type="application/json",
            )
        if request.path == "/metrics":
            kind = CONTENT_TYPE_PLAIN_0_0_4
            return web.Response(
                body=generate_latest(self._registry), headers={"Content-Type": kind}
            )
        if request.path == "/healthz":
            if stopped := self._health.stopped():
                return web.Response(status=503, text=f"cycles have stopped: {', '.join(stopped)}\n")
            return web.Response(text="ok\n")
        return web.Response(status=404, text="not found; try /, /metrics or /healthz\n")

    def _page(self, name: str) -> dict[str, object]:
        daemon = self._daemon
        runner = daemon.groups.get(name) or next(iter(daemon.groups.values()))
        quarters = self._history.quarters(runner.name)
        return live(daemon, self._health) | {
            "trends": trends(daemon, runner, quarters, self._health.current(runner)),
            "history_problem": self._history.problem,
        }
