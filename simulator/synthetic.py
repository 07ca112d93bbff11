"""Seeded loads and weather, for scenarios that bring no records of their own."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from simulator.scenario import Trace

STEP_S = 900.0
DAY_S = 86400.0
WET_BULB_C, WET_BULB_SWING_K = 10.0, 9.0  # the year's mean, and how far the seasons take it


def utc_offset_s(time_s: float, timezone: str) -> float:
    offset = datetime.fromtimestamp(time_s, ZoneInfo(timezone)).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _local_s(start_s: float, days: float, timezone: str) -> NDArray[np.float64]:
    steps = np.arange(int(days * DAY_S / STEP_S) + 2, dtype=np.float64)
    return start_s + utc_offset_s(start_s, timezone) + STEP_S * steps


def _wander(random: np.random.Generator, count: int, memory_h: float) -> NDArray[np.float64]:
    """Noise of unit variance that remembers its past for about `memory_h`."""
    keep = np.exp(-STEP_S / 3600 / memory_h)
    return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(count)))


def warehouse_load(
    start_s: float,
    days: float,
    timezone: str,
    seed: int,
    *,
    base_kw: float,
    receiving_kw: float,
    door_kw: float,
) -> Trace:
    """Walls all week, warm product from weekday deliveries, and doors in working hours."""
    local_s = _local_s(start_s, days, timezone)
    hour, count = local_s % DAY_S / 3600, len(local_s)
    weekday = (local_s // DAY_S + 3) % 7 < 5  # 1 January 1970 was a Thursday
    streams = np.random.default_rng(seed).spawn(3)
    walls = 1 + 0.15 * np.cos((hour - 15) * np.pi / 12) + 0.05 * _wander(streams[0], count, 12)
    deliveries = (weekday & (hour >= 7) & (hour < 15)) * (1 + 0.2 * _wander(streams[1], count, 6))
    keep = np.exp(-STEP_S / 3600 / 2)  # delivered product gives up its heat over hours
    receiving = lfilter([1 - keep], [1, -keep], deliveries)
    doors = streams[2].random(count) * np.where(weekday & (hour >= 6) & (hour < 18), 1, 0.15)
    load_kw = base_kw * walls + receiving_kw * receiving + door_kw * doors
    return Trace(start_s, STEP_S, tuple(np.maximum(load_kw, 0).tolist()))


def wet_bulb(
    start_s: float,
    days: float,
    timezone: str,
    seed: int,
    *,
    mean_c: float = WET_BULB_C,
    swing_k: float = WET_BULB_SWING_K,
) -> Trace:
    """A northern climate: warmest in late July and mid-afternoon, with passing weather."""
    local_s = _local_s(start_s, days, timezone)
    season = np.cos(2 * np.pi * (local_s / DAY_S - 203) / 365.2425)
    day = np.cos(2 * np.pi * (local_s / DAY_S - 15 / 24))
    weather = _wander(np.random.default_rng(seed), len(local_s), 48)
    wet_bulb_c = mean_c + swing_k * season + 2 * day + 2.5 * weather
    return Trace(start_s, STEP_S, tuple(wet_bulb_c.tolist()))
