"""Sums cycles into the quarter hours that reports and calibration read."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from controller.cycle.decision import Decision
from controller.estimation.history import SLOT_S
from controller.settings.group import Group
from controller.signals.snapshot import Snapshot
from controller.store.schema import Quarter
from controller.tariffs import Tariff, Usage

_FROM_DECISION = [
    "suction_kpa",
    "setpoint_kpa",
    "room_c",
    "mean_room_c",
    "condensing_c",
    "load_kw",
    "heat_kw",
    "forecast_kw",
    "buffer_kwh",
    "power_kw",
    "site_kw",
    "lifting_kw",
    "usual_condensing_c",
]


def _values(snapshot: Snapshot, decision: Decision) -> dict[str, float | None]:
    """One cycle's figures, by the field of `Quarter` that holds their mean."""
    read = snapshot.values
    return {name: getattr(decision, name) for name in _FROM_DECISION} | {
        "load_tag_kw": read.get("load"),
        "measured_power_kw": _if_used(read.get("compressor_power"), decision.power_kw),
        "measured_site_kw": _if_used(read.get("site_power"), decision.site_kw),
        "wet_bulb_c": (snapshot.weather_c or {}).get("wet_bulb"),
    }


def _if_used(read_kw: float | None, used_kw: float | None) -> float | None:
    """A reading that validation threw out is not the one in the decision."""
    if read_kw is None or used_kw is None:
        return None
    return read_kw if math.isclose(read_kw, used_kw) else None


def _prices(tariff: Tariff, middle_s: float, usage: Usage | None) -> dict[str, Any]:
    rates = tariff.rates(np.array([middle_s]), usage)
    return {
        "price": float(rates.price[0]),
        "demand_rates": {charge.key: charge.rate_per_kw for charge in rates.charges},
        "billing_month_s": tariff.billing_month(middle_s),
        "currency": tariff.currency or None,
        "coincident_price": float(rates.coincident[0]) or None,
        "demand_floors_kw": {c.key: c.floor_kw for c in rates.charges if c.floor_kw} or None,
    }


class Tally:
    def __init__(self, group: Group, slot: int) -> None:
        self.slot, self._group = slot, group
        self._sums: dict[str, float] = defaultdict(float)
        self._totals: dict[str, float] = defaultdict(float)
        self._seen_s: dict[str, float] = defaultdict(float)
        self._writes = 0
        self._warmest_c: float | None = None
        self._trial_off: bool | None = None

    def add(self, snapshot: Snapshot, decision: Decision, seconds: float) -> None:
        for name, value in _values(snapshot, decision).items():
            if value is not None:
                self._totals[name] += value * seconds
                self._seen_s[name] += seconds
        self._trial_off = snapshot.trial_off
        self._sums["seconds"] += seconds
        self._sums["in_control_s"] += seconds * decision.state.in_control
        self._writes += (decision.write_kpa is not None) + (decision.write_room_c is not None)
        if decision.room_c is not None and decision.coldest_room_c is not None:
            self._add_rooms(decision.room_c, decision.coldest_room_c, seconds)

    def _add_rooms(self, warmest_c: float, coldest_c: float, seconds: float) -> None:
        if self._warmest_c is None or warmest_c > self._warmest_c:
            self._warmest_c = warmest_c
        above_k = max(warmest_c - self._group.room_limit_c, 0.0)
        below_k = max(self._group.room_floor_c - coldest_c, 0.0)
        self._sums["room_seen_s"] += seconds
        self._sums["above_limit_s"] += seconds * (above_k > 0)
        self._sums["kelvin_hours_above_limit"] += above_k * seconds / 3600
        self._sums["kelvin_hours_below_floor"] += below_k * seconds / 3600

    def quarter(self, tariff: Tariff | None, usage: Usage | None = None) -> Quarter:
        means = {n: round(self._totals[n] / s, 3) for n, s in self._seen_s.items() if s}
        figures: dict[str, Any] = self._sums | means
        if tariff:
            figures |= _prices(tariff, (self.slot + 0.5) * SLOT_S, usage)
        return Quarter(
            time_s=self.slot * SLOT_S,
            setpoint_writes=self._writes,
            power_seen_s=self._seen_s["power_kw"],
            power_measured_s=self._seen_s["measured_power_kw"],
            warmest_c=self._warmest_c,
            trial_off=self._trial_off,
            **figures,
        )
