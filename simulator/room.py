"""One room's coils: their fans, thermostat, frost and defrost, and their line to suction."""

from simulator.coil import part_load
from simulator.fluid import Fluid
from simulator.scenario import Defrost, Group, Zone
from simulator.store import Store
from simulator.synthetic import DAY_S

START_BELOW_LIMIT_K = 1.0
USUAL_DEFROST_HEAT = 0.04  # of capacity, where a scenario does not describe its defrost


class Room:
    """A step is `begin`, then `draw` at one suction or several, then `finish` on the last."""

    def __init__(self, group: Group, zone: Zone, fluid: Fluid, phase: float) -> None:
        """`phase` is the share of a cycle by which its defrosts lead the first room's."""
        self.zone, self._group, self._phase = zone, group, phase
        self.limit_c = group.room_limit_c if zone.limit_c is None else zone.limit_c
        self.warmer_k = self.limit_c - group.room_limit_c
        self.floor_c = group.room_floor_c + self.warmer_k if zone.floor_c is None else zone.floor_c
        start_c = self.limit_c - min(START_BELOW_LIMIT_K, (self.limit_c - self.floor_c) / 2)
        self.store = Store(group, zone.size, self.limit_c, start_c)
        self._defrost = group.defrost or Defrost("hot_gas", USUAL_DEFROST_HEAT * group.capacity_kw)
        self._capacity_kw = group.capacity_kw * zone.size
        design_kpa = fluid.pressure_kpa(group.design_suction_c)
        self._design_loss_k = fluid.saturation_c(design_kpa + group.line_loss_kpa)
        self._design_loss_k -= fluid.saturation_c(design_kpa)

        self.cooling, self.defrosting = True, False
        self.door_kw = self.frost = self._flow = 0.0
        # Of the step now running:
        self.gain_kw = self.heat_kw = self.fan_kw = self.heater_kw = self.blow_by_kw = 0.0
        self.running_kw = 0.0  # the heat while the coils are on, if they switch within the step
        self.stall_c = start_c  # the suction at which the coils would remove nothing

    def begin(self, time_s: float, step_s: float, load_kw: float, cut_out_c: float) -> None:
        group, zone, store = self._group, self.zone, self.store
        wall_kw = group.wall_gain_kw_k * zone.size * (self.limit_c - store.air_c)
        self.gain_kw = load_kw * zone.load + wall_kw + self.door_kw
        working = zone.size
        if zone.defrosts_per_day:
            working *= self._in_service(time_s, step_s)
        self._ua_kw_k = group.ua_kw_k * working / (1 + self.frost)
        fan_kw = group.fans.power_kw * working
        constant = group.fans.kind == "constant"
        self._steady_fan_kw, self._full_fan_kw = (fan_kw, 0.0) if constant else (0.0, fan_kw)

        warming_kw = self.gain_kw + self._steady_fan_kw
        self._free_c, self._give_k_kw = store.response(step_s / 3600, warming_kw)
        self._loss_k = self._design_loss_k * self._flow**2
        self.stall_c = self._free_c + self._full_fan_kw * self._give_k_kw - self._loss_k
        # The air is brought to the cut-out, or where stopped coils start, held at the cut-in.
        self._aim_c = cut_out_c if self.cooling else cut_out_c + group.thermostat_band_k

    def draw(self, suction_c: float) -> float:
        """Sets the heat and the fans for this suction. Returns the kW lost per kelvin higher."""
        need_kw = (self._free_c - self._aim_c) / self._give_k_kw
        if need_kw <= 0:
            self.heat_kw = self.running_kw = self.fan_kw = 0.0
            self._satisfied = True
            return 0.0
        coil_kw_k = self._ua_kw_k / (1 + self._ua_kw_k * self._give_k_kw)
        full_kw, fan_kw = max(0.0, coil_kw_k * (self.stall_c - suction_c)), self._full_fan_kw
        self._satisfied = full_kw - fan_kw > need_kw
        self.heat_kw, self.running_kw, self.fan_kw = full_kw, full_kw, fan_kw
        if self._satisfied and self._group.thermostat_band_k:
            self.heat_kw, self.fan_kw = part_load("cycling", need_kw, full_kw, fan_kw)
        elif self._satisfied:
            full_kw = self._ua_kw_k * (self._aim_c - self._loss_k - suction_c)
            self.heat_kw, self.fan_kw = part_load(self._group.fans.kind, need_kw, full_kw, fan_kw)
            self.running_kw = self.heat_kw
            return 0.0
        return coil_kw_k if full_kw else 0.0

    def finish(self, step_s: float) -> None:
        air_c = self._free_c - (self.heat_kw - self.fan_kw) * self._give_k_kw
        self.cooling = not self._satisfied if self.cooling else self._free_c > self._aim_c
        self.fan_kw += self._steady_fan_kw
        self.store.advance(step_s / 3600, air_c, self.gain_kw + self.fan_kw - self.heat_kw)
        loading = self.heat_kw / self._capacity_kw
        self.frost += self._group.frost_per_day * loading * step_s / DAY_S
        self._flow += (loading - self._flow) / 2  # taken whole, a large loss would oscillate

    def _in_service(self, time_s: float, step_s: float) -> float:
        """The share of the coils that no defrost has taken out."""
        defrost, size, cycle_s = self._defrost, self.zone.size, DAY_S / self.zone.defrosts_per_day
        left_s = defrost.lasts_s - (time_s + cycle_s * self._phase) % cycle_s
        self.defrosting = left_s > 0
        if not self.defrosting:
            self.heater_kw = self.blow_by_kw = 0.0
            return 1.0
        self.frost *= max(0.0, 1 - step_s / left_s)
        self.gain_kw += defrost.heat_kw * defrost.to_room * size
        self.heater_kw = defrost.heat_kw * size if defrost.kind == "electric" else 0.0
        self.blow_by_kw = defrost.blow_by_kw * size
        return 1 - defrost.coils
