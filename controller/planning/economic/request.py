"""What the economic planner is asked: frozen, so that another thread can answer."""

from dataclasses import dataclass, field

from controller.estimation.forecast import Forecast
from controller.planning.situation import Situation
from controller.tariffs import Tariff, Usage


@dataclass(frozen=True)
class Series:
    """One quantity's recent quarter hours, up to the one now running, and its forecast."""

    past: list[float | None]
    coming: Forecast


@dataclass(frozen=True)
class Request:
    """One group's."""

    now: Situation
    tariff: Tariff
    load: Series
    condensing: Series  # as it would be at the usual loading
    other: Series  # the site's power, less that of every group that may be planned with this one
    condensing_rise_k: float  # from no load to design capacity
    free_kw: dict[str, float]  # by demand charge, the cap that would not raise its peak
    usage: Usage | None = None
    weather: dict[str, Series] = field(default_factory=dict)  # as its own past would forecast it
