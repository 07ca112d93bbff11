"""A schedule of heat removal, as every policy returns it."""

from bisect import bisect_right
from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    """Step i runs from `ends_s[i - 1]` to `ends_s[i]`, in seconds after the plan was asked for."""

    policy: str
    asked_s: float  # on the group's own monotonic time
    time_s: float  # the same moment on the wall clock
    ends_s: tuple[float, ...]
    load_kw: tuple[float, ...]  # the forecast, with the fans' heat
    heat_kw: tuple[float, ...]
    buffer_kwh: tuple[float, ...]  # at each step's end
    price: tuple[float, ...] = ()
    demand_rate: tuple[float, ...] = ()  # per kW, of all the charges that apply
    site_cap_kw: tuple[float | None, ...] = ()
    air_c: tuple[float, ...] = ()  # the rooms' mean
    at_cap: tuple[bool, ...] = ()  # it would cool harder if the cap allowed
    coincident: tuple[float, ...] = ()  # per kWh, besides `price`; empty if no window is ahead
    ratchet_kw: float | None = None  # the demand that is billed in any case
    together: tuple[str, ...] = ()  # the other groups in its programme
    weather_k: float | None = None  # what a weather file added to the next day's condensing

    def step_at(self, now_s: float) -> int:
        return min(bisect_right(self.ends_s, now_s - self.asked_s), len(self.ends_s) - 1)
