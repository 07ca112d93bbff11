"""The forecaster on real loads, one day ahead: `python -m benchmarks.forecast`."""

import numpy as np

from benchmarks.real_data import CHILLER_LOAD, PLANT_LOAD, require_data
from controller.estimation.forecast import Forecaster
from controller.estimation.history import DAY, SLOT_S, History
from controller.files.columns import LOAD
from controller.files.table import read_table


def score(path, history_days):
    series = read_table(path).series(LOAD)
    start_s = series.time_s[0] // 86400 * 86400
    load_kw = series.resample(start_s, SLOT_S, int((series.time_s[-1] - start_s) // SLOT_S))
    history, forecaster = History(), Forecaster()
    own, persistence, covered = [], [], []
    for slot in range(1, len(load_kw) - DAY):
        time_s, last_kw = start_s + slot * SLOT_S, load_kw[slot - 1]
        history.add(time_s - 1, last_kw if np.isfinite(last_kw) else None, SLOT_S)
        history.add(time_s, None, 0)
        coming_kw = load_kw[slot : slot + DAY]
        if slot >= history_days * DAY and np.isfinite(last_kw + coming_kw[0]):
            forecast = forecaster.predict(history, time_s, last_kw)
            own.append(np.nanmean(np.abs(forecast.mean[:DAY] - coming_kw)))
            persistence.append(np.nanmean(np.abs(last_kw - coming_kw)))
            covered.append(abs(forecast.mean[0] - coming_kw[0]) <= forecast.margin)
    print(
        f"{path.name}: MAE {np.mean(own):.0f} kW against persistence's {np.mean(persistence):.0f}, "
        f"{1 - np.mean(own) / np.mean(persistence):.1%} lower; Delta covers {np.mean(covered):.2%}"
    )


if __name__ == "__main__":
    require_data()
    score(PLANT_LOAD, history_days=60)
    score(CHILLER_LOAD, history_days=7)
