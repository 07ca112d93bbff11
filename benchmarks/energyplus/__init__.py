"""EnergyPlus as a second simulated plant, with physics that we did not write."""

from benchmarks.energyplus.case import FRESNO, FRESNO_TARIFF, Case
from benchmarks.energyplus.runs import run_alone, run_coldshift

__all__ = ["FRESNO", "FRESNO_TARIFF", "Case", "run_alone", "run_coldshift"]
