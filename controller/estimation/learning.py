"""Keeps the record that the storage is fitted to, refits it, and asks for probes."""

import random
from dataclasses import dataclass, field, replace

import numpy as np

from controller.arrays import Floats
from controller.estimation.fit import LEAST_AIR, fit_storage, uptakes
from controller.estimation.history import DAY, History
from controller.estimation.storage import Storage, as_written
from controller.settings.group import Group
from controller.units import DAY_S

KEPT_SLOTS = 21 * DAY
MEMORY_H = 7 * 24.0  # so that it follows a warehouse that empties or fills
REFIT_S = 6 * 3600.0

ENOUGH_DOUBT = 0.3  # probing stops once the storage is known this well
PROBE_S, MOST_PROBE_K = 9000.0, 1.5
WATCH_S = 2 * DAY_S  # before any probe, since ordinary running may show enough
# Probing costs about 2% while it lasts, so it gets this long at first, and a twentieth of all time.
PROBE_BUDGET_S, PROBE_SHARE = 10 * DAY_S, 0.05


@dataclass
class Learning:
    storage: Storage | None = None  # None until there is enough to fit
    air: History = field(default_factory=History)
    extra: History = field(default_factory=History)  # net heat, less any tag of arriving load
    due_s: float = 0.0
    controlled_s: float = 0.0
    probed_s: float = 0.0
    probing: bool = False

    def add(
        self, local_s: float, air_c: float | None, extra_kw: float | None, elapsed_s: float
    ) -> None:
        self.air.add(local_s, air_c, elapsed_s)
        self.extra.add(local_s, extra_kw, elapsed_s)

    def refit(self, group: Group, now_s: float) -> Floats | None:
        """If a fit was due and could be made, the recent loads that it implies, NaN if unknown."""
        if now_s < self.due_s:
            return None
        self.due_s = now_s + REFIT_S
        del self.air.slots[:-KEPT_SLOTS], self.extra.slots[:-KEPT_SLOTS]
        air_c, extra_kw = (
            np.array(each.slots, dtype=np.float64) for each in (self.air, self.extra)
        )
        if not np.isfinite(air_c).any():
            return None
        columns, written = uptakes(air_c, group.room_limit_c), as_written(group)
        fit = fit_storage(
            columns, extra_kw, written, capacity_kw=group.capacity_kw, memory_h=MEMORY_H
        )
        if fit is None:
            return None
        self.storage = storage = self._credible(fit.storage, written)
        return np.asarray(extra_kw - columns @ (*storage.masses_kwh_k, storage.wall_kw_k))

    def _credible(self, fitted: Storage, written: Storage) -> Storage:
        """Where the load moves the air, heat rises as the air warms, and a fit finds no storage.

        It then finds no air either, which gives it away. Only probing can settle the matter.
        """
        airless = fitted.masses_kwh_k[0] <= LEAST_AIR * written.masses_kwh_k[0]
        if (
            airless
            and fitted.shift_kwh_k < written.shift_kwh_k / 2
            and self.probed_s < PROBE_BUDGET_S / 2
        ):
            return replace(self.storage or written, doubt=1.0, days=fitted.days)
        return fitted

    def probe_k(self, group: Group, now_s: float, controlled_s: float) -> float:
        """How far below its warmest allowed the air should be. Call it at each poll in control."""
        self.controlled_s += controlled_s
        self.probing = (
            group.probe
            and self.storage is not None
            and self.storage.doubt > ENOUGH_DOUBT * (0.85 if self.probing else 1.0)
            and self.controlled_s > WATCH_S
            and self.probed_s + DAY_S * (not self.probing)
            < PROBE_BUDGET_S + PROBE_SHARE * self.controlled_s
        )
        if not self.probing:
            return 0.0
        self.probed_s += controlled_s
        deepest_k = min(MOST_PROBE_K, (group.room_limit_c - group.room_floor_c) / 2)
        # Steps that repeated daily could not be told from the load's own habits.
        return deepest_k * (random.Random(int(now_s // PROBE_S)).random() < 0.5)
