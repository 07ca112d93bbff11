"""All of a site's links and groups. Whoever owns the clock calls `poll` for each PLC."""

from collections.abc import Callable, Mapping

from controller.daemon.clock import Clock
from controller.daemon.link import Link
from controller.daemon.planner import Planner
from controller.daemon.runner import Cycle, Runner
from controller.safety.alarms import Alarms
from controller.settings.site import Site
from controller.tariffs import Tariff
from drivers.interface import Driver


class Daemon:
    def __init__(
        self,
        site: Site,
        drivers: Mapping[str, Driver],
        clock: Clock,
        tariff: Tariff | None = None,
        *,
        simulated: bool = False,
    ) -> None:
        """In `simulated` time the planner may take as long as it likes."""
        self.site, self.clock, self.tariff, self.simulated = site, clock, tariff, simulated
        self.links = {plc: Link(site, plc, driver) for plc, driver in drivers.items()}
        time_limit_s = None if simulated else site.control.plan_timeout_s
        self.groups = {
            name: Runner(site, name, self.links, clock, Planner(time_limit_s))
            for name in site.group
        }
        self.alarms = Alarms()  # of the site as a whole
        self.observers: list[Callable[[Cycle], None]] = []  # they must never block
        self.polled_s: dict[
            str, float
        ] = {}  # when each PLC's cycle last ended, on the steady clock
        self._homed = {
            plc: [runner for runner in self.groups.values() if runner.plc == plc] for plc in drivers
        }
        self._power_kw = dict.fromkeys(site.group, 0.0)

    async def poll(self, plc: str) -> None:
        """Read one PLC, then run every group whose setpoint is on it."""
        await self.links[plc].read(self.clock)
        await self._cycle(plc)

    async def poll_all(self) -> None:
        """Read every PLC before any group runs, so that all groups see the same instant."""
        for link in self.links.values():
            await link.read(self.clock)
        for plc in self.links:
            await self._cycle(plc)

    async def _cycle(self, plc: str) -> None:
        total_kw = sum(self._power_kw.values())
        for runner in self._homed[plc]:
            cycle = await runner.cycle(self.tariff, total_kw - self._power_kw[runner.name])
            if cycle.decision.power_kw is not None:
                total_kw += cycle.decision.power_kw - self._power_kw[runner.name]
                self._power_kw[runner.name] = cycle.decision.power_kw
            for observe in self.observers:
                observe(cycle)
        self.polled_s[plc] = self.clock.steady_s()
