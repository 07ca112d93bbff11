"""The demand that a study runs on, held to the paper's assumptions and grid."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.arrays import Floats
from controller.errors import InputError
from controller.files.table import Wanted, read_table

STEP = 0.001
TOP = 1000  # the buffer lies in [0, 1]
MOST_PERIODS = 1000


@dataclass(frozen=True)
class Demand:
    """Independent by period, and uniform on the grid within Delta of its mean."""

    mean_steps: tuple[int, ...]
    delta_steps: int

    @property
    def means(self) -> Floats:
        return np.array(self.mean_steps, dtype=np.float64) * STEP

    @property
    def delta(self) -> float:
        return self.delta_steps * STEP

    @property
    def chances(self) -> Floats:
        outcomes = 2 * self.delta_steps + 1
        return np.full(outcomes, 1 / outcomes)

    @property
    def variance(self) -> float:
        return self.delta * (self.delta + STEP) / 3


# The paper plots its demand curve but does not state it. This one gives nearly its results.
RECONSTRUCTION = Demand(
    tuple(round(29 - 19 * math.sin(2 * math.pi * k / 50)) for k in range(50)),
    delta_steps=7,
)


def parse_means(text: str) -> list[float]:
    if "." not in text:
        # Every usable mean is below 1, so a comma after a lone zero is a decimal mark.
        text = re.sub(r"(?<![\w-])(-?0),(?=\d)", r"\1.", text)
    means = []
    for place, cell in enumerate(re.findall(r"[^\s,;\[\]]+", text), 1):
        try:
            means.append(float(cell))
        except ValueError:
            raise InputError(
                f"--means: mean {place} is {cell[:40]!r}; write numbers, as in 0.02,0.05,0.03, "
                "or name a file with --means-file"
            ) from None
    return means


def read_means(path: Path, column: str | None) -> list[float]:
    hints = (r"\b(means?|mu)\b", "demand|load")
    wanted = Wanted("mean demand", None, hints, column, column_option="--means-column")
    table = read_table(path)
    if column is None and table.columns[0] == "column 1":  # no header, so perhaps a single row
        columns = [table.values(replace(wanted, column=name)) for name in table.columns]
        if all(len(each) == 1 for each in columns):
            return [float(each[0]) for each in columns]
    return [float(mean) for mean in table.values(wanted)]


def checked_demand(means: Sequence[float], delta: float, source: str) -> Demand:
    """`source` names the means in a refusal."""
    if not 0 <= delta < 0.5:
        raise InputError(f"--delta: {delta:g} must be at least 0 and below 0.5")
    if not _on_grid(delta):
        raise InputError(f"--delta: {delta:g} is off the study's grid; round it to {STEP}")
    if not 2 <= len(means) <= MOST_PERIODS:
        raise InputError(
            f"{source}: give between 2 and {MOST_PERIODS:,} means, one for each period, "
            f"not {len(means):,}"
        )
    problems = [
        f"{source}: mean {place} is {mean:g}, {fault}"
        for place, mean in enumerate(means, 1)
        if (fault := _fault(mean, delta))
    ]
    if problems:
        more = [f"and {len(problems) - 3} more"] if len(problems) > 3 else []
        raise InputError(*problems[:3], *more)
    return Demand(tuple(round(mean / STEP) for mean in means), round(delta / STEP))


def _fault(mean: float, delta: float) -> str | None:
    if not math.isfinite(mean):
        return "which is not a number; give every period a mean"
    if mean <= delta:
        return (
            f"but the paper assumes every mean is above Delta ({delta:g}), so that demand is "
            "positive; raise the mean or lower --delta"
        )
    if mean + delta > TOP * STEP:
        return (
            "which with Delta exceeds the study's buffer of 1; divide the means and Delta by one "
            "factor (savings in percent do not depend on it)"
        )
    return None if _on_grid(mean) else f"which is off the study's grid; round it to {STEP}"


def _on_grid(value: float) -> bool:
    return abs(value / STEP - round(value / STEP)) < 1e-6
