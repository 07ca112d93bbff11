"""What a higher peak would cost under one demand charge, given the rest of the month."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats

KNOTS = np.array([-0.9, -0.5, 0.0, 0.6])  # of the price, in usual errors from the expected peak
SHARPNESS = 0.3  # in usual errors, the rise in power that divides the odds of a later peak by e
LEAST_CHANCE = 0.2  # the rest of the month may always prove light
# A plan that aims right at a paid peak misses it by a little more each day.
NEAR_WOBBLES, NEAR_CHANCE = 3.0, 0.08


@dataclass(frozen=True)
class Stake:
    rate_per_kw: float
    free_kw: float  # what may be drawn without raising the bill
    error_kw: float  # the usual error in forecasting the power of a spell of some hours
    wobble_kw: float  # and of a quarter hour
    levels: tuple[tuple[float, float], ...]  # a past span's peak, and how many such spans are left
    rises: tuple[tuple[float, float], ...] = ()  # (kW, by how much the rate rises above it)

    @property
    def expected_kw(self) -> float:
        return max([self.free_kw, *(level_kw for level_kw, _ in self.levels)])

    def price(self, power_kw: Floats) -> Floats:
        """A kW costs the charge's rate, times the chance that no later day will need it.

        At a span's own peak, the odds against that are the days left to the days in the span.
        """
        odds = np.zeros_like(power_kw)
        for level_kw, spans in self.levels:
            under = np.minimum((level_kw - power_kw) / (SHARPNESS * self.error_kw), 30.0)
            odds += spans / len(self.levels) * np.exp(under)
        chance = np.maximum(1 / (1 + odds), LEAST_CHANCE)
        rate = self.rate_per_kw + sum(more * (power_kw > from_kw) for from_kw, more in self.rises)
        return np.asarray(rate * chance * (power_kw > self.free_kw))

    def tiers(self) -> tuple[tuple[float, float], ...]:
        knots_kw = self.expected_kw + self.error_kw * KNOTS
        if self.rises:
            knots_kw = np.union1d(knots_kw, [from_kw for from_kw, _ in self.rises])
        knots_kw = np.append(self.free_kw, knots_kw[knots_kw > self.free_kw])
        dearest = self.rate_per_kw + sum(more for _, more in self.rises)
        prices = [*self.price((knots_kw[1:] + knots_kw[:-1]) / 2).tolist(), dearest]
        near = self.free_kw - NEAR_WOBBLES * self.wobble_kw, NEAR_CHANCE * self.rate_per_kw
        return near, *zip(knots_kw.tolist(), prices, strict=True)
