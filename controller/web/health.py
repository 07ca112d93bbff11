"""Whether cycles are still running. A PLC that does not answer is an alarm, and no ill health."""

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle, Runner

MISSED_POLLS = 3


class Health:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._started_s = daemon, daemon.clock.steady_s()
        site = daemon.site
        # A slow cycle may wait out a read, and each group's setpoint, read-back and heartbeat.
        self._limit_s = {
            plc: MISSED_POLLS * site.control.poll_s
            + site.plc[plc].timeout_s * (1 + 3 * sum(r.plc == plc for r in daemon.groups.values()))
            for plc in daemon.links
        }

    def age_s(self, plc: str) -> float:
        """Since this PLC's last cycle ended, or since the start if none has."""
        return self._daemon.clock.steady_s() - self._daemon.polled_s.get(plc, self._started_s)

    def stopped(self) -> list[str]:
        return [plc for plc, limit_s in self._limit_s.items() if self.age_s(plc) > limit_s]

    def current(self, runner: Runner) -> Cycle | None:
        """The group's last cycle, unless it is too old to be passed off as the present."""
        return runner.latest if self.age_s(runner.plc) <= self._limit_s[runner.plc] else None
