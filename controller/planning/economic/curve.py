"""The paper's G, with fans and condenser, as the straight pieces that a programme can use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.arrays import Floats
from controller.estimation.condenser import USUAL_LOADING
from controller.planning.situation import Situation

SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)  # of the most heat, at which it breaks


def lower_hull(heat_kw: Floats, power_kw: Floats) -> list[int]:
    """The points worth running at: any other is dearer than taking turns between two of them."""
    hull: list[int] = []
    for new in range(len(heat_kw)):
        while len(hull) >= 2:
            a, b = hull[-2:]
            share = (heat_kw[b] - heat_kw[a]) / (heat_kw[new] - heat_kw[a])
            if power_kw[b] < power_kw[a] + share * (power_kw[new] - power_kw[a]):
                break
            hull.pop()
        hull.append(new)
    return hull


@dataclass(frozen=True)
class Curves:
    """The whole plant's power against net heat, by step and knot, at the top of the band."""

    net_kw: Floats  # by knot
    power_kw: Floats
    per_kelvin: float  # the share of power that colder air, or hotter condensing, adds

    @cached_property
    def slopes(self) -> Floats:
        """By step and piece, the power that each further kW of heat takes."""
        return np.asarray(np.diff(self.power_kw) / np.diff(self.net_kw))

    def slope(self, net_kw: Floats) -> Floats:
        return np.asarray(self.slopes[self._pieces(net_kw)])

    def at(self, net_kw: Floats) -> Floats:
        steps, pieces = self._pieces(net_kw)
        within_kw = np.minimum(np.maximum(net_kw, self.net_kw[0]), self.net_kw[-1])
        over_kw = within_kw - self.net_kw[pieces]
        return np.asarray(self.power_kw[steps, pieces] + self.slopes[steps, pieces] * over_kw)

    def _pieces(self, net_kw: Floats) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(net_kw)), self.net_kw[1:-1].searchsorted(net_kw)


def curves(now: Situation, condensing_c: Floats, rise_k: float) -> Curves:
    """Drawn for the coolest and the warmest step, with the others in between."""
    model, group = now.model, now.model.group
    air_c = now.top_c

    def power_kw(net_kw: float, usual_c: float) -> float:
        heat_kw = model.gross_kw(air_c, net_kw)
        hot_c = usual_c + rise_k * (heat_kw / group.capacity_kw - USUAL_LOADING)
        return model.plant_kw(air_c, heat_kw, model.cheapest_difference_k(air_c, heat_kw), hot_c)

    least_kw = -model.fan_kw(0.0, 0.0)
    span_kw = max(
        model.most_heat_kw(air_c) - model.full_fan_kw - least_kw, 1e-3 * group.capacity_kw
    )
    net_kw = least_kw + span_kw * np.array(SHARES)
    cool_c, warm_c = float(condensing_c.min()), float(condensing_c.max()) + 0.1
    cool_kw, warm_kw = (
        _convex(net_kw, np.array([power_kw(each, usual_c) for each in net_kw.tolist()]))
        for usual_c in (cool_c, warm_c)
    )
    warmth = (condensing_c[:, None] - cool_c) / (warm_c - cool_c)
    suction_c = air_c - model.cheapest_difference_k(air_c, USUAL_LOADING * group.capacity_kw)
    work, middle_c = model.marginal_kw_per_kw, (cool_c + warm_c) / 2
    per_kelvin = work(suction_c - 1, middle_c) / work(suction_c, middle_c) - 1
    return Curves(net_kw, cool_kw + warmth * (warm_kw - cool_kw), per_kelvin)


def _convex(net_kw: Floats, power_kw: Floats) -> Floats:
    kept = lower_hull(net_kw, power_kw)
    return np.interp(net_kw, net_kw[kept], power_kw[kept])
