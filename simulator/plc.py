"""The PLC's logic for one suction group: handover, its own control, and the suction loop."""

from dataclasses import dataclass
from typing import Literal

from simulator.physics import THERMOSTAT_BAND_K, Drive, Physics

SUCTION_DEADBAND_KPA = 0.5
# Thermostats that moved at once would run every coil at the old, low suction: a demand peak.
PRECOOL_DELAY_S = 900.0
# Floating suction's PI loop, in kelvins of suction per kelvin of room error. Gains from 3 to 20
# differ by 0.3% in energy on the reference plant; this one leaves a margin against hunting.
FLOAT_GAIN = 10.0
FLOAT_RESET_S = 1800.0


@dataclass(frozen=True)
class LocalControl:
    """What the PLC does by itself. `below_limit_k` places the room setpoint."""

    kind: Literal["fixed", "floating"] = "fixed"
    below_limit_k: float = 0.3


@dataclass
class Handover:
    """Who owns the setpoint. deploy/plc holds the same logic as Structured Text."""

    min_kpa: float
    max_kpa: float
    max_fall_kpa_s: float
    max_rise_kpa_s: float
    timeout_s: float
    active_kpa: float
    setpoint_kpa: float  # written by the daemon
    heartbeat: int = 0  # written by the daemon
    enable: bool = True  # the operator's switch
    remote: bool = False
    precool: bool = False  # the thermostats are at the floor
    _remote_s: float = 0.0
    _last_heartbeat: int = 0
    _alive_s: float = 0.0

    def scan(self, step_s: float, local_kpa: float) -> None:
        if self.heartbeat != self._last_heartbeat:
            self._last_heartbeat, self._alive_s = self.heartbeat, self.timeout_s
        else:
            self._alive_s = max(0.0, self._alive_s - step_s)
        self.remote = self.enable and self._alive_s > 0
        self._remote_s = min(self._remote_s + step_s, PRECOOL_DELAY_S) if self.remote else 0.0
        self.precool = self._remote_s >= PRECOOL_DELAY_S
        wanted_kpa = self.setpoint_kpa if self.remote else local_kpa
        wanted_kpa = min(max(wanted_kpa, self.min_kpa), self.max_kpa)
        wanted_kpa = max(wanted_kpa, self.active_kpa - self.max_fall_kpa_s * step_s)
        wanted_kpa = min(wanted_kpa, self.active_kpa + self.max_rise_kpa_s * step_s)
        if not self.remote and wanted_kpa != self.active_kpa:
            self.setpoint_kpa = wanted_kpa  # so that the daemon starts without a bump
        self.active_kpa = wanted_kpa


class Plc:
    def __init__(self, physics: Physics, local: LocalControl, timeout_s: float) -> None:
        self._physics, self._local, self._timeout_s = physics, local, timeout_s
        self._fluid = physics.machines.fluid
        self._room_setpoint_c = physics.group.room_limit_c - local.below_limit_k
        self.override_kpa: float | None = None
        self.thermostats_stuck = self.suction_stuck = False
        self.restart()

    def restart(self) -> None:
        group = self._physics.group
        self._fixed_kpa = self._loop_kpa = self._fluid.pressure_kpa(group.design_suction_c)
        self._loop_c = self._integral_c = group.design_suction_c
        self.counter = 0
        self.handover = Handover(
            group.suction_min_kpa,
            group.suction_max_kpa,
            group.max_fall_kpa_s,
            group.max_rise_kpa_s,
            self._timeout_s,
            active_kpa=self._fixed_kpa,
            setpoint_kpa=self._fixed_kpa,
        )

    def scan(self, step_s: float) -> Drive:
        self.counter = (self.counter + 1) % 32768
        floating = self._local.kind == "floating"
        local_kpa = self._float_kpa(step_s) if floating else self._fixed_kpa
        self.handover.scan(step_s, self.override_kpa or local_kpa)

        wanted_kpa = self._fixed_kpa if self.suction_stuck else self.handover.active_kpa
        if abs(wanted_kpa - self._loop_kpa) > SUCTION_DEADBAND_KPA:
            self._loop_kpa, self._loop_c = wanted_kpa, self._fluid.saturation_c(wanted_kpa)

        if self.handover.precool and not self.thermostats_stuck:
            cut_out_c = self._physics.group.room_floor_c
        else:
            # Under floating suction the warmest room's coils must never be satisfied.
            cut_out_c = self._room_setpoint_c - THERMOSTAT_BAND_K * (2 if floating else 1)
        return Drive(self._loop_c, 1.0, max(cut_out_c, self._physics.group.room_floor_c))

    def _float_kpa(self, step_s: float) -> float:
        error_k = max(room.air_c for room in self._physics.rooms) - self._room_setpoint_c
        # The integral follows the setpoint that is really in force, so it cannot wind up.
        active_c = self._fluid.saturation_c(self.handover.active_kpa)
        self._integral_c += (active_c - self._integral_c) * min(1.0, step_s / FLOAT_RESET_S)
        return self._fluid.pressure_kpa(self._integral_c - FLOAT_GAIN * error_k)
