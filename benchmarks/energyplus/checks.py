"""Evidence that the plant is what it claims to be."""

from dataclasses import dataclass

import numpy as np

from benchmarks.energyplus.case import FRESNO, FRESNO_TARIFF, Case
from benchmarks.energyplus.engine import simulate
from benchmarks.energyplus.model import Setup
from benchmarks.energyplus.record import METER_STEP_S, run_of
from benchmarks.energyplus.runs import LEAD_IN_DAYS
from benchmarks.energyplus.wiring import Drive
from controller.tariffs import load_tariff
from controller.trials.outcome import Run
from simulator.local import LocalControl

TOLERANCE = 0.02

TIMER = LocalControl(
    "timer",
    below_limit_k=0.35,
    precool_k=3.7,
    precool_h=21,
    ramp_h=6,
    coast_h=15.8,
    difference_k=3.5,
)
# The Fresno case's bills as a separate harness for the same model measured them.
REFERENCE_BILLS = ((LocalControl("fixed"), 11_147.0), (TIMER, 10_176.0))


@dataclass(frozen=True)
class Bill:
    total: float
    peak_kw: float
    evening_peak_kw: float  # from 16 to 21 h
    hours_above_limit: float


def fresno_bill(run: Run) -> Bill:
    """Demand charges are monthly, so the run pays its share of 30 days."""
    tariff = load_tariff(FRESNO_TARIFF, FRESNO.timezone)
    (month,) = tariff.bill(run.start_s, METER_STEP_S, run.site_kw)
    quarters_kw = run.site_kw.reshape(-1, 96, 900 // METER_STEP_S).mean(axis=2)
    return Bill(
        total=month.energy_cost + month.demand_cost * len(quarters_kw) / 30,
        peak_kw=month.peak_kw,
        evening_peak_kw=float(quarters_kw[:, 16 * 4 : 21 * 4].max()),
        hours_above_limit=int(np.count_nonzero(run.warmest_k > 0)) * METER_STEP_S / 3600,
    )


def compressor_kwh(case: Case, suction_c: float, *, native: bool) -> float:
    """At a steady suction: actuated as in every run, or written into the model's coils."""
    setup = Setup(case, LEAD_IN_DAYS, native_suction_c=suction_c if native else None)
    drive = Drive(case.limit_c - LocalControl().below_limit_k, suction_c)
    run = run_of(case, simulate(setup, lambda _time_s, _reading: drive))
    return float(run.compressor_kw.sum()) * METER_STEP_S / 3600
