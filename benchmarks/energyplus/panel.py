"""The freezer's PLC: its own control, and the handover to coldshift."""

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.model import STEP_S
from benchmarks.energyplus.wiring import Drive
from simulator.fluid import fluid
from simulator.local import LocalControl, LocalLoop
from simulator.plc import Handover

# The limits and ramps of the simulator's reference plant.
LOWEST_BELOW_FLOOR_K = 7.0
PSI_KPA = 6.894757
MAX_FALL_KPA_S, MAX_RISE_KPA_S = 0.2 * PSI_KPA / 60, 0.5 * PSI_KPA / 60
# coldshift polls once a step, so the watchdog must outlast one.
HEARTBEAT_TIMEOUT_S = 2.0 * STEP_S


class Panel:
    def __init__(self, case: Case, local: LocalControl) -> None:
        self._limit_c, self._floor_c = case.limit_c, case.floor_c
        self._offset_s = case.utc_offset_h * 3600
        self._loop = LocalLoop(local, case.limit_c, case.design_suction_c)
        self.fluid = fluid("R717", case.limit_c)
        self.suction_c = case.design_suction_c
        self.design_kpa = self.fluid.pressure_kpa(case.design_suction_c)
        self.handover = Handover(
            min_kpa=self.fluid.pressure_kpa(case.floor_c - LOWEST_BELOW_FLOOR_K),
            max_kpa=self.fluid.pressure_kpa(case.limit_c),
            max_fall_kpa_s=MAX_FALL_KPA_S,
            max_rise_kpa_s=MAX_RISE_KPA_S,
            timeout_s=HEARTBEAT_TIMEOUT_S,
            active_kpa=self.design_kpa,
            setpoint_kpa=self.design_kpa,
        )
        self.room_setpoint_c: float | None = None  # written by coldshift, where the site offers it
        self.thermostat_c = case.limit_c - local.below_limit_k
        self.counter = 0

    def scan(self, time_s: float, air_c: float) -> Drive:
        self.counter = (self.counter + 1) % 32768
        thermostat_c, local_c = self._loop.scan(
            STEP_S, time_s + self._offset_s, air_c, self.suction_c
        )
        self.handover.scan(STEP_S, self.fluid.pressure_kpa(local_c))
        self.suction_c = self.fluid.saturation_c(self.handover.active_kpa)
        if self.handover.remote and self.room_setpoint_c is not None:
            thermostat_c = self.room_setpoint_c
        elif self.handover.precool:
            thermostat_c = self._floor_c
        self.thermostat_c = min(max(thermostat_c, self._floor_c), self._limit_c)
        return Drive(self.thermostat_c, self.suction_c)
