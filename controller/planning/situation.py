"""What every policy plans from."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats
from controller.estimation.storage import Storage
from controller.plant_model import PlantModel


@dataclass(frozen=True)
class Situation:
    model: PlantModel
    storage: Storage
    masses_c: tuple[float, ...]
    bottom_c: float  # the band for the air, with the guard's margins taken off
    top_c: float
    asked_s: float  # on the group's own monotonic time
    time_s: float

    def heat_and_load_kw(
        self, net_kw: Floats, load_kw: Floats
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """As a plan shows them: each with the fans' heat."""
        gross = [self.model.gross_kw(self.top_c, each) for each in net_kw.tolist()]
        heat_kw = np.array(gross)
        load_kw = load_kw + heat_kw - net_kw
        return tuple(heat_kw.round(1).tolist()), tuple(load_kw.round(1).tolist())
