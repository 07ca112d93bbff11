"""Backtests on real loads and tariffs: `python -m benchmarks.savings [CASE]...`. All simulated."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.real_data import B19, CHILLER_LOAD, DATA, PLANT_LOAD

YEAR = ["--load", PLANT_LOAD, "--start", "2012-03-01"]
SUMMER = ["--load", PLANT_LOAD, "--start", "2012-05-01", "--days", "61"]
FLAT = "flat.toml"
CASES = {
    "b19": [*YEAR, "--tariff", B19],
    "e19": [*SUMMER, "--tariff", DATA / "tariffs/pge_E-19_secondary.json"],
    "entergy": [*SUMMER, "--tariff", DATA / "tariffs/entergy_ar_large_power_tou.json"],
    "day-ahead": [*SUMMER, "--tariff", DATA / "prices/entsoe_DE-LU_2024.csv",
                  "--timezone", "Europe/Berlin"],
    "flat": [*SUMMER, "--tariff", FLAT],
    "slide-valve": [*SUMMER, "--tariff", B19, "--part-load", "slide_valve"],
    "slide-valve-flat": [*SUMMER, "--tariff", FLAT, "--part-load", "slide_valve"],
    "whole-site": [*SUMMER, "--tariff", B19, "--whole-site",
                   "--weather", DATA / "plant-load/baseline-pressure-temp.csv"],
    "chiller": ["--load", CHILLER_LOAD, "--start", "2024-08-08", "--days", "24", "--tariff", B19],
}  # fmt: skip


def run(case):
    started_s = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, FLAT).write_text("[[energy]]\nper_kwh = 0.12\n")
        command = [sys.executable, "-m", "controller", "backtest", "--json", *CASES[case]]
        finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr)
    policies = json.loads(finished.stdout)["policies"]
    fixed, floating, bound = (policies[name] for name in ("fixed", "floating", "hindsight"))
    print(f"{case}, in {time.perf_counter() - started_s:.0f} s:")
    for name, own in policies.items():
        months = [
            a["cost"] / b["cost"] - 1
            for a, b in zip(own["months"], floating["months"], strict=True)
        ]
        share = (floating["cost"] - own["cost"]) / (floating["cost"] - bound["cost"])
        print(
            f"  {name:9} cost {own['cost']:9,.0f}: {own['cost'] / fixed['cost'] - 1:+6.1%} "
            f"on fixed, {own['cost'] / floating['cost'] - 1:+6.1%} on floating, "
            f"{share:+5.0%} of hindsight's saving; "
            f" energy {own['energy_kwh'] / floating['energy_kwh'] - 1:+6.1%} on floating; "
            f"worst month {max(months):+6.1%}; {own['kelvin_hours_above_limit']:.3g} K h above",
            flush=True,
        )


if __name__ == "__main__":
    for chosen in sys.argv[1:] or CASES:
        run(chosen)
