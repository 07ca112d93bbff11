"""What holds the cold: several masses, each following the air with its own lag.

With the air at T, the net heat that the coils must remove is

    load + sum_j C_j d(-theta_j)/dt + wall * (limit - T)

where theta_j is T low-passed over LAGS_H[j]. The first mass stands for the air itself.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from controller.arrays import Floats
from controller.settings.group import Group

LAGS_H = (0.1, 0.5, 2.0, 8.0, 32.0)
AIR_SHARE = 0.03  # of a site file's thermal_mass
SHIFT_H = 4.0  # about as long as a tariff's dear spell
# How much of its quick storage a site file is trusted for, with and without its own product_lag.
STATED_TRUST, GUESSED_TRUST = 0.6, 0.3
SUBSTEPS = 4


@lru_cache(maxsize=64)
def settled(hours: float) -> tuple[float, ...]:
    """How far each mass follows a step in the air in this time."""
    return tuple(-math.expm1(-hours / lag_h) for lag_h in LAGS_H)


@dataclass(frozen=True)
class Storage:
    masses_kwh_k: tuple[float, ...]  # by LAGS_H
    wall_kw_k: float
    trust: float  # the share of its first half hour's cold that the guard counts on
    doubt: float = 1.0  # half the 95% interval of `shift_kwh_k`, as a share of it
    days: float = 0.0  # of measurements behind it

    def within_kwh_k(self, hours: float) -> float:
        """The cold that a kelvin's step in the air stores, or gives back, in this time."""
        return sum(
            kwh_k * part for kwh_k, part in zip(self.masses_kwh_k, settled(hours), strict=True)
        )

    @property
    def shift_kwh_k(self) -> float:
        return self.within_kwh_k(SHIFT_H)

    @property
    def link_kw_k(self) -> float:
        """From the air to everything else."""
        return sum(m / lag_h for m, lag_h in zip(self.masses_kwh_k[1:], LAGS_H[1:], strict=True))

    def drift_k_h(self, masses_c: Sequence[float], air_c: float) -> float:
        """How fast the air must move for the masses to go on taking up the same heat."""
        solids = list(zip(self.masses_kwh_k, LAGS_H, masses_c, strict=True))[1:]
        fading_kw_h = sum(kwh_k / lag_h**2 * (air_c - mass_c) for kwh_k, lag_h, mass_c in solids)
        return fading_kw_h / max(self.link_kw_k, self.masses_kwh_k[0])

    def below_kwh(self, masses_c: Sequence[float], level_c: float) -> float:
        pairs = zip(self.masses_kwh_k, masses_c, strict=True)
        return sum(kwh_k * (level_c - mass_c) for kwh_k, mass_c in pairs)

    def uptake(
        self, masses_c: Sequence[float], hours: float, limit_c: float
    ) -> tuple[float, float]:
        """(a, b): holding the air at T for this long takes a - b T of cooling beyond the load."""
        at_zero_kw, per_k = self.wall_kw_k * limit_c, self.wall_kw_k
        for kwh_k, part, mass_c in zip(self.masses_kwh_k, settled(hours), masses_c, strict=True):
            at_zero_kw += kwh_k * part / hours * mass_c
            per_k += kwh_k * part / hours
        return at_zero_kw, per_k


def followed(masses_c: Sequence[float], air_c: float, hours: float) -> tuple[float, ...]:
    pairs = zip(masses_c, settled(hours), strict=True)
    return tuple(mass_c + part * (air_c - mass_c) for mass_c, part in pairs)


def shed_kw_k(storage: Storage, hours: Floats) -> Floats:
    """By spell and mass: the steady heat that each kelvin of that mass's cold can take up.

    The air warms all the while, and reaches the top of its band as the spell ends.
    """
    step_h = hours[:, None] / SUBSTEPS
    part = -np.expm1(-step_h / LAGS_H)
    kw_k = part * storage.masses_kwh_k / step_h
    all_kw_k = kw_k.sum(axis=1, keepdims=True)
    # Backwards from the last substep: how the air's final depth rests on each mass, and on heat.
    weights = shares = kw_k / all_kw_k
    warming = np.ones_like(all_kw_k)
    for _ in range(SUBSTEPS - 1):
        by_air = (weights * part).sum(axis=1, keepdims=True)
        weights, warming = weights * (1 - part) + by_air * shares, warming + by_air
    return np.asarray(weights * all_kw_k / warming)


def air_and_solids(group: Group) -> tuple[float, list[tuple[float, float]]]:
    """A site file's air in kWh/K, and the rest of its storage as (kWh/K, lag in hours)."""
    listed = [(mass.kwh_k, mass.lag_s / 3600) for mass in group.masses]
    if air_kwh_k := sum(kwh_k for kwh_k, lag_h in listed if lag_h <= LAGS_H[0]):
        return air_kwh_k, [each for each in listed if each[1] > LAGS_H[0]]
    lag_h = min(max(group.product_lag_s / 3600, LAGS_H[1]), LAGS_H[-1])
    listed = listed or [(group.thermal_mass_kwh_k, lag_h)]
    solids = [((1 - AIR_SHARE) * kwh_k, lag_h) for kwh_k, lag_h in listed]
    return AIR_SHARE * sum(kwh_k for kwh_k, _ in listed), solids


def on_lags(air_kwh_k: float, solids: Sequence[tuple[float, float]]) -> tuple[float, ...]:
    """Each solid is shared between the two nearest of LAGS_H, with its conductance kept."""
    masses = [air_kwh_k] + [0.0] * (len(LAGS_H) - 1)
    for kwh_k, lag_h in solids:
        if lag_h >= LAGS_H[-1]:
            masses[-1] += kwh_k * LAGS_H[-1] / lag_h
            continue
        slower = max(bisect_right(LAGS_H, lag_h), 1)
        quick = (1 / lag_h - 1 / LAGS_H[slower]) / (1 / LAGS_H[slower - 1] - 1 / LAGS_H[slower])
        masses[slower - 1] += kwh_k * quick
        masses[slower] += kwh_k * (1 - quick)
    return tuple(masses)


def as_written(group: Group) -> Storage:
    """The site file's `masses`, or else its one `thermal_mass` behind `product_lag`."""
    stated = group.masses or "product_lag_s" in group.model_fields_set
    return Storage(
        on_lags(*air_and_solids(group)),
        group.wall_gain_kw_k,
        STATED_TRUST if stated else GUESSED_TRUST,
    )
