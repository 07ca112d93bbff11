"""One suction group as the controller sees it: setpoint to heat to power, and back."""

import math

import scipy

from controller.settings.group import Group
from controller.thermo.refrigerant import refrigerant

LEAST_LOADING = 0.15  # below this share of one compressor, it cycles instead of unloading


class PlantModel:
    """Q = UA (T_room - T_sat) and P = Q (h2 - h1) / ((h1 - h3) eta), with part load on top."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self.fluid = refrigerant(group.refrigerant)
        self.full_buffer_kwh = self.buffer_kwh(group.room_floor_c)
        self.lowest_suction_c = self.fluid.saturation_c(group.suction.min_kpa)
        self.highest_suction_c = self.fluid.saturation_c(group.suction.max_kpa)
        self.usual_condensing_c = self.fluid.saturation_c(group.discharge_kpa)
        design_c = group.room_limit_c - group.capacity_kw / group.ua_kw_k
        self._kw_per_density = group.capacity_kw / self.fluid.vapour_density(design_c)
        # A kilopascal is worth fewest kelvins at the top of the range, so this is the slowest.
        kelvin_per_kpa = self.fluid.saturation_c(group.suction.max_kpa + 1) - self.highest_suction_c
        self.ramp_up_kw_s = group.suction.max_fall_kpa_s * kelvin_per_kpa * group.ua_kw_k
        self.ramp_down_kw_s = group.suction.max_rise_kpa_s * kelvin_per_kpa * group.ua_kw_k

    def buffer_kwh(self, room_c: float) -> float:
        return self.group.thermal_mass_kwh_k * (self.group.room_limit_c - room_c)

    def room_c(self, buffer_kwh: float) -> float:
        return self.group.room_limit_c - buffer_kwh / self.group.thermal_mass_kwh_k

    def heat_kw(self, room_c: float, suction_kpa: float) -> float:
        return max(0.0, self.group.ua_kw_k * (room_c - self.fluid.saturation_c(suction_kpa)))

    def suction_kpa(self, room_c: float, heat_kw: float) -> float:
        return self.fluid.saturation_kpa(room_c - heat_kw / self.group.ua_kw_k)

    def compressor_capacity_kw(self, suction_c: float) -> float:
        """Compressors move a volume, so their capacity follows the density of the vapour."""
        return self._kw_per_density * self.fluid.vapour_density(suction_c)

    def loaded_heat_kw(self, room_c: float, share: float) -> float:
        """The heat at which the coils balance this share of the compressors, fully loaded."""
        ua = self.group.ua_kw_k
        heat_kw = share * self.group.capacity_kw
        for _ in range(2):  # Newton's method, on a curve that is nearly straight
            offered = share * self.compressor_capacity_kw(room_c - heat_kw / ua)
            slope = offered - share * self.compressor_capacity_kw(room_c - heat_kw / ua - 1)
            heat_kw += (offered - heat_kw) / (1 + slope / ua)
        return heat_kw

    def most_heat_kw(self, room_c: float) -> float:
        """What compressors and the lowest allowed suction together permit."""
        by_suction = self.group.ua_kw_k * (room_c - self.lowest_suction_c)
        return max(0.0, min(by_suction, self.loaded_heat_kw(room_c, 1.0)))

    def compressor_kw(self, heat_kw: float, suction_c: float, condensing_c: float) -> float:
        """Electric power, with equal machines staged so that only one runs part-loaded."""
        machines = self.group.compressors
        idle = 2 * machines.half_load_power - 1
        if idle > 0:
            each_kw = self.compressor_capacity_kw(suction_c) / machines.count
            trim = heat_kw / each_kw
            trim -= min(math.floor(trim), machines.count)
            if heat_kw < each_kw * machines.count:
                heat_kw += each_kw * idle * (1 - trim) * min(1.0, trim / LEAST_LOADING)
        return heat_kw * self.fluid.work_per_heat(suction_c, condensing_c) / machines.efficiency

    def power_kw(self, room_c: float, heat_kw: float, condensing_c: float) -> float:
        """The paper's G: the power that it takes to remove this much heat from this room."""
        return self.compressor_kw(heat_kw, room_c - heat_kw / self.group.ua_kw_k, condensing_c)

    def heat_for_power_kw(self, room_c: float, power_kw: float, condensing_c: float) -> float:
        """The inverse of `power_kw`, up to the plant's capacity."""
        most_kw = self.most_heat_kw(room_c)

        def excess_kw(heat_kw: float) -> float:
            return self.power_kw(room_c, heat_kw, condensing_c) - power_kw

        if power_kw <= 0 or excess_kw(most_kw) <= 0:
            return most_kw if power_kw > 0 else 0.0
        return float(scipy.optimize.brentq(excess_kw, 0.0, most_kw, xtol=5e-4 * most_kw))
