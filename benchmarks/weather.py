"""What a weather file gains on EnergyPlus: `python -m benchmarks.weather [CASE ...]`.

The forecast is the model's own weather with errors added, and is written anew every six hours.
"""

from argparse import ArgumentParser
from datetime import date, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np
from scipy.signal import lfilter

from benchmarks.choosing import parse_choices
from benchmarks.real_data import require_data
from benchmarks.savings.cases import CASES
from controller.arrays import Floats
from controller.trials import parallel

NAMES = "fresno", "newark", "oklahoma"
EVERY_S, AHEAD_H, MEMORY_H = 6 * 3600, 72, 12
# Standard errors at once and after three days, of temperature in K and of humidity in points.
ERRORS = (1.0, 2.2), (7.0, 12.0)
SETTLING_H = 48  # of errors that are dropped, since their filter starts from nothing
STALE_DAYS = 17  # a stale file knows the season and the hour, and nothing of the day


def rows(case, from_s, hours, shift_days):
    """Each hour's time, temperature and relative humidity."""
    lines = case.weather_file.read_text("latin-1").splitlines()[8:]
    year = np.array([[float(line.split(",")[column]) for column in (6, 8)] for line in lines])
    first_day = (case.first_day - date(case.first_day.year, 1, 1)).days + shift_days
    times_s = from_s // 3600 * 3600 + 3600 * np.arange(hours)
    # A row is the state at the end of its hour.
    return times_s, year[(24 * first_day + (times_s - case.start_s) // 3600 - 1).astype(int)]


def write(path, case, times_s, values):
    zone = ZoneInfo(case.timezone)
    lines = (
        f"{datetime.fromtimestamp(time_s, zone):%F %R},{dry_c:.1f},{np.clip(percent, 2, 100):.0f}"
        for time_s, (dry_c, percent) in zip(times_s, values, strict=True)
    )
    path.write_text("\n".join(["time,temperature (degC),relative humidity (%)", *lines]))


def forecast_errors(chance: np.random.Generator) -> Floats:
    """Of each hour's temperature and humidity. They last about MEMORY_H, and grow with time."""
    keep = np.exp(-1 / MEMORY_H)
    noise = chance.standard_normal((AHEAD_H + SETTLING_H, 2))
    noise = lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise, axis=0)[SETTLING_H:]
    return noise * np.linspace(*np.transpose(ERRORS), AHEAD_H)


def run(name, kind, advance):
    plant, chance, written = CASES[name], np.random.default_rng(1), None
    case = plant.case

    def tick(time_s):
        nonlocal written
        if kind == "stale" and written is None:
            days = case.learn_days + case.billed_days + 3
            write(path, case, *rows(case, time_s, 24 * days, STALE_DAYS))
        elif kind == "forecast" and time_s // EVERY_S != written:
            times_s, values = rows(case, time_s, AHEAD_H, 0)
            write(path, case, times_s, values + forecast_errors(chance))
        written = time_s // EVERY_S

    with TemporaryDirectory() as folder:
        path = Path(folder, "weather.csv")
        return plant.outcome(plant.controlled("economic", None if kind == "none" else (path, tick)))


def main() -> None:
    names = parse_choices(ArgumentParser(description=__doc__), NAMES).which or NAMES
    require_data()
    kinds = "none", "forecast", "stale"
    done = parallel.run_all({f"{n} {kind}": partial(run, n, kind) for n in names for kind in kinds})
    print("Simulated bills, and their change on having no weather file:")
    for name in names:
        for kind in kinds:
            own, none = done[f"{name} {kind}"], done[f"{name} none"]
            print(
                f"{name:9} {kind:9} {own.total:7,.0f} {own.total / none.total - 1:+.2%}, "
                f"peak {own.peak_kw:.0f} kW, {own.kelvin_hours_above_limit:.3g} K h above the limit"
            )


if __name__ == "__main__":
    main()
