"""A backtest of a site file that holds learnt masses, or lacks a tag."""

import json
from dataclasses import replace

import pytest

from controller.estimation.storage import as_written
from controller.trials import advice, compare, setting
from controller.trials.outcome import Outcome
from controller.trials.results import Comparison
from controller.trials.sensitivity import ASSUMED, Sensitivity
from simulator.store import Store
from tests.controller.trials.test_backtest_reading import on_site

MASSES = """masses = [
    { thermal_mass = "20 kWh/K", lag = "6 min" },
    { thermal_mass = "100 kWh/K", lag = "1 h" },
    { thermal_mass = "600 kWh/K", lag = "12 h" },
]
"""
LEARNT = r"^(?=thermal_mass)", MASSES
FANS = r"\Z", '\n[group.freezer.fans]\npower = "60 kW"\nkind = "cycling"\n'


def test_the_daemon_and_the_plant_both_have_the_site_files_masses(tmp_path):
    chosen = on_site(tmp_path, LEARNT)
    storage = as_written(chosen.site("rhh").group["freezer"])
    store = Store(chosen.scenario.groups[0], 1.0, limit_c=0.0, start_c=-1.0)
    assert store.stored_kwh == pytest.approx(720) == sum(storage.masses_kwh_k)
    assert sum(each.link_kw_k for each in store.masses) == pytest.approx(150) == storage.link_kw_k
    assert "600 that lags it by 12 h" in chosen.about


def test_hindsight_uses_every_mass(tmp_path):
    (tmp_path / "tariff.toml").write_text(
        '[[energy]]\nper_kwh = 0.5\nhours = "08:00-12:00"\n[[energy]]\nper_kwh = 0.1\n'
    )
    whole = on_site(tmp_path, LEARNT).priced(tmp_path / "tariff.toml")
    groups = (replace(whole.scenario.groups[0], masses=()),)
    less = replace(whole, scenario=replace(whole.scenario, groups=groups))
    best, without, own = (
        chosen.outcome(compare.run_policy(chosen, policy)).cost
        for chosen, policy in ((whole, "hindsight"), (less, "hindsight"), (whole, "economic"))
    )
    assert best < 0.97 * without
    assert best < own


def test_a_room_that_holds_only_air_still_runs(tmp_path):
    air = 'masses = [{ thermal_mass = "50 kWh/K", lag = "1 min" }]\n'
    assert compare.run_policy(on_site(tmp_path, (LEARNT[0], air)), "rhh").heat_kwh > 0


def test_a_site_with_large_fans_is_told_to_add_the_tag_or_do_without(coldshift, tmp_path):
    chosen = on_site(tmp_path, FANS)
    assert chosen.site("rhh").group["freezer"].tags.room_setpoint is None
    assert not advice.jobs_for(advice.with_room_setpoint(chosen), ["rhh"])
    page = tmp_path / "page.html"
    files = "--config", tmp_path / "site.toml", "--load", tmp_path / "a.csv", "--report", page
    result = json.loads(coldshift("backtest", *files, "--days", 0.5, "--json").stdout)
    assert result["with_room_setpoint"]["plant_kwh"] < result["policies"]["rhh"]["plant_kwh"]
    for words in ("better with a room_setpoint tag", "better without coldshift"):
        assert words in " ".join(result["notes"])
        assert words in page.read_text()


def test_nothing_is_advised_that_saves_nothing_or_lets_the_room_warm():
    own = Outcome(0, 0, 100, 0, 0, 0, 0, [])
    dear, warm = replace(own, cost=110), replace(own, cost=80, kelvin_hours_above_limit=1)
    assert not list(advice.advice({"fixed": dear, "rhh": own}, None, "cost"))
    (said,) = advice.advice({"fixed": warm, "rhh": own}, warm, "cost")
    assert "would not help" in said


def test_no_range_of_savings_is_given_against_a_rival_that_costs_nothing():
    free = Outcome(0, 0, 0, 0, 0, 0, 0, [])
    outcomes = {"fixed": free, "rhh": replace(free, cost=5)}
    case = Comparison(setting.from_scenario("freezer", None, 1), outcomes, outcomes, [])
    said = Sensitivity({ASSUMED: case}).answer()
    assert "is nothing" in said
    assert "%" not in said
