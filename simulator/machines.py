"""A group's compressors and condenser."""

import math

from simulator.fluid import fluid
from simulator.scenario import Group, Scenario

LEAST_LOADING = 0.12  # a compressor asked for less cycles on and off
LEAST_CONDENSING_C = 18.0  # head pressure that hot-gas defrost and liquid feed need
LEAST_LIFT_K = 12.0
APPROACH_K = (5.0, 7.0)  # above wet bulb: at no load, and added by design load


class Machines:
    """Equal compressors, staged so that at most one is part-loaded."""

    def __init__(self, group: Group, scenario: Scenario) -> None:
        self.group, self._scenario = group, scenario
        self.fluid = fluid(group.refrigerant, group.room_limit_c)
        self._design_kw = group.compressors_kw or group.capacity_kw
        self._kw_per_density = self._design_kw / self.fluid.density(group.design_suction_c)

    def capacity_kw(self, suction_c: float) -> float:
        return self._kw_per_density * self.fluid.density(suction_c)

    def weather_c(self, time_s: float) -> float:
        """The wet bulb, or the condensing temperature where the scenario has a record of it."""
        return (self._scenario.condensing_c or self._scenario.wet_bulb_c).at(time_s)

    def condensing_c(self, time_s: float, heat_kw: float, suction_c: float) -> float:
        return self.condensing_in(self.weather_c(time_s), heat_kw, suction_c)

    def condensing_in(self, weather_c: float, heat_kw: float, suction_c: float) -> float:
        wanted_c = weather_c
        if not self._scenario.condensing_c:
            approach_k = APPROACH_K[0] + APPROACH_K[1] * heat_kw / self._design_kw
            wanted_c = max(weather_c + approach_k, LEAST_CONDENSING_C)
        return min(max(wanted_c, suction_c + LEAST_LIFT_K), self.fluid.hottest_c)

    def condenser_kw(self, heat_kw: float, compressor_kw: float) -> float:
        return self.group.condenser_share * (heat_kw + compressor_kw) + self.group.pumps_kw

    def power_kw(self, heat_kw: float, suction_c: float, condensing_c: float) -> float:
        each_kw = self.capacity_kw(suction_c) / self.group.compressors
        trim, whole = math.modf(min(heat_kw / each_kw, self.group.compressors))
        idle = 2 * self.group.half_load_power - 1
        trim_power = idle * min(1.0, trim / LEAST_LOADING) * (1 - trim) + trim
        loading_kw = (whole + trim_power) * each_kw * self.group.power_scale
        return loading_kw * self.fluid.kw_per_kw(suction_c, condensing_c)
