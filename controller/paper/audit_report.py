"""An audit's results as JSON, words and tables."""

import math

import numpy as np

from controller.pages import Table
from controller.paper.audit import Audit
from controller.paper.plant_energy import PlantEnergy
from controller.paper.windows import LEAST_RUNNING_S

CAVEAT = (
    "This is hindsight on the paper's ideal cycle at a fixed refrigerant flow, not a forecast of "
    "a bill: it leaves out tariffs, part load and any gain from a higher average suction pressure."
)
TINY_PERCENT = 0.5
_CAUSES = {
    "off": "Left out: compressor off",
    "gaps": "Left out: no data",
    "implausible": "Left out: impossible pressure",
    "short_windows": f"Left out: part window, or under {LEAST_RUNNING_S / 3600:.0f} h running",
}


def audit_json(audit: Audit) -> dict[str, object]:
    windows, plant = audit.windows, audit.plant
    return {
        "windows": len(windows.slices),
        "saving_percent": audit.hindsight.saving_percent,
        "suction_std_kpa": spread_kpa(audit),
        "windows_left_out": windows.skipped,
        "hours_audited": float(windows.seconds.sum()) / 3600,
        "hours_left_out": {cause: each / 3600 for cause, each in windows.left_out_s.items()},
        "off_detected_by": [sign.name for sign in audit.record.signs],
        "refrigerant": audit.fluid,
        "discharge_kpa": audit.discharge.kpa,
        "discharge_source": audit.discharge.source,
        "plant_model": plant
        and {
            "original_kwh": plant.original_kwh,
            "optimized_kwh": plant.optimized_kwh,
            "free_holding_kwh": plant.free_holding_kwh,
            "saving_kwh": plant.saving_kwh,
            "saving_percent": plant.saving_percent,
            "windows_below_floor": plant.windows_below_floor,
        },
        "assumptions": [CAVEAT, *assumptions(audit)],
        "notes": [*audit.warnings, *audit.record.notes],
    }


def spread_kpa(audit: Audit) -> dict[str, float]:
    """The standard deviation over all audited time."""
    seconds = audit.windows.seconds
    both = {"original": audit.windows.suction_kpa, "optimized": audit.hindsight.optimized_kpa}
    return {
        name: round(math.sqrt(np.cov(kpa, aweights=seconds, ddof=0)), 6)
        for name, kpa in both.items()
    }


def percent(value: float) -> str:
    """Two significant figures, so that a tiny saving shows as tiny and not as nothing."""
    if 0 < abs(value) < 0.0001:
        return "under 0.0001%"
    return f"{np.format_float_positional(value, 2, fractional=False, trim='-')}%"


def pressure_step(audit: Audit, kpa: float) -> str:
    """A difference of pressure, in the file's own unit."""
    unit = audit.record.unit
    name = unit.name.partition("(")[0] if "(" in unit.name else unit.name[:-1]
    return f"{np.format_float_positional(kpa / unit.factor, 3, fractional=False, trim='-')} {name}"


def answer(audit: Audit) -> str:
    saving = audit.hindsight.saving_percent
    opening = "By the paper's model, evening out suction pressure within each day would have saved"
    if saving <= 0:
        return f"{opening} nothing."
    verdict = ", which is tiny" if saving < TINY_PERCENT else ""
    return f"{opening} {percent(saving)} of compressor work{verdict}."


def plant_answer(plant: PlantEnergy) -> str:
    verb = "saved" if plant.saving_kwh >= 0 else "cost an extra"
    words = (
        f"By the site file's plant model, evening out the cooling would have {verb} "
        f"{abs(plant.saving_kwh):,.0f} kWh of {plant.original_kwh:,.0f} kWh "
        f"({percent(abs(plant.saving_percent))}), allowing for the colder room."
    )
    if plant.windows_below_floor:
        words += (
            f" In {plant.windows_below_floor:,} of the windows it would take the room below its "
            "floor, so this schedule could not be run in full."
        )
    return words


def results_table(audit: Audit) -> Table:
    spread = [pressure_step(audit, kpa) for kpa in spread_kpa(audit).values()]
    rows = [["Standard deviation of suction", *spread]]
    if plant := audit.plant:
        recorded = f"{plant.original_kwh:,.0f} kWh"
        rows += [
            ["Compressor energy, plant model", recorded, f"{plant.optimized_kwh:,.0f} kWh"],
            ["The same if cold were free to hold", recorded, f"{plant.free_holding_kwh:,.0f} kWh"],
        ]
    return Table(["", "As recorded", "Evened out"], rows)


def coverage_table(audit: Audit) -> Table:
    windows = audit.windows
    count = len(windows.slices)
    audited = f"Audited, in {count:,} of {count + windows.skipped:,} windows of 24 h"
    seconds = {audited: float(windows.seconds.sum())}
    seconds |= {label: windows.left_out_s[cause] for cause, label in _CAUSES.items()}
    total_s = sum(seconds.values())
    rows = [[label, f"{s / 3600:,.1f}", f"{s / total_s:.1%}"] for label, s in seconds.items()]
    return Table(["Time", "Hours", "Share"], rows)


def assumptions(audit: Audit) -> list[str]:
    record = audit.record
    stops = " or ".join(sign.meaning for sign in record.signs)
    found = [
        f'Suction is "{record.suction.column}", in {record.unit.name}. At its mean, {audit.fluid} '
        f"boils at {audit.boiling_c:z.1f} °C; if not, the unit or the refrigerant is wrong.",
        f"Discharge pressure is held at {audit.discharge}.",
        f"The compressor is off when {stops}." if stops else "The compressor always runs.",
        "Each day's load is known in advance, and equals the heat that was removed. The same heat "
        "is removed no later, in the same running hours.",
        "In the paper's model, cold is free to hold, without limit, and the heat removed follows "
        "only the refrigerant's latent heat. That moves little, so savings are small.",
    ]
    if audit.plant:
        found.append(
            "The plant model takes the recorded room to be at its limit with every coil cooling, "
            "up to the plant's capacity. Where thermostats cycle it overstates the kWh; "
            "compare them with a meter."
        )
    return found
