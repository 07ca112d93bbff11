import numpy as np
import pytest

from controller.paper.cycle import Cycle
from controller.paper.pictures import CASES, work_and_curvature


def test_ammonia_work_and_heat_match_reference_values():
    cycle, suction = Cycle("NH3"), np.array([100.0, 200.0, 400.0])
    assert cycle.work_kj_kg(suction, 1500) == pytest.approx([426.62, 303.56, 190.14], abs=0.01)
    assert cycle.heat_kj_kg(suction) == pytest.approx([1370.45, 1325.12, 1268.37], abs=0.01)


def test_the_splines_follow_coolprop_between_their_knots():
    cycle, suction = Cycle("R134a"), np.linspace(51, 690, 23)
    curve = cycle.curve(50, 700, 1000)
    heat = curve.heat_kj_kg(suction)
    assert heat == pytest.approx(cycle.heat_kj_kg(suction), rel=1e-7)
    assert curve.suction_kpa(heat) == pytest.approx(suction, rel=1e-6)
    assert curve.work_kj_kg(heat) == pytest.approx(cycle.work_kj_kg(suction, 1000), rel=1e-6)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_g_is_increasing_and_convex_across_the_band_of_discharge_pressures(case):
    heat, work, curvature = work_and_curvature(case)
    slopes = np.diff(work) / np.diff(heat)
    assert slopes.min() > 0
    assert curvature.min() > 0
    by_differences = 2 * np.diff(slopes) / (heat[2:] - heat[:-2])
    assert curvature[:, 1:-1] == pytest.approx(by_differences, rel=0.02)
