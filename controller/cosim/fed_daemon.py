"""A daemon on stand-ins for its clock and PLCs: a poll goes in, and its answer comes out."""

from collections.abc import Coroutine
from typing import Any

from controller.cosim.poll import Poll
from controller.cosim.stand_ins import FedClock, FedDriver
from controller.daemon.daemon import Daemon
from controller.daemon.link import writable_on
from controller.settings.site import Site
from controller.settings.tags import MeasuredTag


class FedDaemon:
    def __init__(self, site: Site, start_s: float) -> None:
        writing = site.site.mode == "control"
        self.clock = FedClock(start_s)
        self._drivers = {
            plc: FedDriver(writable_on(site, plc) if writing else ()) for plc in site.plc
        }
        self.daemon = Daemon(site, self._drivers, self.clock, simulated=True)

    def feed(self, poll: Poll) -> None:
        self.clock.time_s = poll.time_s
        for plc, driver in self._drivers.items():
            driver.feed(poll.values[plc])

    def cycle(self) -> dict[str, Any]:
        _run_through(self.daemon.poll_all())
        return {"groups": {name: self._answer(name) for name in self.daemon.groups}}

    def _answer(self, name: str) -> dict[str, Any]:
        cycle = self.daemon.groups[name].latest
        assert cycle is not None
        return {
            "writes": self._writes(name),
            "state": cycle.decision.state,
            "alarms": [*cycle.decision.alarms, *self.daemon.alarms.active],
            "reason": cycle.reason,
        }

    def _writes(self, name: str) -> dict[str, float]:
        site, writes = self.daemon.site, {}
        for key, tag in site.group[name].tags.named.items():
            if tag.writable:
                value = self._drivers[site.plc_of(name, tag)].written.get(tag.point)
                if value is not None:
                    writes[key] = value if isinstance(tag, MeasuredTag) else round(value)
        return writes


def _run_through(work: Coroutine[Any, Any, None]) -> None:
    """The stand-ins never wait, so no event loop is needed, nor the sockets that one opens."""
    try:
        work.send(None)
    except StopIteration:
        return
    work.close()
    raise RuntimeError("a cycle waited for something other than its drivers")
