"""The least power at which the simulated plant can remove each amount of heat."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from controller.arrays import Floats
from controller.planning.economic.curve import lower_hull
from simulator.coil import HEAT_EXPONENT, POWER_EXPONENT
from simulator.machines import Machines

PIECES = 10
SUCTIONS, DUTIES = 24, (0.15, 0.3, 0.5, 0.75, 1.0)
WEATHER_STEP_K = 0.2


@dataclass(frozen=True)
class Frontier:
    """Knots of a convex curve. Net heat is the coils' less the fans'."""

    net_kw: Floats
    plant_kw: Floats
    compressor_kw: Floats
    fan_kw: Floats


class Frontiers:
    """Over every suction and fan duty, with no part-load loss, and taking turns between any two."""

    def __init__(self, machines: Machines, high: Machines | None = None) -> None:
        """A booster's power includes its high stage's work on its heat."""
        self._machines, self._group, self._high = machines, machines.group, high
        self._lowest_c = machines.fluid.saturation_c(machines.group.suction_min_kpa)
        self._drawn = cache(self._draw)

    def at(self, time_s: float, air_c: float) -> Frontier:
        weather_c = round(self._machines.weather_c(time_s) / WEATHER_STEP_K) * WEATHER_STEP_K
        return self._drawn(weather_c, air_c)

    def _draw(self, weather_c: float, air_c: float) -> Frontier:
        idle_kw = self._fan_kw(0.0)
        points = [(-idle_kw, idle_kw, 0.0, idle_kw)]
        differences_k = np.linspace(0, max(air_c - self._lowest_c, 0.01), SUCTIONS + 1)[1:]
        for difference_k in differences_k.tolist():
            points += [self._point(weather_c, air_c, difference_k, duty) for duty in DUTIES]
        table = np.array(sorted(point for point in points if point[0] >= -idle_kw))
        table = table[np.diff(table[:, 0], prepend=-np.inf) > 1e-9]
        hull = table[lower_hull(table[:, 0], table[:, 1])]
        net_kw = np.linspace(hull[0, 0], max(hull[-1, 0], hull[0, 0] + 1e-3), PIECES + 1)
        return Frontier(net_kw, *(np.interp(net_kw, hull[:, 0], column) for column in hull.T[1:]))

    def _point(
        self, weather_c: float, air_c: float, difference_k: float, duty: float
    ) -> tuple[float, float, float, float]:
        machines, group, suction_c = self._machines, self._group, air_c - difference_k
        full_kw = group.ua_kw_k * difference_k
        own_share = group.capacity_kw / (group.compressors_kw or group.capacity_kw)
        heat_kw = min(duty * full_kw, own_share * machines.capacity_kw(suction_c))
        power_kw, fan_kw = 0.0, self._fan_kw(heat_kw / full_kw)
        if high := self._high:  # the sum of the two stages hardly depends on where they meet
            between_c = (high.group.design_suction_c + high.group.room_limit_c) / 2
            power_kw = heat_kw * group.power_scale * machines.fluid.kw_per_kw(suction_c, between_c)
            machines, suction_c = high, between_c
        condensing_c = machines.condensing_in(weather_c, heat_kw + power_kw, suction_c)
        per_kw = machines.group.power_scale * machines.fluid.kw_per_kw(suction_c, condensing_c)
        power_kw += (heat_kw + power_kw) * per_kw
        plant_kw = power_kw + fan_kw + machines.condenser_kw(heat_kw, power_kw)
        return heat_kw - fan_kw, plant_kw, power_kw, fan_kw

    def _fan_kw(self, duty: float) -> float:
        fans = self._group.fans
        exponent = {"constant": 0, "cycling": 1, "variable_speed": POWER_EXPONENT / HEAT_EXPONENT}
        return float(fans.power_kw * duty ** exponent[fans.kind])
