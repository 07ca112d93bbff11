"""The guard: how warm any plan may hold the air, and the least cooling that must stand ready.

When load jumps, the air warms within minutes, and suction may only follow at its ramp limit. So
the nearer the air is to the limit, the more spare cooling the coils must already have.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from controller.estimation.observer import Estimate
from controller.estimation.storage import Storage, followed
from controller.plant_model import PlantModel
from controller.settings.group import Group
from controller.units import DAY_S

DEGRADED_MARGIN_K = 0.5
USUAL_MARGIN_K = 0.15  # beyond room_margin, so that the air stands where a PLC would hold it
HALF_BAND_K = 0.25
CLEARANCE_K = 0.05  # between a plan and the guard, so that the guard does not run the plant
FLOOR_MARGIN_K = 0.25  # clear of thermostats that stop the coils at the floor
SUCTION_DELAY_S = 60.0  # from a write until the coils feel it
FIRST_FLOOR_CAUTION_K = 0.5  # an on-off thermostat may cycle this far under its setting
MOST_CAUTION_K, CAUTION_MEMORY_S = 1.0, 5 * DAY_S


@dataclass
class Caution:
    """A further margin, which grows by as much as the air has lately passed a line."""

    margin_k: float = 0.2  # a new plant's habits are not yet known
    depth_k: float = 0.0  # of the excursion now running

    def add(self, over_k: float, elapsed_s: float) -> None:
        grown_k = self.margin_k + max(over_k - self.depth_k, 0.0)
        self.margin_k = min(grown_k, MOST_CAUTION_K) * math.exp(-elapsed_s / CAUTION_MEMORY_S)
        self.depth_k = max(self.depth_k, over_k) if over_k > -CLEARANCE_K else 0.0


class Surge:
    """The air as one lag, under a step in load that suction then closes at its ramp limit."""

    def __init__(self, model: PlantModel, storage: Storage, poll_s: float) -> None:
        self._kw_k = model.ua_kw_k + storage.trust * storage.link_kw_k
        lag_s = 3600 * storage.trust * storage.masses_kwh_k[0] / self._kw_k
        self._ramp_kw = model.ramp_up_kw_s * lag_s
        self._left = math.exp(-(poll_s + SUCTION_DELAY_S) / lag_s) / self._ramp_kw

    def rise_k(self, gap_kw: float) -> float:
        """How far the air rises if the load passes what the coils can remove by this much."""
        saved_kw = self._ramp_kw * math.log1p(max(gap_kw, 0.0) * self._left)
        return (gap_kw - saved_kw) / self._kw_k

    def gap_kw(self, rise_k: float) -> float:
        gap_kw = rise_k * self._kw_k
        for _ in range(4 if rise_k > 0 else 0):  # Newton's method
            slope = 1 - self._ramp_kw * self._left / (1 + gap_kw * self._left)
            gap_kw += (rise_k - self.rise_k(gap_kw)) * self._kw_k / max(slope, 1e-3)
        return gap_kw


@dataclass(frozen=True)
class Band:
    """Where a plan may hold the mean air."""

    bottom_c: float
    top_c: float

    def clear_of_floor(self, group: Group, margin_k: float) -> "Band":
        bottom_c = max(self.bottom_c, group.room_floor_c + _within_reason_k(group, margin_k))
        return Band(min(bottom_c, self.top_c), self.top_c)


def _within_reason_k(group: Group, floor_margin_k: float) -> float:
    return min(floor_margin_k, (group.room_limit_c - group.room_floor_c) / 5)


@dataclass(frozen=True)
class Outlook:
    """What the guard keeps from the last forecast."""

    band: Band
    margin_kw: float  # the paper's Delta
    urgent: bool  # a load beyond capacity is so near that precooling cannot wait
    shortfall_kwh: float
    coming_kw: float = 0.0  # the highest load forecast for the time that suction needs to get ready


def line_c(model: PlantModel, *, degraded: bool) -> float:
    """What the warmest air should not pass even in a surge."""
    group = model.group
    return group.room_limit_c - group.room_margin_k - DEGRADED_MARGIN_K * degraded


def _usual_k(model: PlantModel) -> float:
    """Where suction alone steers, it stands in for thermostats that cycled below their setting."""
    return USUAL_MARGIN_K + (0.0 if model.by_thermostat else HALF_BAND_K)


def jump_kw(model: PlantModel, load_kw: float, margin_kw: float) -> float:
    return max(margin_kw, min(model.group.surge_kw, model.group.capacity_kw - load_kw))


def surge_margin_k(
    model: PlantModel, surge: Surge, *, load_kw: float, margin_kw: float, condensing_c: float
) -> float:
    """How much of a surge to meet with colder air.

    Where thermostats carry the plan, spare cooling can meet the rest, if that is cheaper.
    """
    jump, limit_c = jump_kw(model, load_kw, margin_kw), model.group.room_limit_c
    if not model.by_thermostat:
        return surge.rise_k(jump)
    heat_kw = model.gross_kw(limit_c, load_kw)
    cheapest_k = model.cheapest_difference_k(limit_c, heat_kw)

    def power_kw(gap_kw: float) -> float:
        ready_k = (load_kw + model.full_fan_kw + jump - gap_kw) / model.ua_kw_k
        air_c = limit_c - max(surge.rise_k(gap_kw), USUAL_MARGIN_K)
        return model.plant_kw(air_c, heat_kw, max(cheapest_k, ready_k), condensing_c)

    return surge.rise_k(min((jump * share for share in (0, 0.25, 0.5, 0.75, 1)), key=power_kw))


def band(
    model: PlantModel,
    *,
    line_c: float,
    rise_k: float,
    caution_k: float = 0.0,
    coarse_k: float = 0.0,
    spread_k: tuple[float, float] = (0.0, 0.0),
) -> Band:
    """`rise_k` is a surge's at the usual load. `spread_k` is to the warmest and coldest rooms."""
    group = model.group
    margin_k = max(_usual_k(model), coarse_k / 2, rise_k + CLEARANCE_K + coarse_k / 4)
    floor_margin_k = _within_reason_k(group, FLOOR_MARGIN_K)
    bottom_c = group.room_floor_c + (0.0 if model.by_thermostat else floor_margin_k + spread_k[1])
    top_c = max(line_c - margin_k - caution_k - spread_k[0], group.room_floor_c)
    return Band(min(bottom_c, top_c), top_c)


