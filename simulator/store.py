"""What holds a room's cold: its air, its stock and any other masses."""

import math
from dataclasses import dataclass

from simulator.scenario import Group
from simulator.synthetic import DAY_S


@dataclass(slots=True)
class Solid:
    kwh_k: float
    link_kw_k: float  # to the air
    celsius: float


class Store:
    """The air's path over a step is solved exactly, so results hardly depend on its length."""

    def __init__(self, group: Group, size: float, limit_c: float, start_c: float) -> None:
        self.air_c, self._limit_c = start_c, limit_c
        self._air_kwh_k = group.thermal_mass_kwh_k * group.air_share * size
        self._stock, self._level = group.stock, 1.0
        product_kwh_k = group.thermal_mass_kwh_k * size - self._air_kwh_k
        self.masses = [Solid(product_kwh_k, group.air_to_product_kw_k * size, start_c)] + [
            Solid(mass.kwh_k * size, mass.kwh_k * size * 3600 / mass.lag_s, start_c)
            for mass in group.masses
        ]
        self._link_kw_k = sum(node.link_kw_k for node in self.masses)
        self._solid_c = start_c  # the masses' mean, by their links to the air
        self.shipped_kwh = 0.0  # the cold that has left with stock, less any that came with it
        self.restock(0.0, 0.0, start_c)

    @property
    def stored_kwh(self) -> float:
        """Counted from the limit."""
        solid_kwh = sum(node.kwh_k * (self._limit_c - node.celsius) for node in self.masses)
        return solid_kwh + self._air_kwh_k * (self._limit_c - self.air_c)

    def restock(self, elapsed_s: float, step_s: float, arriving_c: float) -> None:
        if not self._stock:
            return
        product, before_kwh = self.masses[0], self.stored_kwh
        level = self._stock.level(elapsed_s)
        growth, self._level = level / self._level, level
        fresh = max(0.0, 1 - 1 / growth) + self._stock.turnover_per_day * step_s / DAY_S
        product.celsius += (arriving_c - product.celsius) * min(fresh, 1.0)
        product.kwh_k *= growth
        product.link_kw_k *= growth
        self._link_kw_k = sum(node.link_kw_k for node in self.masses)
        self._solid_c = sum(node.link_kw_k * node.celsius for node in self.masses) / self._link_kw_k
        self.shipped_kwh += before_kwh - self.stored_kwh

    def response(self, hours: float, gain_kw: float) -> tuple[float, float]:
        """Where the air would end with no cooling, and how far each kW of it would lower that."""
        settled = 1 - math.exp(-self._link_kw_k * hours / self._air_kwh_k)
        free_c = self.air_c + settled * (self._solid_c + gain_kw / self._link_kw_k - self.air_c)
        return free_c, settled / self._link_kw_k

    def advance(self, hours: float, air_c: float, net_kw: float) -> None:
        """The heat that entered and did not warm the air to `air_c` went into the masses."""
        solid_kwh = net_kw * hours - self._air_kwh_k * (air_c - self.air_c)
        mean_air_c = self._solid_c + solid_kwh / (self._link_kw_k * hours)
        total = 0.0
        for node in self.masses:
            node.celsius += node.link_kw_k * (mean_air_c - node.celsius) * hours / node.kwh_k
            total += node.link_kw_k * node.celsius
        self.air_c, self._solid_c = air_c, total / self._link_kw_k
