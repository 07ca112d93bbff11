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
        values = {name: getattr(decision, name) for name in _FROM_DECISION}
        values["load_tag_kw"] = snapshot.values.get("load")
        values["measured_power_kw"] = snapshot.values.get("compressor_power")
        values["measured_site_kw"] = snapshot.values.get("site_power")
        values["wet_bulb_c"] = (snapshot.weather_c or {}).get("wet_bulb")
        # A reading that validation threw out is not the one in the decision.
        for measured, used in (("measured_power_kw", "power_kw"), ("measured_site_kw", "site_kw")):
            read, kept = values[measured], values[used]
            if read is None or kept is None or not math.isclose(read, kept):
                values[measured] = None
        for name, value in values.items():
            if value is not None:
                self._totals[name] += value * seconds
                self._seen_s[name] += seconds
        sums, self._trial_off = self._sums, snapshot.trial_off
        sums["seconds"] += seconds
        sums["in_control_s"] += seconds * decision.state.in_control
        self._writes += (decision.write_kpa is not None) + (decision.write_room_c is not None)
        if decision.room_c is not None and decision.coldest_room_c is not None:
            if self._warmest_c is None or decision.room_c > self._warmest_c:
                self._warmest_c = decision.room_c
            above_k = max(decision.room_c - self._group.room_limit_c, 0.0)
            below_k = max(self._group.room_floor_c - decision.coldest_room_c, 0.0)
            sums["room_seen_s"] += seconds
            sums["above_limit_s"] += seconds * (above_k > 0)
            sums["kelvin_hours_above_limit"] += above_k * seconds / 3600
            sums["kelvin_hours_below_floor"] += below_k * seconds / 3600

    def quarter(self, tariff: Tariff | None, usage: Usage | None = None) -> Quarter:
        means = {n: round(self._totals[n] / s, 3) for n, s in self._seen_s.items() if s}
        figures: dict[str, Any] = self._sums | means
        if tariff:
            middle_s = (self.slot + 0.5) * SLOT_S
            rates = tariff.rates(np.array([middle_s]), usage)
            figures |= {
                "price": float(rates.price[0]),
                "demand_rates": {charge.key: charge.rate_per_kw for charge in rates.charges},
                "billing_month_s": tariff.billing_month(middle_s),
                "currency": tariff.currency or None,
                "coincident_price": float(rates.coincident[0]) or None,
                "demand_floors_kw": {c.key: c.floor_kw for c in rates.charges if c.floor_kw}
                or None,
            }
        return Quarter(
            time_s=self.slot * SLOT_S,
            setpoint_writes=self._writes,
            power_seen_s=self._seen_s["power_kw"],
            power_measured_s=self._seen_s["measured_power_kw"],
            warmest_c=self._warmest_c,
            trial_off=self._trial_off,
            **figures,
        )
