"""The audit of a suction record: settles what the file leaves open, and runs both models."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller.arrays import Bools
from controller.errors import InputError
from controller.paper.cycle import Cycle
from controller.paper.hindsight import Hindsight, hindsight
from controller.paper.plant_energy import MisfitError, PlantEnergy, plant_energy
from controller.paper.record import LEAST_RATIO, Reading, Record, read_record
from controller.paper.windows import NothingToAuditError, Windows, cut
from controller.plant_model import PlantModel
from controller.settings.group import Group

PAPER_REFRIGERANT = "R717"
PAPER_CONDENSING_C = 38.7  # where ammonia condenses at the paper's 1.5 MPa
_DISCHARGE_SOURCES = {
    "option": "as given",
    "file": "the median in the file while running",
    "site": "from the site file",
    "assumed": "assumed; give --discharge-pressure",
}


@dataclass(frozen=True)
class Discharge:
    kpa: float
    source: str

    def __str__(self) -> str:
        return f"{self.kpa:,.0f} kPa absolute ({_DISCHARGE_SOURCES[self.source]})"


@dataclass(frozen=True)
class Audit:
    path: Path
    how: Reading
    record: Record
    fluid: str
    boiling_c: float  # at the mean audited suction
    discharge: Discharge
    windows: Windows
    hindsight: Hindsight
    plant: PlantEnergy | None
    warnings: list[str]


def run_audit(
    path: Path,
    how: Reading,
    *,
    refrigerant: str | None = None,
    discharge_kpa: float | None = None,
    group: Group | None = None,
) -> Audit:
    try:
        cycle = Cycle(refrigerant or (group.refrigerant if group else PAPER_REFRIGERANT))
    except ValueError as error:
        raise InputError(f"--refrigerant: {error}") from None
    try:
        record = read_record(path, how)
        discharge = _discharge(record, cycle, discharge_kpa, group)
        implausible = _implausible(record, cycle, discharge)
        running = record.running & ~implausible
        windows = cut(
            record.suction,
            record.whole_windows,
            running=running,
            off=record.off,
            implausible=implausible,
        )
    except NothingToAuditError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        result = hindsight(cycle, windows, discharge.kpa)
    except ValueError:
        raise InputError(
            f"{path}: CoolProp cannot compress {cycle.fluid} from "
            f"{windows.suction_kpa.min():,.0f} to {discharge}; check the units and --refrigerant"
        ) from None

    warnings, plant = _guesses(record, how, fluid_given=bool(refrigerant or group)), None
    if group:
        try:
            plant = _by_plant_model(PlantModel(group), cycle, windows, discharge)
        except MisfitError as error:
            warnings.append(f"No figure in kWh is given: {error}.")
    mean_kpa = np.average(windows.suction_kpa, weights=windows.seconds, keepdims=True)
    boiling_c = float(cycle.saturation_c(mean_kpa)[0])
    return Audit(
        path,
        how,
        record,
        fluid=cycle.fluid,
        boiling_c=boiling_c,
        discharge=discharge,
        windows=windows,
        hindsight=result,
        plant=plant,
        warnings=warnings,
    )


def _guesses(record: Record, how: Reading, *, fluid_given: bool) -> list[str]:
    warnings = []
    if not fluid_given:
        warnings.append("The refrigerant is taken to be ammonia; if not, give --refrigerant.")
    if not (record.signs or how.always_on):
        warnings.append(
            "Nothing in the file shows when the compressor is off, so it is taken always to run. "
            "If it stops, the saving is overstated: give --running-column or --off-above."
        )
    return warnings


def _discharge(
    record: Record, cycle: Cycle, given_kpa: float | None, group: Group | None
) -> Discharge:
    if given_kpa is not None:
        return Discharge(given_kpa, "option")
    if record.discharge:
        measured = record.discharge.values[record.running & ~np.isnan(record.discharge.values)]
        if len(measured):
            return Discharge(float(np.median(measured)), "file")
    if group:
        return Discharge(group.discharge_kpa, "site")
    # Carbon dioxide cannot condense as warm as the paper's ammonia.
    condensing_c = min(PAPER_CONDENSING_C, cycle.critical_c - 10)
    return Discharge(cycle.saturation_kpa(condensing_c), "assumed")


def _implausible(record: Record, cycle: Cycle, discharge: Discharge) -> Bools:
    """Running samples that no compressor could have drawn, such as a failed sensor's."""
    suction_kpa = record.suction.values
    low_kpa, high_kpa = cycle.lowest_kpa, min(discharge.kpa, cycle.critical_kpa) / LEAST_RATIO
    implausible = record.running & ((suction_kpa < low_kpa) | (suction_kpa > high_kpa))
    if implausible.sum() > record.running.sum() / 2:
        raise NothingToAuditError(
            f"suction is typically {np.median(suction_kpa[record.running]):,.0f} kPa absolute, "
            f"but with {cycle.fluid} and a discharge pressure of {discharge} it must lie between "
            f"{low_kpa:,.0f} and {high_kpa:,.0f}; check --suction-unit, --refrigerant and "
            "--discharge-pressure"
        )
    return implausible


def _by_plant_model(
    plant: PlantModel, cycle: Cycle, windows: Windows, discharge: Discharge
) -> PlantEnergy:
    if plant.fluid.name != cycle.fluid:
        raise MisfitError(f"the site file's group runs on {plant.fluid.name}, not {cycle.fluid}")
    try:
        plant.fluid.check_pressure(discharge.kpa)
    except ValueError as error:
        raise MisfitError(error) from None
    return plant_energy(plant, windows, discharge.kpa)
