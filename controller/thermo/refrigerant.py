"""Refrigerant properties, interpolated in a table made once by CoolProp."""

import contextlib
import hashlib
import json
import math
import os
import subprocess
import sys
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

from controller.errors import InputError, RunError
from controller.files.text import write_text

LEAST_LIFT_K = 5.0  # below this a real plant cannot feed its coils


def _at(column: list[float], share: float) -> float:
    position = share * (len(column) - 1)
    index = int(position)
    return column[index] + (position - index) * (column[index + 1] - column[index])


@dataclass(frozen=True)
class Refrigerant:
    """Saturation properties on an even grid of temperatures, held flat beyond its ends.

    For a blend that glides, a temperature is the mean of the dew and bubble points.
    """

    name: str
    critical_kpa: float
    temperature_c: list[float]
    dew_c: list[float]
    bubble_c: list[float]
    log_pressure: list[float]
    vapour_kj_kg: list[float]
    liquid_kj_kg: list[float]
    vapour_kg_m3: list[float]
    work_kj_kg: list[list[float]]  # isentropic h2 - h1, by suction and condensing temperature

    @cached_property
    def _grid(self) -> tuple[float, float]:
        return self.temperature_c[0], 1 / (self.temperature_c[-1] - self.temperature_c[0])

    def _share(self, temperature_c: float) -> float:
        """How far along the grid this lies, from 0 to just under 1."""
        first_c, per_k = self._grid
        share = (temperature_c - first_c) * per_k
        return 0.0 if share < 0 else share if share < 1 else 1 - 1e-12

    def saturation_kpa(self, temperature_c: float) -> float:
        return math.exp(_at(self.log_pressure, self._share(temperature_c)))

    def saturation_c(self, pressure_kpa: float) -> float:
        logs, temperatures = self.log_pressure, self.temperature_c
        wanted = math.log(pressure_kpa) if pressure_kpa > 0 else -math.inf
        index = bisect_right(logs, wanted)
        if index in (0, len(logs)):
            return temperatures[-1 if index else 0]
        part = (wanted - logs[index - 1]) / (logs[index] - logs[index - 1])
        return temperatures[index - 1] + part * (temperatures[index] - temperatures[index - 1])

    def check_pressure(self, pressure_kpa: float) -> None:
        """Raise ValueError unless the refrigerant boils or condenses at this pressure."""
        low, high = math.exp(self.log_pressure[0]), math.exp(self.log_pressure[-1])
        if pressure_kpa >= self.critical_kpa:
            raise ValueError(
                f"{pressure_kpa:.0f} kPa absolute is above the critical pressure of {self.name} "
                f"({self.critical_kpa:.0f} kPa); only subcritical cycles are supported"
            )
        if not low <= pressure_kpa <= high:
            raise ValueError(
                f"{pressure_kpa:.0f} kPa absolute is outside the subcritical range of {self.name} "
                f"({low:.0f} to {high:.0f} kPa); check the unit and the refrigerant"
            )

    def work_per_heat(self, suction_c: float, condensing_c: float) -> float:
        """(h2 - h1) / (h1 - h3): the ideal cycle's compressor work per unit of heat removed."""
        row, down = divmod(self._share(suction_c) * (len(self._ratios) - 1), 1)
        hot = self._share(max(condensing_c, suction_c + LEAST_LIFT_K))
        near, far = _at(self._ratios[int(row)], hot), _at(self._ratios[int(row) + 1], hot)
        return near + down * (far - near)

    @cached_property
    def _ratios(self) -> list[list[float]]:
        """`work_per_heat` on the work's own grid."""
        stride = (len(self.temperature_c) - 1) // (len(self.work_kj_kg) - 1)
        liquids = self.liquid_kj_kg[::stride]
        return [
            [work / max(vapour - liquid, 1.0) for work, liquid in zip(row, liquids, strict=True)]
            for row, vapour in zip(self.work_kj_kg, self.vapour_kj_kg[::stride], strict=True)
        ]

    def vapour_density(self, suction_c: float) -> float:
        return _at(self.vapour_kg_m3, self._share(suction_c))


@cache
def refrigerant(name: str) -> Refrigerant:
    """The table for any name that CoolProp knows. Raises ValueError for one that it doesn't."""
    program = Path(__file__).with_name("tabulate.py")
    key = hashlib.sha256(f"{name} {version('CoolProp')}".encode() + program.read_bytes())
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    cached = folder / "coldshift" / f"{key.hexdigest()[:24]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):
        return Refrigerant(**json.loads(cached.read_bytes()))

    child = subprocess.run([sys.executable, "-P", program, name], capture_output=True, text=True)
    if child.returncode:
        raise RunError(f"CoolProp failed on {name!r}; reinstall it. {child.stderr[-300:]}")
    table = json.loads(child.stdout)
    if "error" in table:
        raise ValueError(table["error"])
    # The cache only saves two seconds at start-up, so a read-only home is no fault.
    with contextlib.suppress(OSError, InputError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_text(cached, child.stdout)
    return Refrigerant(**table)
