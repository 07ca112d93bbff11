import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.estimation.observer import Estimate
from controller.estimation.storage import Storage, followed
from controller.plant_model import PlantModel
from controller.safety import guard
from controller.trials import commission
from tests.trial import scenario

SITE = commission.commissioned(commission.site_settings(scenario("warehouse"), "UTC"))
MODEL = PlantModel(SITE.group["freezer"])


def storage(air_kwh_k, product_kwh_k):
    return Storage((air_kwh_k, 0.0, 0.0, product_kwh_k, 0.0), 0.0, trust=1.0)


@given(st.floats(5, 200), st.floats(0, 8000), st.floats(5, 800), st.floats(1, 300))
def test_a_surges_rise_is_that_of_air_stepped_second_by_second(air, product, gap_kw, poll_s):
    held = storage(air, product)
    rise_k, peak_k, second = 0.0, 0.0, 0
    while rise_k >= peak_k:
        ramped_kw = MODEL.ramp_up_kw_s * max(second - poll_s - guard.SUCTION_DELAY_S, 0)
        net_kw = gap_kw - ramped_kw - (MODEL.ua_kw_k + held.link_kw_k) * rise_k
        rise_k, peak_k, second = rise_k + net_kw / air / 3600, rise_k, second + 1
    surge = guard.Surge(MODEL, held, poll_s)
    assert surge.rise_k(gap_kw) == pytest.approx(peak_k, rel=0.03)
    assert surge.gap_kw(surge.rise_k(gap_kw)) == pytest.approx(gap_kw, rel=0.02)


def test_precooling_now_carries_a_load_beyond_capacity_that_waiting_does_not():
    held, limit_c = storage(45, 1500), MODEL.group.room_limit_c
    floor_c, warm = MODEL.group.room_floor_c, (limit_c,) * 5
    worst_kw = [200.0] * 2 + [MODEL.most_heat_kw(limit_c) + 60] * 3

    def overshoot_k(masses_c, first_c):
        aims_c = first_c, floor_c
        return guard.overshoot_k(MODEL, held, masses_c, worst_kw, step_h=0.25, aims_c=aims_c)

    assert overshoot_k(warm, floor_c) < overshoot_k(warm, limit_c - 0.01)
    assert overshoot_k(followed(warm, floor_c, 8), floor_c) < -1


def test_air_that_eats_into_the_margin_widens_it_once_for_each_excursion():
    caution = guard.Caution(0.0)
    for over_k in (0.1, 0.2, 0.1, 0.2, -0.3, 0.1):
        caution.add(over_k, 1)
    assert caution.margin_k == pytest.approx(0.3, abs=1e-3)
    caution.add(-0.3, 30 * 86400)
    assert caution.margin_k < 0.01


def test_the_coils_stand_ready_for_a_surge_on_top_of_a_rise_that_is_forecast():
    surge, line_c = guard.Surge(MODEL, storage(45, 1500), 60), guard.line_c(MODEL, degraded=False)
    air_c, flags = line_c - 0.4, {"thermostat_c": None, "flat_out": False, "unseen": False}
    estimate = Estimate(air_c, air_c, (air_c,) * 5, -25, 0, 0, **flags, load_kw=200, steady_kw=200)

    def least_kw(coming_kw):
        outlook = guard.Outlook(guard.Band(air_c, air_c), 50, False, 0, coming_kw)
        return guard.least_kw(MODEL, estimate, surge, line_c=line_c, outlook=outlook)

    assert least_kw(100) == least_kw(200) == pytest.approx(least_kw(350) - 150)
    assert least_kw(5000) == pytest.approx(MODEL.ua_kw_k * (air_c - MODEL.fallback_c))
