"""What may be tuned on each rival, over what range, and where a search starts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.tariffs import Tariff
from controller.tariffs.clock import wall_s
from controller.units import DAY_S
from simulator.local import EVERY_DAY, Kind, LocalControl
from simulator.plant import Locals

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NIGHT = (22.0, 10.0)  # when to precool, and when to coast, where no hour is dearer than another


@dataclass(frozen=True)
class Scope:
    """What a tuner knows of the plant and the tariff."""

    band_k: float  # from the room limit down to the floor
    design_k: float  # from the room limit down to the design suction
    windows: tuple[tuple[float, float], ...] = (NIGHT,)  # hours at which dear spells end and start
    dear_days: tuple[int, ...] = EVERY_DAY

    def priced(self, tariff: Tariff, start_s: float, duration_s: float) -> "Scope":
        """With the dearest hours of the day, and the days of the week that have them."""
        times_s = start_s + np.arange(450.0, max(duration_s, DAY_S), 900.0)
        cost, walls_s = _per_kwh(tariff, times_s), wall_s(times_s, tariff.timezone)
        hour = (walls_s % DAY_S // 3600).astype(int)
        by_hour = np.bincount(hour, cost, 24) / np.maximum(np.bincount(hour, minlength=24), 1)
        if np.ptp(by_hour) < 0.01 * np.abs(by_hour).max() + 1e-12:
            return self
        weekday = ((walls_s // DAY_S + 3) % 7).astype(int)  # 1970 began on a Thursday
        days = np.unique(weekday[(hour == by_hour.argmax()) & (cost > by_hour.mean())])
        windows = (_dear_spell(by_hour), *self.windows)
        return replace(self, windows=windows, dear_days=tuple(days.tolist()))


def _per_kwh(tariff: Tariff, times_s: Floats) -> Floats:
    """By quarter hour, with each demand charge spread over the hours in which it applies."""
    rates = tariff.rates(times_s)
    demand = sum(c.rate_per_kw * c.applies / (c.applies.sum() / 4) for c in rates.charges)
    return np.asarray(rates.price + rates.coincident + demand)


def _dear_spell(by_hour: Floats) -> tuple[float, float]:
    """The hours at which the spell around the dearest hour ends and starts."""
    dearest = int(by_hour.argmax())
    dear = np.roll(by_hour > (by_hour.max() + by_hour.min()) / 2, -dearest)
    return float((dearest + dear.argmin()) % 24), float((dearest - dear[::-1].argmin()) % 24)


@dataclass(frozen=True)
class Knobs:
    """A setting as a position, on axes along which one unit is a fair first step."""

    starts: tuple[LocalControl, ...]
    ranges: tuple[tuple[float, float], ...] = ()
    position: Callable[[LocalControl], list[float]] = lambda local: []
    setting: Callable[[LocalControl, list[float]], LocalControl] = lambda like, position: like


def knobs_of(kind: Kind, scope: Scope) -> Knobs:
    if kind == "floating":
        return _floating(scope)
    return _timer(scope) if kind == "timer" else Knobs((LocalControl("fixed", 0.01),))


def _floating(scope: Scope) -> Knobs:
    """Suction limits are measured from the setpoint, so that the first axis moves them all."""

    def position(local: LocalControl) -> list[float]:
        below_k = local.below_limit_k
        return [
            2 * below_k,
            math.log(1 + 4 * local.gain),
            math.log(local.reset_s),
            local.lowest_k - below_k,
            local.highest_k - below_k,
            local.slack_k * 2,
        ]

    def setting(like: LocalControl, position: list[float]) -> LocalControl:
        below, gain, reset, lowest_k, highest_k, slack = position
        return replace(
            like,
            below_limit_k=round(below / 2, 3),
            gain=round(math.expm1(gain) / 4, 3),
            reset_s=round(math.exp(reset)),
            lowest_k=round(below / 2 + lowest_k, 3),
            highest_k=round(below / 2 + highest_k, 3),
            slack_k=round(slack / 2, 3),
        )

    def starts() -> Iterator[LocalControl]:
        below_k = min(0.5, scope.band_k / 2)
        usual = LocalControl("floating", below_k, lowest_k=below_k + scope.design_k)
        yield usual
        for gain, reset_h in ((0.5, 12), (2, 4)):
            for highest in (0.0, 0.5):
                highest_k = below_k + highest * scope.design_k
                yield replace(usual, gain=gain, reset_s=reset_h * 3600, highest_k=highest_k)
        for share in (0.55, 0.7, 0.85):  # one raised suction, with the thermostats in charge
            yield replace(usual, gain=0, lowest_k=below_k + share * scope.design_k, slack_k=0)

    deepest_k = scope.design_k + scope.band_k
    ranges = (
        (0.02, 2 * scope.band_k),
        (0.0, math.log(1 + 4 * 20)),
        (math.log(300), math.log(4 * DAY_S)),
        (0.0, deepest_k),
        (0.0, deepest_k),
        (0.0, 2 * scope.band_k),
    )
    return Knobs(tuple(starts()), ranges, position, setting)


def _timer(scope: Scope) -> Knobs:
    def position(local: LocalControl) -> list[float]:
        return [
            2 * local.below_limit_k,
            local.precool_k,
            local.precool_h / 2,
            math.log2(local.ramp_h),
            local.coast_h,
            local.difference_k * 2,
        ]

    def setting(like: LocalControl, position: list[float]) -> LocalControl:
        below, precool_k, precool, ramp, coast_h, difference = position
        return replace(
            like,
            below_limit_k=round(below / 2, 3),
            precool_k=round(precool_k, 3),
            precool_h=round(2 * precool % 24, 2),
            ramp_h=round(2**ramp, 2),
            coast_h=round(coast_h % 24, 2),
            difference_k=round(difference / 2, 3),
        )

    def starts() -> Iterator[LocalControl]:
        plain = LocalControl("timer", min(0.1, scope.band_k / 2))
        for share in (0.55, 0.8):
            plain = replace(plain, difference_k=round(share * scope.design_k, 3))
            for end_h, start_h in scope.windows:
                timed = replace(plain, precool_h=end_h, coast_h=(start_h - 0.2) % 24)
                for depth in (0.3, 0.9):
                    for days in dict.fromkeys((scope.dear_days, EVERY_DAY)):
                        yield replace(timed, precool_k=depth * scope.band_k, days=days)

    ranges = (
        (0.02, 2 * scope.band_k),
        (0.0, scope.band_k),
        (-12.0, 24.0),
        (-1.0, math.log2(24)),
        (-24.0, 48.0),
        (1.0, 2 * (scope.design_k + scope.band_k)),
    )
    return Knobs(tuple(starts()), ranges, position, setting)


def described(local: Locals) -> str:
    """Settings that an engineer could give a PLC. Kelvins count down from the room limit."""
    if not isinstance(local, LocalControl):
        return "; ".join(f"{name}: {described(each)}" for name, each in local.items())
    setpoint = f"a room setpoint {local.below_limit_k:.2f} K under the limit"
    if local.kind == "fixed":
        return setpoint
    if local.kind == "floating":
        return (
            f"{setpoint}, gain {local.gain:.2g}, reset {local.reset_s / 3600:.2g} h, suction "
            f"{min(local.highest_k, local.lowest_k):.1f} to {local.lowest_k:.1f} K under the "
            f"limit, and thermostats {local.slack_k:.1f} K under the setpoint"
        )
    days = "daily" if local.days == EVERY_DAY else " ".join(DAYS[day] for day in local.days)
    return (
        f"{setpoint}, ramping to {max(local.precool_k, local.below_limit_k):.1f} K under it over "
        f"{local.ramp_h:.1f} h from {_clock(local.precool_h)} and back at {_clock(local.coast_h)} "
        f"({days}), with suction {local.difference_k:.1f} K below"
    )


def _clock(hour: float) -> str:
    minutes = round(hour * 60) % 1440
    return f"{minutes // 60:02}:{minutes % 60:02}"
