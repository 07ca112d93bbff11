"""What a PLC does by itself: the rivals that coldshift must beat."""

import math
from dataclasses import dataclass
from typing import Literal

Kind = Literal["fixed", "floating", "timer"]
RIVALS: tuple[Kind, ...] = ("fixed", "floating", "timer")
EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)


@dataclass(frozen=True)
class LocalControl:
    """A PLC's own settings. Temperatures are in kelvins below the room limit."""

    kind: Kind = "fixed"
    below_limit_k: float = 0.3  # the room setpoint

    # floating: a PI loop trims suction to hold the warmest room at its setpoint.
    gain: float = 10.0  # kelvins of suction per kelvin of room error
    reset_s: float = 1800.0
    lowest_k: float = math.inf  # the suction limits, within the PLC's own
    highest_k: float = 0.0
    slack_k: float = 0.5  # the thermostats stand this far below the setpoint

    # timer: the setpoint ramps down, stays cold, then steps back to coast through the dear hours.
    precool_k: float = 0.0
    precool_h: float = 21.0  # the time of day at which the ramp starts
    ramp_h: float = 6.0
    coast_h: float = 16.0  # the time of day at which the setpoint steps back
    days: tuple[int, ...] = EVERY_DAY  # that have dear hours; Monday is 0
    difference_k: float = 5.0  # from the setpoint down to suction


class LocalLoop:
    """Runs a LocalControl. It knows temperatures alone, so that any plant model can use it."""

    def __init__(self, control: LocalControl, limit_c: float, design_suction_c: float) -> None:
        self._control, self._limit_c = control, limit_c
        self._design_c = self._integral_c = design_suction_c

    def scan(
        self, step_s: float, local_s: float, warmest_c: float, active_c: float
    ) -> tuple[float, float]:
        """The thermostats' setting and the suction temperature that the PLC wants.

        `local_s` is the wall clock as seconds since 1970. `active_c` is the suction setpoint in
        force, after the PLC's limits and ramps.
        """
        control = self._control
        setpoint_c = self._limit_c - control.below_limit_k
        if control.kind == "fixed":
            return setpoint_c, self._design_c
        if control.kind == "timer":
            depth_k = max(control.precool_k - control.below_limit_k, 0.0)
            setpoint_c -= depth_k * self._precooled(local_s)
            return setpoint_c, setpoint_c - control.difference_k
        # The integral follows the setpoint that is really in force, so it cannot wind up.
        self._integral_c += (active_c - self._integral_c) * min(1.0, step_s / control.reset_s)
        suction_c = self._integral_c - control.gain * (warmest_c - setpoint_c)
        suction_c = min(suction_c, self._limit_c - control.highest_k)
        return setpoint_c - control.slack_k, max(suction_c, self._limit_c - control.lowest_k)

    def _precooled(self, local_s: float) -> float:
        """How far down its ramp the timer is, from 0 to 1."""
        control = self._control
        now_h = local_s / 3600
        since_h, until_h = (now_h - control.precool_h) % 24, (control.coast_h - now_h) % 24
        coasts_on = ((now_h + until_h) // 24 + 3) % 7  # 1 January 1970 was a Thursday
        if since_h + until_h >= 24 or coasts_on not in control.days:
            return 0.0
        return min(1.0, since_h / control.ramp_h)
