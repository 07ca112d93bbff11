"""The reserve of a plant that is one mass, as a site file describes it."""

import math
from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.plant_model import PlantModel

FLOOR_MARGIN_K = 0.25  # clear of the thermostats, which stop the coils at the floor


@dataclass(frozen=True)
class Moment:
    buffer_kwh: float
    load_kw: float


@dataclass(frozen=True)
class Needs:
    """The worst load that the forecast allows, boiled down to what the next order needs.

    `totals[m]` is the buffer, plus m + 1 times the first order, that gets through everything
    ahead if orders then ramp up for m periods and stay at capacity afterwards.
    """

    totals: tuple[float, ...]
    reserve: float  # the buffer needed now even at full capacity

    def least_order(self, buffer: float) -> float:
        return max(0.0, *((total - buffer) / (m + 1) for m, total in enumerate(self.totals)))

    def shortfall(self, buffer: float) -> float:
        return max(0.0, self.reserve - buffer)


def needs(
    demand: Floats,
    margin: Floats | float,
    capacity: float,
    ramp: float = math.inf,
    *,
    lag: float = 0.0,
) -> Needs:
    """In the paper's terms: heat per period, and `ramp` the most that an order may grow.

    Load above capacity lifts the air above the product by `lag` periods' worth of the excess.
    """
    worst = demand + margin
    excess = np.concatenate(([0.0], np.cumsum(worst - capacity)))
    peaks = excess + lag * np.maximum(np.diff(excess, prepend=0.0), 0.0)
    reserves = np.maximum.accumulate(peaks[::-1])[::-1] - excess
    ramp = min(ramp, capacity)
    count = min(math.ceil(capacity / ramp) + 1 if ramp else 1, len(worst))
    periods = np.arange(1, count + 1)
    totals = np.cumsum(worst[:count]) + reserves[1 : count + 1] - ramp * periods * (periods - 1) / 2
    return Needs(tuple(totals.tolist()), float(reserves[0]))


@dataclass(frozen=True)
class Bounds:
    least_kw: float
    most_kw: float  # the floor's bound, which gives way to `least_kw`
    shortfall_kwh: float


def reserve_kwh(model: PlantModel, load_kw: float, margin_kw: float) -> float:
    """The part of the buffer that no plan may spend.

    When load jumps, the air warms within minutes, long before suction may follow. Only
    product that is already cold enough can hold the air under the limit meanwhile.
    """
    group = model.group
    jump_kw = max(margin_kw, min(group.surge_kw, group.capacity_kw - load_kw))
    margin_kwh = group.room_margin_k * group.thermal_mass_kwh_k
    # The jump is shared between the product and the coils, which take more from warmer air.
    link_kw_k = group.thermal_mass_kwh_k * 3600 / group.product_lag_s
    return margin_kwh + jump_kw / (link_kw_k + group.ua_kw_k) * group.thermal_mass_kwh_k


def ceiling_kwh(model: PlantModel) -> float:
    band_k = model.group.room_limit_c - model.group.room_floor_c
    return model.full_buffer_kwh - min(FLOOR_MARGIN_K, band_k / 5) * model.group.thermal_mass_kwh_k


def bounds(
    model: PlantModel, now: Moment, ahead: Needs, *, step_h: float, margin_kw: float
) -> Bounds:
    """The heat that keeps this step's air under the limit and over the floor."""
    lag_h = max(model.group.product_lag_s / 3600, step_h)
    spare_kwh = now.buffer_kwh - reserve_kwh(model, now.load_kw, margin_kw)
    for_air_kw = now.load_kw - spare_kwh / lag_h
    for_product_kw = ahead.least_order(now.buffer_kwh) / step_h
    unfilled_kwh = ceiling_kwh(model) - now.buffer_kwh
    most_kw = max(0.0, now.load_kw + unfilled_kwh / lag_h)
    if unfilled_kwh <= 0:  # nothing more can be stored, whatever is coming
        for_product_kw = min(for_product_kw, most_kw)
    return Bounds(
        least_kw=max(for_air_kw, for_product_kw, 0.0),
        most_kw=most_kw,
        shortfall_kwh=ahead.shortfall(max(now.buffer_kwh, 0.0)),
    )
