"""Time, as the daemon is told it."""

import time
from typing import Protocol


class Clock(Protocol):
    def wall_s(self) -> float:
        """UTC. It may step either way, so nothing that concerns safety is timed by it."""

    def steady_s(self) -> float: ...


class RealClock:
    def wall_s(self) -> float:
        return time.time()

    def steady_s(self) -> float:
        # Unlike the plain monotonic clock, this one goes on while the machine is suspended.
        return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
