"""One suction group: its rooms, the suction vessel that joins them, and the power that it takes."""

import math
from dataclasses import dataclass

from simulator.machines import Machines
from simulator.room import Room
from simulator.scenario import Group, Scenario

SUCTION_LAG_S = 45.0
BALANCED = 1e-4  # of capacity: coils and compressors agree well enough


@dataclass(slots=True)
class Drive:
    """What a PLC asks of the plant."""

    suction_c: float  # the compressors pull no lower than this
    capacity: float  # the share of the compressors that may run
    cut_outs_c: list[float]  # each room's coils stop here, and start a thermostat band warmer


class Physics:
    def __init__(self, group: Group, scenario: Scenario) -> None:
        self.group, self._start_s = group, scenario.start_s
        self.machines = machines = Machines(group, scenario)
        self.rooms = [
            Room(group, zone, machines.fluid, number / len(group.zones))
            for number, zone in enumerate(group.zones)
        ]
        self.load_factor = 1.0
        self.booster_kw = 0.0  # discharged into this suction
        high = scenario.high_stage(group)
        self.intermediate_c = high.design_suction_c if high else None  # a booster's discharge
        self.suction_c = group.design_suction_c
        # Heat arriving leaves out the fans' own, which depends on how the plant is run.
        self.arriving_kw = self.removed_kw = group.load_kw.at(scenario.start_s)
        self.condensing_c = self._discharge_c(scenario.start_s, self.removed_kw)
        self.power_kw = machines.power_kw(self.removed_kw, self.suction_c, self.condensing_c)
        self.fan_kw = self.condenser_kw = self.heater_kw = self.rejected_kw = 0.0

    @property
    def stored_kwh(self) -> float:
        """The cold in all air and product, counted from each room's limit."""
        return sum(room.store.stored_kwh for room in self.rooms)

    @property
    def plant_kw(self) -> float:
        return self.power_kw + self.fan_kw + self.condenser_kw + self.heater_kw

    def step(self, time_s: float, step_s: float, drive: Drive) -> None:
        group, rooms = self.group, self.rooms
        load_kw = group.load_kw.at(time_s + step_s / 2) * self.load_factor
        for room, cut_out_c in zip(rooms, drive.cut_outs_c, strict=True):
            if group.stock:
                arriving_c = room.limit_c + group.stock.arriving_k
                room.store.restock(time_s - self._start_s, step_s, arriving_c)
            room.begin(time_s, step_s, load_kw, cut_out_c)
        self.suction_c = self._balance(step_s, drive)

        arriving_kw = removed_kw = running_kw = fan_kw = heater_kw = blow_by_kw = 0.0
        for room in rooms:
            room.finish(step_s)
            arriving_kw += room.gain_kw
            removed_kw += room.heat_kw
            running_kw += room.running_kw
            fan_kw += room.fan_kw
            heater_kw += room.heater_kw
            blow_by_kw += room.blow_by_kw if drive.capacity else 0.0
        self.arriving_kw, self.removed_kw = arriving_kw, removed_kw
        self.fan_kw, self.heater_kw = fan_kw, heater_kw
        vapour_kw = blow_by_kw + self.booster_kw
        self._compress(time_s, removed_kw + vapour_kw, running_kw + vapour_kw)

    def _balance(self, step_s: float, drive: Drive) -> float:
        """Suction lags its setpoint, and rises above it when the coils outrun the compressors."""
        rooms, capacity_kw = self.rooms, self.machines.capacity_kw
        stall_c = max([room.stall_c for room in rooms])
        lagged = (self.suction_c - drive.suction_c) * math.exp(-step_s / SUCTION_LAG_S)
        suction_c = least_c = min(drive.suction_c + lagged, stall_c) if drive.capacity else stall_c
        for left in range(12, -1, -1):  # Newton's method
            slope_kw_k, excess_kw = 0.0, self.booster_kw
            for room in rooms:
                slope_kw_k += room.draw(suction_c)
                excess_kw += room.running_kw + room.blow_by_kw
            offered_kw = drive.capacity * capacity_kw(suction_c)
            excess_kw -= offered_kw
            pinned = suction_c == (least_c if excess_kw <= 0 else stall_c)
            if pinned or abs(excess_kw) < BALANCED * offered_kw or not left:
                break
            slope_kw_k += drive.capacity * capacity_kw(suction_c + 1) - offered_kw
            suction_c = min(max(suction_c + excess_kw / slope_kw_k, least_c), stall_c)
        return suction_c

    def _compress(self, time_s: float, heat_kw: float, running_kw: float) -> None:
        machines = self.machines
        self.condensing_c = self._discharge_c(time_s, heat_kw)
        self.power_kw = self.condenser_kw = 0.0
        if heat_kw > 0:
            # A coil that switched within the step ran at full rate for part of it.
            running_power_kw = machines.power_kw(running_kw, self.suction_c, self.condensing_c)
            self.power_kw = running_power_kw * heat_kw / running_kw
            self.condenser_kw = machines.condenser_kw(heat_kw, self.power_kw)
        self.rejected_kw = heat_kw + self.power_kw

    def _discharge_c(self, time_s: float, heat_kw: float) -> float:
        """A booster's liquid comes from a flash intercooler, at the high stage's suction."""
        if self.intermediate_c is not None:
            return self.intermediate_c
        return self.machines.condensing_c(time_s, heat_kw, self.suction_c)
