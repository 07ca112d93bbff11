"""Who is in control of a suction group."""

from dataclasses import dataclass
from enum import StrEnum

LONGEST_WAIT_S = 1800.0
FORGIVEN_AFTER_S = 3600.0


class State(StrEnum):
    SHADOW = "shadow"  # deciding and logging, never writing
    STANDBY = "standby"  # the PLC is in control
    CONTROL = "control"
    DEGRADED = "degraded"  # in control, on a wider reserve
    HANDBACK = "handback"  # heartbeat stopped, setpoint on its way to the fallback

    @property
    def in_control(self) -> bool:
        return self in (State.CONTROL, State.DEGRADED)


@dataclass
class Authority:
    state: State = State.STANDBY
    handbacks: int = 0  # recent ones caused by faults; each doubles the wait before resuming
    ready_s: float = 0.0  # how long control has been possible without a break

    def advance(
        self,
        elapsed_s: float,
        resume_after_s: float,
        *,
        enabled: bool,
        blocked: bool,
        healthy: bool,
        degraded: bool,
        released: bool,
    ) -> None:
        """`blocked` is an alarm that hands back; `healthy` is about this one poll."""
        working = State.DEGRADED if degraded else State.CONTROL
        if self.state.in_control:
            self.ready_s += elapsed_s
            if self.ready_s > FORGIVEN_AFTER_S:
                self.handbacks = 0
            if enabled and not blocked:
                self.state = working
            else:
                self.state, self.ready_s = State.HANDBACK, 0.0
                self.handbacks += blocked
            return

        ready = enabled and healthy and not blocked
        self.ready_s = self.ready_s + elapsed_s if ready else 0.0
        wait_s = resume_after_s * 2 ** min(self.handbacks - 1, 20) if self.handbacks else 0.0
        if ready and self.ready_s >= min(wait_s, max(LONGEST_WAIT_S, resume_after_s)):
            self.state, self.ready_s = working, 0.0
        elif released:
            self.state = State.STANDBY
