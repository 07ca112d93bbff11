"""The running plant: physics and PLC for each group, its faults, and its meters."""

import math
from dataclasses import dataclass, field

from simulator.physics import THERMOSTAT_BAND_K, Drive, Physics
from simulator.plc import LocalControl, Plc
from simulator.scenario import Fault, Scenario

METER_STEP_S = 300.0


@dataclass
class Totals:
    """The truth about a run, as no sensor reports it."""

    heat_kwh: float = 0.0
    kelvin_hours_above_limit: float = 0.0
    kelvin_hours_below_floor: float = 0.0
    setpoint_writes: int = 0
    # One entry per METER_STEP_S:
    site_kwh: list[float] = field(default_factory=list)
    compressor_kwh: list[float] = field(default_factory=list)
    stored_kwh: list[float] = field(default_factory=list)  # at its start
    above_limit_k: list[float] = field(default_factory=list)  # the warmest air in it


class Unit:
    """One suction group with whatever drives it."""

    def __init__(self, physics: Physics, local: LocalControl, timeout_s: float) -> None:
        self.physics = physics
        self.plc = Plc(physics, local, timeout_s)
        self.faults: tuple[Fault, ...] = ()
        self.stopped = False
        self.running_share = 1.0
        group = physics.group
        # An external PLC sets these; its compressors stop at the low-pressure cut-out.
        self.external = Drive(
            physics.machines.fluid.saturation_c(group.suction_min_kpa),
            0.0,
            group.room_limit_c - local.below_limit_k - THERMOSTAT_BAND_K,
        )

    def fault(self, kind: str) -> Fault | None:
        return next((fault for fault in self.faults if fault.kind == kind), None)

    def suffer(self, faults: tuple[Fault, ...]) -> None:
        self.faults, physics = faults, self.physics
        if self.stopped and not self.fault("plc_restart"):
            self.plc.restart()
        self.stopped = bool(self.fault("plc_restart"))
        plc, override = self.plc, self.fault("override")
        if override and plc.override_kpa != override.setpoint_kpa:
            plc.handover.setpoint_kpa = override.setpoint_kpa
        plc.override_kpa = override.setpoint_kpa if override else None
        plc.handover.enable = not self.fault("disable")
        plc.thermostats_stuck = bool(self.fault("thermostats_stuck"))
        plc.suction_stuck = bool(self.fault("suction_stuck"))
        tripped = sum(fault.kind == "compressor_trip" for fault in faults)
        self.running_share = max(0.0, 1 - tripped / physics.group.compressors)
        physics.load_factor = math.prod(f.factor for f in faults if f.kind == "load_surge")
        for number, room in enumerate(physics.rooms, 1):
            doors = (f for f in faults if f.kind == "door_open" and f.zone == number)
            room.door_kw = sum(door.heat_kw for door in doors)


class Plant:
    def __init__(
        self, scenario: Scenario, local: LocalControl | None = None, *, external_plc: bool = False
    ) -> None:
        self.scenario, self.external_plc = scenario, external_plc
        self.elapsed_s = 0.0
        self.units = {
            group.name: Unit(
                Physics(group, scenario), local or LocalControl(), scenario.heartbeat_timeout_s
            )
            for group in scenario.groups
        }
        self.totals = Totals()
        self.site_kw = sum(unit.physics.power_kw for unit in self.units.values())
        self.link_up = True
        self._next_fault_s = 0.0

    @property
    def time_s(self) -> float:
        return self.scenario.start_s + self.elapsed_s

    @property
    def stored_kwh(self) -> float:
        return sum(unit.physics.stored_kwh for unit in self.units.values())

    def step(self, step_s: float) -> None:
        if self.elapsed_s >= self._next_fault_s:
            self._update_faults()
        totals, hours, time_s = self.totals, step_s / 3600, self.time_s
        while len(totals.site_kwh) <= self.elapsed_s // METER_STEP_S:
            totals.site_kwh.append(0.0)
            totals.compressor_kwh.append(0.0)
            totals.stored_kwh.append(self.stored_kwh)
            totals.above_limit_k.append(-math.inf)
        other = self.scenario.other_load_kw
        self.site_kw = other.at(time_s + step_s / 2) if other else 0.0
        for unit in self.units.values():
            physics, group = unit.physics, unit.physics.group
            if self.external_plc or unit.stopped:
                # A stopped CPU drops its outputs, so the compressors stop with it.
                asked = unit.external
                drive = Drive(asked.suction_c, asked.capacity * self.external_plc, asked.cut_out_c)
            else:
                drive = unit.plc.scan(step_s)
            drive.capacity = min(drive.capacity, unit.running_share)
            physics.step(time_s, step_s, drive)

            self.site_kw += physics.power_kw
            totals.compressor_kwh[-1] += physics.power_kw * hours
            totals.heat_kwh += physics.removed_kw * hours
            air_c = [room.air_c for room in physics.rooms]
            above_k, below_k = max(air_c) - group.room_limit_c, group.room_floor_c - min(air_c)
            totals.above_limit_k[-1] = max(totals.above_limit_k[-1], above_k)
            if above_k > 0:
                totals.kelvin_hours_above_limit += above_k * hours
            if below_k > 1e-9:
                totals.kelvin_hours_below_floor += below_k * hours
        totals.site_kwh[-1] += self.site_kw * hours
        self.elapsed_s += step_s

    def _update_faults(self) -> None:
        now_s, faults = self.elapsed_s, self.scenario.faults
        active = [fault for fault in faults if fault.at_s <= now_s < fault.at_s + fault.for_s]
        self.link_up = not any(fault.kind == "link" for fault in active)
        for name, unit in self.units.items():
            own = tuple(fault for fault in active if fault.group in (None, name))
            if own != unit.faults:
                unit.suffer(own)
        edges = (edge for fault in faults for edge in (fault.at_s, fault.at_s + fault.for_s))
        self._next_fault_s = min((edge for edge in edges if edge > now_s), default=math.inf)
