"""The audit in kWh, by a site file's plant model instead of the paper's."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.paper.hindsight import shifted
from controller.paper.windows import Windows
from controller.plant_model import PlantModel

PERIOD_S = 900.0
_BELOW_MIN = 0.7  # a plant's own controls may go somewhat under the limit set for coldshift


class MisfitError(ValueError):
    """The site file does not describe the plant that made the record."""


@dataclass(frozen=True)
class PlantEnergy:
    original_kwh: float
    optimized_kwh: float  # with the room as much colder as its buffer makes it
    free_holding_kwh: float  # the same schedule if holding cold were free, as in the paper
    windows_below_floor: int

    @property
    def saving_kwh(self) -> float:
        return self.original_kwh - self.optimized_kwh

    @property
    def saving_percent(self) -> float:
        return 100 * self.saving_kwh / self.original_kwh


def plant_energy(plant: PlantModel, cut: Windows, discharge_kpa: float) -> PlantEnergy:
    """Takes the recorded room to have been at its limit, with every coil cooling."""
    group, condensing_c = plant.group, plant.fluid.saturation_c(discharge_kpa)
    limit_c, suction_kpa = group.room_limit_c, cut.suction_kpa
    knots = np.linspace(suction_kpa.min(), suction_kpa.max(), 513)
    heat_kw = np.interp(suction_kpa, knots, [plant.heat_kw(limit_c, kpa) for kpa in knots])
    heat_kw = np.minimum(heat_kw, plant.most_heat_kw(limit_c))
    too_low = suction_kpa < _BELOW_MIN * group.suction.min_kpa
    misfit = np.average((heat_kw == 0) | too_low, weights=cut.seconds)
    if misfit > 0.5:
        raise MisfitError(
            f"for {misfit:.0%} of the running time the recorded suction would not cool the site "
            "file's room, or is far below its suction.min; check --group and --suction-unit"
        )

    def kwh(room_c: Floats, removed_kw: Floats, hours: Floats) -> float:
        pairs = zip(room_c.tolist(), removed_kw.tolist(), strict=True)
        return float(hours @ [plant.power_kw(room, heat, condensing_c) for room, heat in pairs])

    original = optimized = free_holding = 0.0
    below_floor = 0
    for window, start in zip(cut.slices, cut.starts_s, strict=True):
        hours, load_kw = _by_period(
            cut.time_s[window] - start, cut.seconds[window], heat_kw[window]
        )
        best_kw = shifted(load_kw, hours)
        stored_kwh = (best_kw - load_kw) * hours
        buffer_kwh = np.cumsum(stored_kwh)
        colder_k = (buffer_kwh - stored_kwh / 2) / group.thermal_mass_kwh_k
        at_limit_c = np.full_like(hours, limit_c)
        original += kwh(at_limit_c, load_kw, hours)
        free_holding += kwh(at_limit_c, best_kw, hours)
        optimized += kwh(limit_c - colder_k, best_kw + group.wall_gain_kw_k * colder_k, hours)
        below_floor += bool(buffer_kwh.max() > plant.full_buffer_kwh)
    return PlantEnergy(original, optimized, free_holding, below_floor)


def _by_period(offsets_s: Floats, seconds: Floats, heat_kw: Floats) -> tuple[Floats, Floats]:
    """Hours and mean heat of each quarter-hour: faster swings are not a planner's to save."""
    firsts = np.flatnonzero(np.diff(offsets_s // PERIOD_S, prepend=-1))
    period_s = np.add.reduceat(seconds, firsts)
    return period_s / 3600, np.add.reduceat(heat_kw * seconds, firsts) / period_s
