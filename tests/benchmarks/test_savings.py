"""The savings benchmark's cases, its cache of rivals and its table."""

import json
from dataclasses import replace

import pytest

from benchmarks.savings import cache, sources
from benchmarks.savings.cases import HALVES, REPORTING, TUNING
from benchmarks.savings.plants import EnergyPlus, Simulated
from benchmarks.savings.table import Result, table
from controller.tariffs import load_tariff
from controller.trials.market import last_published_day
from controller.trials.outcome import Outcome
from tests.trial import DAY


def test_the_cases_kept_for_reporting_stay_so():
    kept = "fresno newark chicago plant-entergy food-808-sdge chiller-spot plant-demand"
    assert list(REPORTING) == [*kept.split(), "food-703-flat", "plant-energy"]
    assert len(TUNING) == len(REPORTING)
    assert not set(TUNING.values()) & set(REPORTING.values())


@pytest.mark.parametrize("half", HALVES)
def test_each_half_has_both_plants_both_products_and_every_kind_of_tariff(half):
    plants = HALVES[half].values()
    assert {type(plant) for plant in plants} == {EnergyPlus, Simulated}
    assert {p.reference.product for p in plants if isinstance(p, Simulated)} == {"slow", "fast"}
    assert len({plant.pricing.kind for plant in plants}) == 5
    assert all((cache.FOLDER / f"{name}.json").exists() for name in HALVES[half])


def test_rivals_are_tuned_once_run_afresh_and_tuned_again_when_the_plant_changes(tmp_path):
    tuned = []

    class Counting(Simulated):
        def tuned(self, kind):
            tuned.append(kind)
            return super().tuned(kind)

    plant = Counting("warehouse", "2026-06-01", 0.25, sources.DEMAND, learn_days=0)
    path = tmp_path / "rivals.json"
    first = cache.rivals_of(plant, path)
    assert cache.rivals_of(plant, path) == first
    assert tuned == ["fixed", "floating", "timer"]

    kept = json.loads(path.read_text())
    kept["fixed"]["total"] /= 2
    path.write_text(json.dumps(kept))
    assert cache.rivals_of(plant, path) == first
    assert tuned[3:] == ["fixed"]
    cache.rivals_of(replace(plant, start="2026-01-05"), path)
    assert tuned[4:] == ["fixed", "floating", "timer"]


def test_the_table_shows_a_loss_against_the_best_rival_that_holds_the_limit():
    def billed(cost, above_k_h=0.0):
        return Outcome(0, 0, cost, 0, above_k_h, 0, 0, [])

    outcomes = {"fixed": billed(120), "floating": billed(90, 0.5), "timer": billed(100)}
    outcomes |= {"coldshift": billed(105), "hindsight": billed(80)}
    *_, row, _, summary, share = table({"a": Result(REPORTING["fresno"], outcomes)})
    assert "| 120 | 90 (warm) | **100** | 105 | +5.0% | -20.0% | -25% |" in row
    assert "in 0 of 1 cases" in summary
    assert "-25%" in share


def test_energyplus_gets_the_markets_prices_on_its_own_clock_and_only_when_published(shared):
    plant = TUNING["oklahoma"]
    case, noon_s = plant.case, plant.case.start_s + DAY / 2
    # Noon in Berlin, on Sunday 1 September 2024.
    market = load_tariff(sources.SPOT.file, sources.SPOT_ZONE).rates([1725184800.0])
    assert plant.tariff.rates([noon_s]).price == pytest.approx(market.price)
    with plant._tariff_file(last_published_day(noon_s, case.timezone)) as path:
        known = load_tariff(path, case.timezone).rates([noon_s, noon_s + DAY])
    assert known.estimated.tolist() == [False, True]
