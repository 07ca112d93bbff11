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

HALF_LOAD_POWER = {"bare": 0.7}
ALL = {"masses", "thermal_mass", "product_lag", "evaporator_ua", "efficiency", "part_load"}
# The slowest product shows only in air that moves for days, and thermostats hide the coils' UA.
SUMMARY, UA = {"thermal_mass", "product_lag"}, {"evaporator_ua"}


@cache
def run(plant, kind, mode="control"):
    """Two weeks of the precool test where nothing else can show storage; else some plain days."""
    scenario = plants.scenario_of(plant, 14, half_load_power=HALF_LOAD_POWER.get(plant, 0.53))
    settings = plants.wrong_settings(scenario, kind)
    settings["site"]["mode"] = mode
    if kind == "arriving" or mode == "shadow":
        quarters = plants.history(scenario, settings, 3 if mode == "shadow" else 5)
    elif scenario.groups[0].takes_room_setpoint:
        quarters = plants.history(scenario, settings, 10)
    else:
        quarters = plants.precool_test(scenario, settings, 14)
    return scenario, commissioned(settings).group["freezer"], quarters


def fit(group, quarters):
    return calibrate(from_history(quarters, group), Given(refrigerant("R717"), group))


@pytest.mark.parametrize(
    ("plant", "kind", "told"),
    [
        ("freezer", "arriving", ALL),
        ("bare", "arriving", ALL),
        ("freezer", "removed", ALL - SUMMARY),
        ("fast", "arriving", ALL - SUMMARY - UA),
        ("slow", "arriving", ALL - SUMMARY - UA),
        ("slow", "removed", ALL - SUMMARY - UA),
    ],
)
def test_recovers_the_simulators_values(plant, kind, told):
    scenario, group, quarters = run(plant, kind)
    pairs = plants.beside_truth(fit(group, quarters), scenario, quarters)
    for name, (finding, true) in pairs.items():
        if name in told:
            assert isinstance(finding, Fitted), (name, finding)
            assert finding.value == pytest.approx(true, rel=0.15), name
        assert isinstance(finding, Unknown) or abs(finding.value - true) <= finding.plus_minus, name


def test_coils_that_cycle_in_control_give_no_ua():
    assert "room_setpoint" in fit(*run("slow", "removed")[1:]).ua_kw_k.reason


def test_the_fans_heat_is_not_taken_for_load():
    scenario, group, quarters = run("slow", "removed")
    true_kw = np.mean([scenario.groups[0].load_kw.at(q.time_s + 450) for q in quarters])
    group = group.model_copy(update={"ua_kw_k": scenario.groups[0].ua_kw_k})  # it gives their duty
    fanless = group.model_copy(update={"fans": None})
    counted, left_in = (np.nanmean(fit(g, quarters).stores.load_kw) for g in (group, fanless))
    assert counted == pytest.approx(true_kw, rel=0.03)
    assert left_in > 1.03 * counted


def test_air_that_follows_the_load_gives_no_storage_even_with_thermostats():
    _, group, quarters = run("slow", "removed")
    led = [replace(q, mean_room_c=-20 + q.load_tag_kw / 200) for q in quarters]
    assert isinstance(fit(group, led).stores.shift_kwh_k, Unknown)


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
    stored, true = plants.beside_truth(fit(group, broken), scenario, quarters)["masses"]
    assert stored.value == pytest.approx(true, rel=0.15)


def test_cycling_thermostats_hide_ua_and_a_steady_room_hides_mass():
    found = fit(*run("freezer", "arriving", "shadow")[1:])
    assert "thermostats" in found.ua_kw_k.reason
    assert "steady" in found.stores.mass_kwh_k.reason
    assert isinstance(found.curve.half_load_power, Unknown)


def test_heat_removed_gives_no_mass_without_the_switch():
    _, group, quarters = run("freezer", "removed")
    found = fit(group, [replace(q, in_control_s=q.seconds) for q in quarters])
    assert "precool test" in found.stores.mass_kwh_k.remedy


def test_a_switch_that_did_not_move_the_rooms_gives_no_mass():
    _, group, quarters = run("freezer", "removed")
    flips = [replace(q, in_control_s=q.seconds * (n // 31 % 2)) for n, q in enumerate(quarters)]
    assert "too little" in fit(group, flips).stores.mass_kwh_k.reason


def test_without_a_load_tag_only_power_gives_the_storage_a_scale():
    scenario, group, quarters = run("freezer", "removed")
    tags, machines = group.tags.model_copy(update={"load": None}), group.compressors
    usual = machines.model_copy(update={"efficiency": 0.65, "half_load_power": 0.5})
    blind = group.model_copy(update={"tags": tags, "compressors": usual})
    found = fit(blind, quarters)
    stored, true_kwh_k = plants.beside_truth(found, scenario, quarters)["masses"]
    assert abs(stored.value - true_kwh_k) <= stored.plus_minus
    for finding in (found.stores.mass_kwh_k, found.ua_kw_k, found.curve.efficiency):
        assert isinstance(finding, Unknown)

    found = fit(blind, [replace(q, measured_power_kw=None) for q in quarters])
    assert isinstance(found.stores.shift_kwh_k, Unknown)
    ratio, (true,) = found.mass_per_ua_h, scenario.groups
    ratio_h = true.thermal_mass_kwh_k / true.ua_kw_k
    assert isinstance(ratio, Unknown) or abs(ratio.value - ratio_h) <= ratio.plus_minus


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
    scenario = plants.scenario_of("bare", 5, half_load_power=0.7)
    settings = plants.wrong_settings(scenario, "arriving")
    settings["group"]["freezer"]["compressors"]["part_load"] = 0.85  # so that they take turns
    quarters = plants.history(scenario, settings, 5)
    found = fit(commissioned(settings).group["freezer"], quarters)
    for name, (finding, true) in plants.beside_truth(found, scenario, quarters).items():
        assert isinstance(finding, Unknown) or abs(finding.value - true) <= finding.plus_minus, name
