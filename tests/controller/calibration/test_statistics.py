import numpy as np
import pytest
from scipy.signal import lfilter

from controller.calibration.finding import jackknife
from controller.calibration.power import Machines, curve_terms
from controller.plant_model import PlantModel
from controller.trials.commission import commissioned
from tests.controller.calibration import plants


def test_intervals_hold_under_errors_that_last_for_hours():
    random, rows, covered, textbook = np.random.default_rng(0), np.ones(14 * 96, bool), 0, 0
    for _ in range(300):
        x, errors = lfilter([1], [1, -0.92], random.standard_normal((2, len(rows))))
        y = 3 * x + errors

        def slope(among, x=x, y=y):
            return np.array([x[among] @ y[among] / (x[among] @ x[among])])

        (value,), (half,) = jackknife(slope, rows, 96)
        covered += abs(value - 3) <= half
        textbook += abs(value - 3) <= 1.96 * np.std(y - value * x) / np.sqrt(x @ x)
    assert 0.9 <= covered / 300 <= 0.99
    assert textbook / 300 < 0.6


def test_the_fitted_curve_is_the_one_that_the_daemon_uses():
    settings = plants.wrong_settings(plants.scenario_of("freezer", 1), "removed")
    group = commissioned(settings).group["freezer"]
    model, machines = PlantModel(group), group.compressors
    points = np.random.default_rng(0).uniform([1, -28, 15], [1300, -19, 38], (300, 3))
    design_c = group.room_limit_c - group.capacity_kw / group.ua_kw_k
    terms = curve_terms(
        Machines(model.fluid, machines.count, group.capacity_kw, design_c), *points.T
    )
    power_kw = terms @ [1, 2 * machines.half_load_power - 1] / machines.efficiency
    assert power_kw == pytest.approx([model.compressor_kw(*point) for point in points], rel=1e-3)
