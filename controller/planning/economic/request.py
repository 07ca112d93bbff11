"""What the economic planner is asked: frozen, so that another thread can answer."""

from dataclasses import dataclass

from controller.estimation.forecast import Forecast
from controller.planning.situation import Situation
from controller.tariffs import Tariff


@dataclass(frozen=True)
class Series:
    """One quantity's recent quarter hours, up to the one now running, and its forecast."""

    past: list[float | None]
    coming: Forecast


@dataclass(frozen=True)
class Request:
    now: Situation
    tariff: Tariff
    load: Series
    condensing: Series  # as it would be at the usual loading
    other: Series  # the rest of the site's power
    condensing_rise_k: float  # from no load to design capacity
    free_kw: dict[str, float]  # by demand charge, the cap that would not raise its peak