def least_kw(
    model: PlantModel, estimate: Estimate, surge: Surge, *, line_c: float, outlook: Outlook
) -> float:
    """The heat that the coils must be able to remove at the present air and suction.

    A surge may come on top of a rise that is forecast, such as the end of a defrost.
    """
    steady_kw = estimate.steady_kw + model.full_fan_kw
    needed_kw = steady_kw - surge.gap_kw(line_c - estimate.warmest_c)
    coming_kw = max(outlook.coming_kw, estimate.load_kw)
    rise_kw = coming_kw - estimate.load_kw + jump_kw(model, coming_kw, outlook.margin_kw)
    ready_kw = needed_kw + rise_kw
    # A surge is no reason to stand readier than the PLC would. But air that nears the line takes
    # suction all the way there, whatever the load is thought to be, since a tag may be wrong.
    fallback_kw = model.ua_kw_k * (estimate.air_c - model.fallback_c)
    nearness = 1 - (line_c - estimate.warmest_c) / (_usual_k(model) - CLEARANCE_K)
    if estimate.unseen:
        ready_kw = fallback_kw
    elif nearness > 0:
        from_kw = max(ready_kw, steady_kw)
        ready_kw = from_kw + nearness * max(fallback_kw - from_kw, 0.0)
    return max(needed_kw, min(ready_kw, fallback_kw), 0.0)


def overshoot_k(
    model: PlantModel,
    storage: Storage,
    masses_c: Sequence[float],
    worst_kw: Sequence[float],
    *,
    step_h: float,
    aims_c: tuple[float, float],
) -> float:
    """How far the air would pass the limit under these loads, with no cooling held back.

    It is sent to the first of `aims_c` for one step, and to the second from then on.
    """
    limit_c, warmest_c = model.group.room_limit_c, -math.inf
    most_kw = model.most_heat_kw(limit_c) - model.full_fan_kw
    most_kw_k = most_kw + model.full_fan_kw - model.most_heat_kw(limit_c - 1)
    for step, load_kw in enumerate(worst_kw):
        at_zero_kw, per_k = storage.uptake(masses_c, step_h, limit_c)
        flat_out_c = (load_kw + at_zero_kw - most_kw + most_kw_k * limit_c) / (per_k + most_kw_k)
        air_c = max(flat_out_c, aims_c[step > 0])
        masses_c, warmest_c = followed(masses_c, air_c, step_h), max(warmest_c, air_c)
    return warmest_c - limit_c
