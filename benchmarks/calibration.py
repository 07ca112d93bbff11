"""How well `coldshift calibrate` recovers simulated plants, and predicts a real one's power.

The peer for recovery is the wrong site file that the daemon ran on; for power, one kW per ton.
"""

import argparse
from pathlib import Path

import numpy as np

from controller.calibration import report
from controller.calibration.export import Columns, from_exports
from controller.calibration.finding import Finding, Fitted
from controller.calibration.fit import Given, calibrate
from controller.calibration.record import from_history
from controller.cli.output import print_table
from controller.files.columns import LOAD
from controller.files.table import read_table
from controller.thermo.refrigerant import refrigerant
from controller.trials.commission import commissioned
from simulator.scenario import Scenario, Trace
from tests.controller.calibration import plants

DATA = Path(__file__).parents[2] / "shared" / "data" / "plant-load"
TO_JUNE_S = 154 * 86400  # from the record's start to Sunday 3 June


def real_load(path: Path) -> Trace:
    series = read_table(path).series(LOAD)
    load_kw = series.resample(float(series.time_s[0]), 900, 365 * 96)
    steps, seen = np.arange(len(load_kw)), np.isfinite(load_kw)
    filled_kw = np.interp(steps, steps[seen], load_kw[seen])
    return Trace(plants.START_S - TO_JUNE_S, 900, tuple(filled_kw.tolist()))


def error(finding: Finding, true: float) -> str:
    if not isinstance(finding, Fitted):
        return "cannot tell"
    return f"{finding.value / true - 1:+z.0%} ± {finding.plus_minus / true:.0%}"


def recover(scenario: Scenario, kind: str, days: int, *, test: bool) -> list[str]:
    settings = plants.wrong_settings(scenario, kind)
    quarters = (plants.precool_test if test else plants.history)(scenario, settings, days)
    group = commissioned(settings).group["freezer"]
    found = calibrate(from_history(quarters, group), Given(refrigerant("R717"), group))
    errors = [error(*pair) for pair in plants.beside_truth(found, scenario, quarters).values()]
    return [kind, f"{days} d, {'precool test' if test else 'rhh'}", *errors]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="the real plant's two exports")
    files = sorted(parser.parse_args().data.glob("*.csv"))
    cases = {
        "freezer": (plants.scenario_of("freezer", 14), 14),
        "reference, slide valve": (plants.scenario_of("reference", 14, half_load_power=0.7), 14),
    }
    if files:
        scenario = plants.scenario_of("reference", 28, load_kw=real_load(files[0]))
        cases["reference, real load"] = scenario, 28
    print("Simulated. The site file has mass +50%, UA -25%, a lag of 80 min, efficiency 0.55 and")
    print("the wrong part load. Error of each fit, and its 95% interval:")
    print_table(
        ["Plant", "Load tag", "History", "Mass", "Lag", "UA", "Efficiency", "Part load"],
        (
            [name, *row]
            for name, (scenario, test_days) in cases.items()
            for row in (
                recover(scenario, "arriving", 7, test=False),
                recover(scenario, "removed", 7, test=False),
                recover(scenario, "removed", test_days, test=True),
            )
        ),
        left=3,
    )
    if not files:
        print("The real plant's exports are absent; give --data.")
        return
    fluid = refrigerant("R717")
    found = calibrate(from_exports(files, Columns(), fluid, "removed")[0], Given(fluid))
    print("Measured (a VEIC customer, 2012). Compressor power, each month fitted from the others:")
    print_table(report.HELD_OUT_HEADER, report.held_out_rows(found))
    print("Assumed:", "; ".join(found.assumptions))


if __name__ == "__main__":
    main()
