"""The daemon learns a simulated plant from a site file that is far out."""

import math
from dataclasses import replace
from statistics import fmean, pstdev

import pytest

from controller.cycle.learnt import learnt, learnt_rows
from simulator.scenario import Stock
from tests.trial import DAY, observing, scenario, trial

POLL_S = 300.0
# What a kelvin stores in four hours: the warehouse's air, its racking and its pallets.
AIR, RACKING, PALLETS = 45, 60, 1455 * -math.expm1(-4 * 125 / 1455)


def nameplate(**keys):
    def edit(site):
        del site["group"]["freezer"]["product_lag"]  # so the default, 2 h against a true 12
        site["group"]["freezer"].update(keys)

    return edit


def warehouse(days, **changes):
    built = scenario("warehouse", days=days)
    return replace(built, groups=(replace(built.groups[0], **changes),))


@pytest.mark.parametrize(("load", "lever"), [("removed", True), (None, True), ("arriving", False)])
def test_it_probes_within_the_band_until_its_interval_covers_the_truth(load, lever):
    built = warehouse(8, takes_room_setpoint=lever)
    made = trial(built, observing(load), nameplate(), poll_s=POLL_S).run(8 * DAY)
    last = made.last
    assert (last.probing, last.storage_doubt < 0.3) == (False, True)
    assert last.storage_kwh_k == pytest.approx(AIR + RACKING + PALLETS, rel=last.storage_doubt)
    assert made.totals.kelvin_hours_above_limit == made.totals.kelvin_hours_below_floor == 0
    assert not lever or any(cycle.decision.limit == "probe" for cycle in made.cycles)


def test_it_can_be_told_not_to_probe():
    made = trial(warehouse(4), observing("removed"), nameplate(probe=False), poll_s=POLL_S)
    assert not any(cycle.decision.probing for cycle in made.run(4 * DAY).cycles)
    assert made.last.storage_doubt > 0.3


def test_it_learns_the_coils_and_the_compressors():
    def flattering(site):
        site["group"]["freezer"]["compressors"]["efficiency"] = 0.87

    made = trial(scenario(), observing("removed", ua=1.3), flattering, poll_s=POLL_S).run(2 * DAY)
    assert made.last.ua_kw_k == pytest.approx(125, rel=0.06)
    assert made.last.power_ratio == pytest.approx(0.87 / 0.72, rel=0.06)
    assert made.cycles[10].decision.power_doubt is None
    ratios = [cycle.decision.power_ratio for cycle in made.cycles[5:]]
    assert made.last.power_doubt == pytest.approx(2 * pstdev(ratios) / fmean(ratios), rel=0.25)
    shown = dict(learnt_rows(learnt(made.daemon.site.group["freezer"], made.last)))
    assert f"±{made.last.power_doubt:.0%} this week" in shown["power per unit of cooling"]


def test_it_follows_a_warehouse_that_empties_and_the_room_stays_cold():
    built = scenario(days=12)
    emptying = Stock(levels=((2 * DAY, 1.0), (3 * DAY, 0.2)))
    built = replace(built, groups=(replace(built.groups[0], stock=emptying),))
    made = trial(built, poll_s=POLL_S)
    full_kwh_k = made.run(2 * DAY).last.storage_kwh_k
    assert made.run(10 * DAY).last.storage_kwh_k < 0.35 * full_kwh_k
    assert "rooms store" in made.last.alarms["model_drift"]
    assert made.totals.kelvin_hours_above_limit == 0
