"""What the economic planner is asked: frozen, so that another thread can answer."""

from dataclasses import dataclass

from controller.estimation.forecast import Forecast
from controller.plant_model import PlantModel
from controller.tariffs import Tariff


@dataclass(frozen=True)
class Request:
    model: PlantModel
    tariff: Tariff
    asked_s: float
    time_s: float
    load: Forecast
    condensing: Forecast
    condensing_rise_k: float  # from no load to design capacity
    other: Forecast  # the rest of the site's power
    buffer_kwh: float
    reserve_kwh: float
    ceiling_kwh: float
    heat_kw: float
    power_ratio: float  # measured over modelled
    peaks_kw: dict[str, float]
