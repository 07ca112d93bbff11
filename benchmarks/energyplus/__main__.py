"""Checks the simulated EnergyPlus plant, and exits 1 if any check is more than 2% out."""

import sys
from collections.abc import Iterator

from benchmarks.energyplus.case import FRESNO
from benchmarks.energyplus.checks import REFERENCE_BILLS, TOLERANCE, compressor_kwh, fresno_bill
from benchmarks.energyplus.idf import warehouse
from benchmarks.energyplus.model import Setup
from benchmarks.energyplus.runs import run_alone, run_setup
from benchmarks.energyplus.two_stage import stages_kw


def show(label: str, found: float, expected: float, verdict: str) -> None:
    error = found / expected - 1
    print(f"  {label:<46}{found:9,.1f} against {expected:9,.1f}  {error:+.2%}  {verdict}")


def agrees(label: str, found: float, expected: float) -> bool:
    close = abs(found / expected - 1) <= TOLERANCE
    show(label, found, expected, "ok" if close else "FAILED")
    return close


def check_bills() -> Iterator[bool]:
    for local, reference in REFERENCE_BILLS:
        run = run_alone(FRESNO, local)
        bill = fresno_bill(run)
        print(
            f"Fresno, simulated, {local.kind}: peak {bill.peak_kw:.0f} kW, and "
            f"{bill.evening_peak_kw:.0f} from 16 to 21 h; {bill.hours_above_limit:.2f} h above "
            f"the limit, warmest {run.warmest_k.max():+.2f} K"
        )
        yield agrees("bill, against the reference", bill.total, reference)
        whole = fresno_bill(run_setup(Setup(FRESNO, FRESNO.learn_days, whole_building=True), local))
        yield agrees("bill, against the whole warehouse", bill.total, whole.total)


def check_suction() -> Iterator[bool]:
    print("Compressor kWh with suction actuated, against coils rated at that suction")
    for suction_c in (-26.0, -22.0):
        actuated, native = (compressor_kwh(FRESNO, suction_c, native=n) for n in (False, True))
        yield agrees(f"{suction_c:g} degC", actuated, native)


def check_stages() -> Iterator[bool]:
    """The check is of the balance through the intercooler, so the booster is only shown."""
    print("Mean kW of a two-stage plant, against EnergyPlus's with the same compressors")
    pairs_kw = stages_kw()
    show("booster", *pairs_kw["booster"], "not checked")
    for name in ("high stage", "both"):
        yield agrees(name, *pairs_kw[name])


def main() -> int:
    try:
        warehouse()
    except FileNotFoundError as error:
        print(error, file=sys.stderr)
        return 2
    passed = [*check_bills(), *check_suction(), *check_stages()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
