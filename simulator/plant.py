"""The running plant: physics and PLC for each group, its faults, and its meters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from simulator.local import LocalControl
from simulator.physics import Drive, Physics
from simulator.plc import Plc
from simulator.scenario import Fault, FaultKind, Group, Scenario
from simulator.synthetic import utc_offset_s

STEP_S = 60.0  # of a run that is not in real time
METER_STEP_S = 300.0
ROUNDING_K = 1e-9

Locals = LocalControl | Mapping[str, LocalControl]  # for all groups alike, or by group


@dataclass
class Totals:
    """The truth about a run, as no sensor reports it."""

    heat_kwh: float = 0.0
    kelvin_hours_above_limit: float = 0.0
    kelvin_hours_below_floor: float = 0.0
    setpoint_writes: int = 0
    warmest_k: dict[str, float] = field(default_factory=dict)  # by group, above the limit
    # One entry per METER_STEP_S:
    site_kwh: list[float] = field(default_factory=list)
    plant_kwh: list[float] = field(default_factory=list)  # the site, less its other load
    compressor_kwh: list[float] = field(default_factory=list)
    stored_kwh: list[float] = field(default_factory=list)  # at its start
    above_limit_k: list[float] = field(default_factory=list)  # the warmest air in it


class Unit:
    """One suction group with whatever drives it."""

    def __init__(self, group: Group, scenario: Scenario, local: LocalControl) -> None:
        self.physics = physics = Physics(group, scenario)
        local_s = scenario.start_s + utc_offset_s(scenario.start_s, scenario.timezone)
        self.plc = Plc(physics, local, scenario.heartbeat_timeout_s, local_s)
        self.faults: tuple[Fault, ...] = ()
        self.stopped = self._disabled = False
        self.running_share = 1.0
        # An external PLC sets these; its compressors stop at the low-pressure cut-out.
        self._cut_off_c = physics.machines.fluid.saturation_c(group.suction_min_kpa)
        self.capacity_command = 0.0
        self.thermostat_command_c = group.room_limit_c - local.below_limit_k
        self.thermostat_command_c -= group.thermostat_band_k

    def commanded(self, capacity: float) -> Drive:
        cut_outs_c = [self.thermostat_command_c + room.warmer_k for room in self.physics.rooms]
        return Drive(self._cut_off_c, capacity, cut_outs_c)

    def fault(self, kind: FaultKind) -> Fault | None:
        return next((fault for fault in self.faults if fault.kind == kind), None)

    def suffer(self, faults: tuple[Fault, ...]) -> None:
        self.faults = faults
        self._upset_plc()
        self._upset_plant()

    def _upset_plc(self) -> None:
        if self.stopped and not self.fault("plc_restart"):
            self.plc.restart()
        self.stopped = bool(self.fault("plc_restart"))
        plc, override = self.plc, self.fault("override")
        if override and plc.override_kpa != override.setpoint_kpa:
            plc.handover.setpoint_kpa = override.setpoint_kpa
        plc.override_kpa = override.setpoint_kpa if override else None
        if (
            disabled := bool(self.fault("disable"))
        ) or self._disabled:  # or a client's write stands
            plc.handover.enable, self._disabled = not disabled, disabled
        plc.thermostats_stuck = bool(self.fault("thermostats_stuck"))
        plc.suction_stuck = bool(self.fault("suction_stuck"))

    def _upset_plant(self) -> None:
        faults, physics = self.faults, self.physics
        tripped = sum(fault.kind == "compressor_trip" for fault in faults)
        self.running_share = max(0.0, 1 - tripped / physics.group.compressors)
        physics.load_factor = math.prod(f.factor for f in faults if f.kind == "load_surge")
        for number, room in enumerate(physics.rooms, 1):
            doors = (f for f in faults if f.kind == "door_open" and f.zone == number)
            room.door_kw = sum(door.heat_kw for door in doors)


def local_of(local: Locals | None, name: str) -> LocalControl:
    return local[name] if isinstance(local, Mapping) else local or LocalControl()


class Plant:
    def __init__(
        self, scenario: Scenario, local: Locals | None = None, *, external_plc: bool = False
    ) -> None:
        self.scenario, self.external_plc = scenario, external_plc
        self.elapsed_s = self.counted_from_s = 0.0
        self.units = {
            group.name: Unit(group, scenario, local_of(local, group.name))
            for group in scenario.groups
        }
        # Each with its high stage. Boosters step first, so that no heat is a step late.
        stages = [
            (u, self.units.get(u.physics.group.discharges_into or "")) for u in self.units.values()
        ]
        self._stages = sorted(stages, key=lambda pair: pair[1] is None)
        self.totals = Totals()
        self.site_kw = sum(unit.physics.plant_kw for unit in self.units.values())
        self.link_up = True
        self._next_fault_s = self._utc_offset_s = 0.0

    @property
    def time_s(self) -> float:
        return self.scenario.start_s + self.elapsed_s

    @property
    def stored_kwh(self) -> float:
        return sum(unit.physics.stored_kwh for unit in self.units.values())

    def step(self, step_s: float) -> None:
        if self.elapsed_s >= self._next_fault_s:
            self._update_faults()
        totals, time_s = self.totals, self.time_s
        while len(totals.site_kwh) <= (self.elapsed_s - self.counted_from_s) // METER_STEP_S:
            self._open_meter_step()
        other = self.scenario.other_load_kw
        self.site_kw = other.at(time_s + step_s / 2) if other else 0.0
        for unit, high in self._stages:
            drive = self._drive(unit, high, step_s)
            if high:
                unit.physics.intermediate_c = high.physics.suction_c
            unit.physics.step(time_s, step_s, drive)
            unit.physics.booster_kw = 0.0
            if high:
                high.physics.booster_kw += unit.physics.rejected_kw
            self._meter(unit.physics, step_s / 3600)
        totals.site_kwh[-1] += self.site_kw * step_s / 3600
        self.elapsed_s += step_s

    def _drive(self, unit: Unit, high: Unit | None, step_s: float) -> Drive:
        """What its PLC asks for, with only the compressors that can run."""
        if self.external_plc:
            drive = unit.commanded(unit.capacity_command)
        elif unit.stopped:  # a stopped CPU drops its outputs, so the compressors stop with it
            drive = unit.commanded(0.0)
        else:
            drive = unit.plc.scan(step_s, self.time_s + self._utc_offset_s)
        drive.capacity = min(drive.capacity, unit.running_share)
        if high and (high.stopped or not high.running_share):
            drive.capacity = 0.0  # a booster's high-pressure cut-out stops it
        return drive

    def _open_meter_step(self) -> None:
        totals = self.totals
        for energy_kwh in (totals.site_kwh, totals.plant_kwh, totals.compressor_kwh):
            energy_kwh.append(0.0)
        totals.stored_kwh.append(self.stored_kwh)
        totals.above_limit_k.append(-math.inf)
        self._utc_offset_s = utc_offset_s(self.time_s, self.scenario.timezone)

    def _meter(self, physics: Physics, hours: float) -> None:
        totals, plant_kw = self.totals, physics.plant_kw
        self.site_kw += plant_kw
        totals.plant_kwh[-1] += plant_kw * hours
        totals.compressor_kwh[-1] += physics.power_kw * hours
        totals.heat_kwh += physics.removed_kw * hours
        above_k = max([room.store.air_c - room.limit_c for room in physics.rooms])
        below_k = max([room.floor_c - room.store.air_c for room in physics.rooms])
        totals.above_limit_k[-1] = max(totals.above_limit_k[-1], above_k)
        if above_k > totals.warmest_k.get(physics.group.name, -math.inf):
            totals.warmest_k[physics.group.name] = above_k
        if above_k > ROUNDING_K:
            totals.kelvin_hours_above_limit += above_k * hours
        if below_k > ROUNDING_K:
            totals.kelvin_hours_below_floor += below_k * hours

    def restart_totals(self) -> None:
        """Forget the run so far, which was a lead-in. Call it between two meter steps."""
        self.totals, self.counted_from_s = Totals(), self.elapsed_s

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
