"""A backtest's span in steps of up to an hour, within which no rate changes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from controller.arrays import Floats, Ints
from controller.tariffs import DemandCharge, Tariff, Usage
from controller.tariffs.ratchet import month_number
from controller.trials.outcome import flat_tariff
from controller.trials.setting import Setting
from simulator.plant import METER_STEP_S
from simulator.scenario import Trace

STEPS_PER_HOUR = round(3600 / METER_STEP_S)


@dataclass(frozen=True)
class Prices:
    per_kwh: Floats  # by step
    last_per_kwh: float  # the last billing month's mean, at which cold left over is credited
    rates_per_kw: Floats  # by demand charge
    floors_kw: Floats
    demands: list[tuple[int, Ints, float]]  # a charge is billed at least a share of steps' power


class Hours:
    def __init__(self, setting: Setting) -> None:
        scenario, self._share = setting.scenario, setting.demand_share
        self._tariff: Tariff = setting.tariff or flat_tariff(setting.timezone)
        count = math.ceil(setting.duration_s / METER_STEP_S)
        self._times_s = scenario.start_s + METER_STEP_S * (np.arange(count, dtype=np.float64) + 0.5)
        rates = self._tariff.rates(self._times_s)
        changes = np.arange(count) % STEPS_PER_HOUR == 0
        for column in (rates.price, rates.coincident, *(each.applies for each in rates.charges)):
            changes[1:] |= column[1:] != column[:-1]
        self.starts = np.flatnonzero(changes)
        self.sizes = np.diff(self.starts, append=count)
        self.hours = self.sizes * METER_STEP_S / 3600
        self.middles_s = np.add.reduceat(self._times_s, self.starts) / self.sizes
        self.other_kw = self.means(scenario.other_load_kw)

    def means(self, trace: Trace | None) -> Floats:
        values = [trace.at(time_s) if trace else 0.0 for time_s in self._times_s.tolist()]
        return np.asarray(np.add.reduceat(values, self.starts) / self.sizes)

    def prices(self, site_kw: Floats) -> Prices:
        """At the tiers that about this power would reach."""
        usage = Usage(float(site_kw @ self.hours / self.hours.sum()), float(site_kw.max()))
        rates = self._tariff.rates(self._times_s[self.starts], usage)
        last_month = self.middles_s >= self._tariff.billing_month(float(self._times_s[-1]))[0]
        return Prices(
            per_kwh=rates.price + rates.coincident,
            last_per_kwh=float(np.average(rates.price[last_month], weights=self.hours[last_month])),
            rates_per_kw=np.array([each.rate_per_kw * self._share for each in rates.charges]),
            floors_kw=np.array([each.floor_kw for each in rates.charges]),
            demands=list(self._demands(rates.charges)),
        )

    def _demands(self, charges: Sequence[DemandCharge]) -> Iterator[tuple[int, Ints, float]]:
        """(charge, steps, share): all of a charge's own steps, and a ratchet's share of others."""
        ratchet = self._tariff.terms.ratchet
        keys = [charge.key.partition("/") for charge in charges]
        ratcheted = {
            number: month_number(date.fromisoformat(day))
            for number, (day, _, name) in enumerate(keys)
            if ratchet and name in ratchet.charges
        }
        for number, charge in enumerate(charges):
            yield number, np.flatnonzero(charge.applies), 1.0
            if not (ratchet and number in ratcheted):
                continue
            for later, month in ratcheted.items():
                if share := ratchet.floor_kw(month, {ratcheted[number]: 1.0}):
                    yield later, np.flatnonzero(charge.applies), share
