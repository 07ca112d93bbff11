"""How well `coldshift calibrate` recovers simulated plants, and predicts a real one's power.

The peer for recovery is the wrong site file that the daemon ran on; for power, one kW per ton.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.energyplus.response import step_response_kwh_k
from benchmarks.energyplus.site_file import GROUP
from benchmarks.prediction import CASES
from benchmarks.real_data import PLANT_LOAD
from controller.calibration import report
from controller.calibration.export import Columns, from_exports
from controller.calibration.finding import Finding, Fitted
from controller.calibration.fit import Given, calibrate
from controller.calibration.record import from_history
from controller.cli.output import print_table
from controller.estimation.storage import SHIFT_H
from controller.files.columns import LOAD
from controller.files.table import read_table
from controller.settings.load import load_site
from controller.store.reader import reading
from controller.thermo.refrigerant import refrigerant
from controller.trials.commission import commissioned
from simulator.scenario import Scenario, Trace
from tests.controller.calibration import plants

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


def on_energyplus(name: str) -> list[str]:
    plant = CASES[name]
    with TemporaryDirectory(prefix="calibration-") as folder:
        replace(plant, case=replace(plant.case, keep_in=Path(folder))).controlled("economic")
        site = load_site(Path(folder, "site.toml"))
        with reading(site.site.state_dir) as reader:
            quarters = reader.quarters(GROUP)
    group = site.group[GROUP]
    stores = calibrate(from_history(quarters, group), Given(refrigerant("R717"), group)).stores
    true_kwh_k = step_response_kwh_k(plant.case, SHIFT_H)
    shift, mass, lag = (
        f"{each.value:.3g} ± {each.plus_minus:.3g}" if isinstance(each, Fitted) else "cannot tell"
        for each in (stores.shift_kwh_k, stores.mass_kwh_k, stores.lag_h)
    )
    return [name, shift, f"{true_kwh_k:.3g}", error(stores.shift_kwh_k, true_kwh_k), mass, lag]


def print_simulated(files: list[Path]) -> None:
    cases = {
        "freezer": plants.scenario_of("freezer", 14),
        "bare, slide valve": plants.scenario_of("bare", 14, half_load_power=0.7),
        "slow, room_setpoint": plants.scenario_of("slow", 14),
        "fast, room_setpoint": plants.scenario_of("fast", 14),
    }
    if files:
        cases["slow, real load"] = plants.scenario_of("slow", 14, load_kw=real_load(files[0]))
    print("Simulated. The site file has mass +50%, UA -25%, a lag of 80 min, efficiency 0.55 and")
    print("the wrong part load. Error of each fit, and its 95% interval:")
    print_table(
        ["Plant", "Load tag", "History", "In 4 h", "Mass", "Lag", "UA", "Efficiency", "Part load"],
        (
            [name, *row]
            for name, scenario in cases.items()
            for row in (
                recover(scenario, "arriving", 7, test=False),
                recover(scenario, "removed", 14, test=False),
                recover(scenario, "removed", 14, test=True),
            )
        ),
        left=3,
    )


def print_energyplus() -> None:
    print("Simulated by EnergyPlus. kWh/K stored in 4 h, fitted after 28 days of economic control:")
    print_table(
        ["Case", "Fitted", "By a step test", "Error", "Mass", "Lag"],
        (on_energyplus(name) for name in ("fresno", "phoenix")),
    )


def print_measured(files: list[Path]) -> None:
    fluid = refrigerant("R717")
    found = calibrate(from_exports(files, Columns(), fluid, "removed")[0], Given(fluid))
    print("Measured (a VEIC customer, 2012). Compressor power, each month fitted from the others:")
    print_table(report.HELD_OUT_HEADER, report.held_out_rows(found))
    print("Assumed:", "; ".join(found.assumptions))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=PLANT_LOAD.parent, help="the real plant's two exports"
    )
    files = sorted(parser.parse_args().data.glob("*.csv"))
    print_simulated(files)
    print_energyplus()
    if not files:
        print("The real plant's exports are absent; give --data.")
        return
    print_measured(files)


if __name__ == "__main__":
    main()
