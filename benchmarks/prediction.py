"""Whether `backtest`, given what `calibrate` learnt, predicts the saving on EnergyPlus.

One case runs under coldshift. Its history gives the settings to paste, the load, the condensing
temperature and the rest of the meter, and nothing else of EnergyPlus reaches the backtest. Each
plant's saving is against its own best rival. Everything is simulated.
"""

import argparse
import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.energyplus.site_file import GROUP
from benchmarks.savings import cases
from benchmarks.savings.cache import FOLDER, rivals_of
from benchmarks.savings.plants import MONTH_DAYS, EnergyPlus
from controller.arrays import Floats
from controller.calibration import report
from controller.calibration.fit import Calibration, Given, calibrate
from controller.calibration.heat import fan_kw
from controller.calibration.record import Record, from_history
from controller.cli.output import print_table
from controller.settings.load import parse_site
from controller.settings.site import Site
from controller.store.reader import reading
from controller.store.schema import Quarter
from controller.thermo.refrigerant import refrigerant
from controller.trials import compare
from controller.trials.outcome import Outcome, best_rival
from controller.trials.setting import Setting
from controller.trials.site_plant import plant_like
from controller.units import DAY_S
from simulator.scenario import Scenario, Trace

CASES = {name: plant for name, plant in cases.CASES.items() if isinstance(plant, EnergyPlus)}
TARGET_POINTS = 5.0


def pasted(written: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    return written | {
        key: pasted(written.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in settings.items()
    }


def trace(record: Record, values: Floats) -> Trace:
    steps, seen = np.arange(len(values)), np.isfinite(values)
    filled = np.pad(np.interp(steps, steps[seen], values[seen]), 1, mode="edge")
    return Trace(float(record.time_s[0]) - record.step_s / 2, record.step_s, tuple(filled.tolist()))


def backtest_of(
    plant: EnergyPlus, site: Site, quarters: list[Quarter], found: Calibration
) -> Setting:
    """As `backtest --config --weather --whole-site` builds it, with the same days to learn."""
    case, group = plant.case, site.group[GROUP]
    record = from_history(quarters, group)
    assert found.stores.load_kw is not None
    simulated = plant_like(GROUP, group, trace(record, np.maximum(found.stores.load_kw, 0)))
    meter = [replace(each, measured_power_kw=each.measured_site_kw) for each in quarters]
    # The simulated plant has fans and a condenser of its own, which must not count twice.
    other_kw = from_history(meter, group).power_kw - record.power_kw
    other_kw -= fan_kw(record, group, record.load_kw, found.ua_kw_k)
    other_kw -= simulated.condenser_share * (record.load_kw + record.power_kw)
    condensing_c = trace(record, record.condensing_c)
    scenario = Scenario(
        plant.place,
        case.start_s,
        (simulated,),
        wet_bulb_c=condensing_c,  # unused, where condensing is recorded
        condensing_c=condensing_c,
        other_load_kw=trace(record, other_kw),
        timezone=case.timezone,
    )
    return Setting(
        scenario,
        case.timezone,
        case.billed_days * DAY_S,
        plant.words,
        tariff=plant.tariff,
        user_site=site,
        lead_in_s=case.learn_days * DAY_S,
        demand_share=case.billed_days / MONTH_DAYS,
    )


def learnt(plant: EnergyPlus, folder: Path) -> Setting | None:
    """From the site file and history in this folder. None if the storage does not show."""
    path = folder / "site.toml"
    written = tomllib.loads(path.read_text("utf-8"))
    site = parse_site(written, path)
    group = site.group[GROUP]
    with reading(site.site.state_dir) as reader:
        quarters = reader.quarters(GROUP)
    found = calibrate(from_history(quarters, group), Given(refrigerant(group.refrigerant), group))
    lines = report.lines_of(found, group, written["group"][GROUP])
    print_table(*report.findings_table(lines))
    print(settings := report.settings_text(lines, GROUP), end="\n\n")
    if found.stores.storage is None:
        return None
    site = parse_site(pasted(written, tomllib.loads(settings)), path)
    return backtest_of(plant, site, quarters, found)


def saving_percent(outcomes: dict[str, Outcome]) -> float:
    return 100 * (1 - outcomes["economic"].total / outcomes[best_rival(outcomes)].total)


def row(name: str, outcomes: dict[str, Outcome]) -> list[str]:
    own = outcomes["economic"]
    bills = (f"{outcomes[each].total:,.0f}" for each in ("fixed", "floating", "timer", "economic"))
    saving = f"{saving_percent(outcomes):+.1f}%"
    return [name, *bills, f"{own.peak_kw:.0f}", f"{own.kelvin_hours_above_limit:.2f}", saving]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="fresno", choices=CASES)
    parser.add_argument("--rivals", type=Path, default=FOLDER, help="the tuned rivals' folder")
    options = parser.parse_args()
    plant = CASES[options.case]
    print(f"Simulated: {plant.words}")
    with TemporaryDirectory(prefix="prediction-") as name:
        kept = replace(plant, case=replace(plant.case, keep_in=Path(name)))
        actual = {"economic": plant.outcome(kept.controlled("economic"))}
        setting = learnt(plant, Path(name))
    if setting is None:
        print("MISSED: calibrate cannot tell the storage, so there is nothing to predict from.")
        return 1
    options.rivals.mkdir(exist_ok=True)
    actual |= rivals_of(plant, options.rivals / f"{options.case}.json")
    predicted = {policy: setting.outcome(compare.run_policy(setting, policy)) for policy in actual}
    print_table(
        ["Bill", "fixed", "floating", "timer", "economic", "Its peak kW", "K·h above", "Saving"],
        [row("EnergyPlus", actual), row("backtest", predicted)],
    )
    points = saving_percent(predicted) - saving_percent(actual)
    met = abs(points) <= TARGET_POINTS
    print(f"{'Met' if met else 'MISSED'}: {points:+.1f} points, of {TARGET_POINTS:g} allowed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
