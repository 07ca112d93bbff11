"""The daemon's computer: its clock, and the service manager that stops and starts it."""

from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import Mock, patch

from benchmarks.campaign.case import Case, Ending
from controller.daemon import handback, leaving, startup
from controller.daemon.daemon import Daemon
from controller.settings.site import Site
from controller.store.schema import STATE
from controller.trials import lockstep
from drivers.interface import Driver
from simulator.plant import Plant
from simulator.rig import Rig

PLC = "simulator"


class SteppingClock(lockstep.PlantClock):
    def __init__(self, plant: Plant, case: Case) -> None:
        super().__init__(plant)
        self._steps = [upset for upset in case.upsets if upset.kind == "clock_step"]

    def wall_s(self) -> float:
        now_s = self._plant.elapsed_s
        return super().wall_s() + sum(step.by_s for step in self._steps if step.covers(now_s))


class Host:
    """Exit, crash and restart go through the daemon's own code. Only the store is a stand-in."""

    def __init__(self, case: Case, rig: Rig, site: Site, driver: Driver) -> None:
        self._site, self._driver, self._tariff = site, driver, case.load_tariff()
        self._clock = SteppingClock(rig.plant, case)
        learnt = lockstep.daemon_for(rig, site, driver, self._tariff)
        self.daemon = self._new_daemon()
        for name, runner in self.daemon.groups.items():
            runner.state = learnt.groups[name].state
        self.running = True
        self._stored: startup.States = {}

    async def end(self, ending: Ending) -> None:
        if ending == "exit":
            await leaving.leave(self.daemon, Mock())
        self.running = False
        self._stored = {
            name: (self._clock.wall_s(), STATE.read(STATE.text(runner.state)))
            for name, runner in self.daemon.groups.items()
        }
        if ending == "crash":
            await self._hand_back()

    def start(self) -> None:
        self.daemon, self.running = self._new_daemon(), True
        for runner in self.daemon.groups.values():
            startup._restore(self.daemon, runner, self._stored)

    def _new_daemon(self) -> Daemon:
        return Daemon(self._site, {PLC: self._driver}, self._clock, self._tariff, simulated=True)

    async def _hand_back(self) -> None:
        """`coldshift handback`, which the service manager runs after a crash."""
        store = Mock(last_poll=lambda name: None, last_state=lambda name: self._stored[name][1])
        with (
            TemporaryDirectory() as folder,
            patch.object(handback, "connect", lambda *_, **__: self._driver),
            patch.object(handback, "reading", lambda _: nullcontext(store)),
        ):
            about = self._site.site.model_copy(update={"state_dir": Path(folder)})
            await handback.hand_back(self._site.model_copy(update={"site": about}))
