"""Measurements on an even grid of time, and how the daemon's history becomes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from controller.arrays import Bools, Floats
from controller.estimation.history import SLOT_S
from controller.settings.group import Group
from controller.store.schema import Quarter
from controller.thermo.refrigerant import Refrigerant, refrigerant
from controller.units import DAY_S

LoadKind = Literal["arriving", "removed"]
LONGEST_S = 3660 * DAY_S


@dataclass(frozen=True, eq=False)
class Record:
    """Means over each step, NaN where unknown. Nothing here may come from a model."""

    time_s: Floats
    step_s: float
    kind: LoadKind
    load_kw: Floats
    room_c: Floats  # the mean of the sensors
    coldest_room_c: Floats
    suction_c: Floats
    condensing_c: Floats
    power_kw: Floats
    in_control: Floats  # the share of the step

    @property
    def day_steps(self) -> float:
        return DAY_S / self.step_s


def known(*columns: Floats) -> Bools:
    return np.asarray(np.isfinite(columns).all(axis=0))


def saturation_c(fluid: Refrigerant, pressure_kpa: Floats) -> Floats:
    """NaN where the refrigerant cannot boil at that pressure."""
    log_kpa = np.log(np.maximum(pressure_kpa, 1e-9))
    return np.interp(log_kpa, fluid.log_pressure, fluid.temperature_c, np.nan, np.nan)


def from_history(quarters: Sequence[Quarter], group: Group) -> Record:
    """The stored load, heat, buffer and modelled power only echo the site file, so stay out."""
    quarters = [each for each in quarters if each.time_s > quarters[-1].time_s - LONGEST_S]
    slots = np.array([round(each.time_s / SLOT_S) for each in quarters])
    rows, count = slots - slots[0], int(slots[-1] - slots[0]) + 1
    seconds = np.array([each.seconds for each in quarters])

    def means(values: Floats) -> Floats:
        seen_s = np.bincount(rows, seconds * np.isfinite(values), count)
        totals = np.bincount(rows, seconds * np.nan_to_num(values), count)
        return np.where(seen_s >= SLOT_S / 2, totals / np.maximum(seen_s, 1), np.nan)

    def column(name: str) -> Floats:
        return np.array([getattr(each, name) for each in quarters], dtype=np.float64)

    room_c, tags = means(column("mean_room_c")), group.tags
    unknown = np.full(count, np.nan)
    return Record(
        time_s=(slots[0] + np.arange(count)) * SLOT_S,
        step_s=SLOT_S,
        kind=tags.load.kind if tags.load else "removed",
        load_kw=means(column("load_tag_kw")) if tags.load else unknown,
        room_c=room_c,
        coldest_room_c=2 * room_c - means(column("room_c")),  # exact for one or two sensors
        suction_c=saturation_c(refrigerant(group.refrigerant), means(column("suction_kpa"))),
        condensing_c=means(column("condensing_c")) if tags.discharge_pressure else unknown,
        power_kw=means(column("measured_power_kw")),
        in_control=means(column("in_control_s") / np.maximum(seconds, 1e-9)),
    )
