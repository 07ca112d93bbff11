"""The real daemon runs a simulated plant from a wrong site file, which must not show."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from controller.calibration.finding import Fitted, Unknown
from controller.calibration.fit import Given, calibrate
from controller.calibration.record import from_history
from controller.thermo.refrigerant import refrigerant
from controller.trials.commission import commissioned
from tests.controller.calibration import plants

HALF_LOAD_POWER = {"freezer": 0.53, "reference": 0.7}


@cache
def run(plant, kind, mode="control"):
    """Two weeks of the precool test where no tag gives the arriving load; else a few plain days."""
    scenario = plants.scenario_of(plant, 14, half_load_power=HALF_LOAD_POWER[plant])
    settings = plants.wrong_settings(scenario, kind)
    settings["site"]["mode"] = mode
    if kind == "arriving" or mode == "shadow":
        quarters = plants.history(scenario, settings, 3 if mode == "shadow" else 5)
    else:
        quarters = plants.precool_test(scenario, settings, 14)
    return scenario, commissioned(settings).group["freezer"], quarters


def fit(group, quarters):
    return calibrate(from_history(quarters, group), Given(refrigerant("R717"), group))


@pytest.mark.parametrize("kind", ["arriving", "removed"])
@pytest.mark.parametrize("plant", ["freezer", "reference"])
def test_recovers_the_simulators_values(plant, kind):
    scenario, group, quarters = run(plant, kind)
    pairs = plants.beside_truth(fit(group, quarters), scenario, quarters)
    for name, (finding, true) in pairs.items():
        assert isinstance(finding, Fitted), (name, finding)
        assert finding.value == pytest.approx(true, rel=0.15), name
        assert abs(finding.value - true) <= finding.plus_minus, name


def test_the_daemons_own_estimates_play_no_part():
    _, group, quarters = run("freezer", "arriving")
    bare = [replace(q, load_kw=1.0, heat_kw=2.0, buffer_kwh=3.0, power_kw=4.0) for q in quarters]
    other = group.model_copy(update={"thermal_mass_kwh_k": 9.0, "ua_kw_k": 999.0})
    assert fit(other, bare) == fit(group, quarters)


def test_modelled_power_is_not_taken_for_measured():
    _, group, quarters = run("freezer", "arriving")
    found = fit(group, [replace(q, measured_power_kw=None) for q in quarters])
    assert "no compressor power" in found.curve.efficiency.reason


def test_gaps_and_restarts_change_little():
    scenario, group, quarters = run("freezer", "arriving")
    halves = [replace(q, seconds=q.seconds / 2, in_control_s=q.in_control_s / 2) for q in quarters]
    broken = [q for n, q in enumerate(halves) for _ in range(2) if not 200 < n < 240 and n % 50]
    true = scenario.groups[0].thermal_mass_kwh_k
    assert fit(group, broken).mass_kwh_k.value == pytest.approx(true, rel=0.15)


def test_cycling_thermostats_hide_ua_and_a_steady_room_hides_mass():
    found = fit(*run("freezer", "arriving", "shadow")[1:])
    assert "thermostats" in found.ua_kw_k.reason
    assert "steady" in found.mass_kwh_k.reason
    assert isinstance(found.curve.half_load_power, Unknown)


def test_heat_removed_gives_no_mass_without_the_switch():
    _, group, quarters = run("freezer", "removed")
    found = fit(group, [replace(q, in_control_s=q.seconds) for q in quarters])
    assert "precool test" in found.mass_kwh_k.remedy


def test_a_switch_that_did_not_move_the_rooms_gives_no_mass():
    _, group, quarters = run("freezer", "removed")
    flips = [replace(q, in_control_s=q.seconds * (n // 31 % 2)) for n, q in enumerate(quarters)]
    assert "too little" in fit(group, flips).mass_kwh_k.reason


def test_without_a_load_tag_only_the_ratio_shows():
    scenario, group, quarters = run("freezer", None)
    found, (true,) = fit(group, quarters), scenario.groups
    ratio_h = true.thermal_mass_kwh_k / true.ua_kw_k
    assert found.mass_per_ua_h.value == pytest.approx(ratio_h, rel=0.15)
    for finding in (found.mass_kwh_k, found.ua_kw_k, found.curve.efficiency):
        assert isinstance(finding, Unknown)


def test_spells_of_cycling_in_an_unmarked_record_never_give_a_wrong_ua():
    scenario, group, quarters = run("freezer", "removed")
    record = from_history(quarters, group)
    unmarked = replace(record, in_control=np.full(len(record.time_s), np.nan))
    ua = calibrate(unmarked, Given(refrigerant("R717"), group)).ua_kw_k
    true = pytest.approx(scenario.groups[0].ua_kw_k, rel=0.05)
    assert isinstance(ua, Unknown) or ua.value == true


def test_a_day_is_too_short():
    _, group, quarters = run("freezer", "arriving")
    assert "at least 2 days" in fit(group, quarters[:96]).ua_kw_k.remedy


def test_compressors_that_only_ran_fully_loaded_give_no_false_certainty():
    scenario = plants.scenario_of("reference", 5, half_load_power=0.7)
    settings = plants.wrong_settings(scenario, "arriving")
    settings["group"]["freezer"]["compressors"]["part_load"] = 0.85  # so that they take turns
    quarters = plants.history(scenario, settings, 5)
    found = fit(commissioned(settings).group["freezer"], quarters)
    for name, (finding, true) in plants.beside_truth(found, scenario, quarters).items():
        assert isinstance(finding, Unknown) or abs(finding.value - true) <= finding.plus_minus, name
