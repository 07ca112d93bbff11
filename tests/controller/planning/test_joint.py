"""Several groups on one meter, and the charges that their one plan heeds."""

from dataclasses import replace

import numpy as np
import pytest

from controller.daemon.planner import Planner
from controller.planning.economic.party import Party
from controller.planning.economic.plan import Economist
from controller.settings.site import Control
from controller.tariffs import Usage
from simulator.scenario import Fault
from tests.controller.planning.test_economic import (
    DEMAND,
    NOON_S,
    RESPONSE,
    TIME_OF_USE,
    heat_at,
    planned,
    request,
    steady,
    tariff_of,
    window_kw,
)
from tests.trial import DAY, HOUR, MIN, scenario, trial

FLAT = "[[energy]]\nper_kwh = 0.1\n"
WINDOW = """
[[coincident]]
per_kw = 120
count = 5
windows = [{{ start = 2026-06-01 17:00:00, end = 2026-06-01 19:00:00, probability = {} }}]
"""


def shifts(first_h):
    hour = (np.arange(672) / 4 - first_h) % 24
    return replace(steady(0), mean=np.where(hour < 12, 600.0, 100.0))


def test_groups_whose_loads_take_turns_store_less_to_flatten_them(tmp_path):
    tariff, keys = tariff_of(tmp_path, FLAT + DEMAND), {"product_lag": "6 h"}
    day, night = (request(tariff, shifts(first_h), keys=keys) for first_h in (12, 24))
    alone, joint = planned(day), Economist().plan(Party({"day": day, "night": night}))
    assert heat_at(alone, 6) - 100 > heat_at(joint["day"], 6)
    assert joint["day"].site_cap_kw == joint["night"].site_cap_kw
    assert (alone.together, joint["day"].together) == ((), ("night",))


@pytest.mark.parametrize("count", [2, 6])
def test_like_groups_cost_what_one_does_times_their_number(tmp_path, count):
    asked = request(tariff_of(tmp_path, TIME_OF_USE + DEMAND), shifts(2))
    asked = replace(
        asked, load=replace(asked.load, coming=replace(shifts(2), spread=np.zeros(672)))
    )
    plans = Economist().plan(Party({f"g{n}": asked for n in range(count)}))
    peak_kw = max(planned(asked).site_cap_kw)
    assert max(plans["g0"].site_cap_kw) == pytest.approx(count * peak_kw, rel=0.03)


def test_a_group_that_is_not_steered_is_other_load(tmp_path):
    asked = request(tariff_of(tmp_path, FLAT + DEMAND))
    party = Party({"own": asked}, [asked], silent_kw=70.0)
    following_kw = asked.now.model.power_kw(asked.now.top_c, 350, 28)
    assert party.other().coming.mean == pytest.approx(following_kw + 70, rel=0.02)
    raised_kw = Economist().plan(party)["own"].site_cap_kw[0] - planned(asked).site_cap_kw[0]
    assert raised_kw == pytest.approx(following_kw + 70, rel=0.2)


def test_a_group_that_asks_a_poll_later_joins_the_first_ones_plan(tmp_path):
    planner, first = Planner(Control(), threaded=False), request(tariff_of(tmp_path, TIME_OF_USE))
    second = replace(first, now=replace(first.now, time_s=NOON_S + 4, asked_s=77.0))
    together = []
    for name, asked in (("first", first), ("second", second)):
        planner.ask(name, asked)
        planner.work({})
        together.append((plan := planner.collect("first")[0]).together)
    other, _ = planner.collect("second")
    assert together == [(), ("second",)]
    assert (plan.asked_s, other.asked_s, plan.ends_s[0] - other.ends_s[0]) == (0, 77, 4)


def plans_of(made, name):
    return {cycle.snapshot.time_s: cycle.plan for cycle in made.cycles if cycle.group == name}


def test_a_group_that_is_handed_back_leaves_the_plan_and_rejoins_it(tmp_path):
    built = scenario("freezer-cooler", Fault("disable", HOUR, HOUR, group="cooler"))
    made = trial(built, policy="economic", tariff=tariff_of(tmp_path, TIME_OF_USE + DEMAND))
    plans = plans_of(made.run(3 * HOUR), "freezer")
    seen = [plans[built.start_s + minutes * MIN].together for minutes in (50, 110, 170)]
    assert seen == [("cooler",), (), ("cooler",)]
    assert (made.raised, made.totals.kelvin_hours_above_limit) == ([], 0)


def test_groups_on_different_meters_may_plan_apart(tmp_path):
    def apart(site):
        site["control"]["joint_plan"] = False

    tariff = tariff_of(tmp_path, TIME_OF_USE)
    made = trial(scenario("freezer-cooler"), apart, policy="economic", tariff=tariff).run(HOUR)
    assert {(c.plan.policy, c.plan.together) for c in made.cycles[-2:]} == {("economic", ())}


@pytest.mark.parametrize("name", ["freezer-cooler", "two-stage"])
def test_two_groups_hold_one_cap_between_them_though_only_one_reads_the_meter(tmp_path, name):
    def one_meter(site):
        del site["group"]["cooler"]["tags"]["site_power"]

    text = FLAT + RESPONSE.format(120).replace("13:00-15:00", "08:00-09:00")
    made = trial(scenario(name), one_meter, policy="economic", tariff=tariff_of(tmp_path, text))
    made.run(9 * HOUR)
    assert window_kw(made, 8, 9).max() < 126 < window_kw(made, 7, 8).mean()
    assert made.totals.kelvin_hours_above_limit == 0


def test_cold_is_stored_for_a_grid_peak_in_proportion_to_its_worth(tmp_path):
    keys = {"product_lag": "12 h"}
    plans = [
        planned(request(tariff_of(tmp_path, FLAT + WINDOW.format(chance)), keys=keys))
        for chance in (0, 0.004, 0.9)
    ]
    in_window_kw = [heat_at(plan, 5.5) + heat_at(plan, 6.5) for plan in plans]
    assert all(np.diff(in_window_kw) < -10)
    assert in_window_kw[-1] < 0.4 * in_window_kw[0]


def test_the_plant_coasts_through_a_likely_grid_peak_and_says_why_it_stores(tmp_path):
    tariff = tariff_of(tmp_path, FLAT + WINDOW.format(0.5))
    made = trial(scenario("warehouse"), policy="economic", tariff=tariff).run(19 * HOUR)
    assert window_kw(made, 17, 19).mean() < 0.25 * window_kw(made, 14, 17).mean()
    assert any("17:00 possible grid peak" in cycle.reason for cycle in made.cycles)
    assert made.totals.kelvin_hours_above_limit == 0


def test_power_under_a_ratchets_floor_is_free_and_a_new_peak_is_dearer(tmp_path):
    def plan(ratchet):
        tariff = tariff_of(tmp_path, TIME_OF_USE + DEMAND.replace("20", "0.3") + ratchet)
        return planned(request(tariff, usage=Usage(100, 100)))

    table = '[ratchet]\nshare = 0.8\nmonths = 11\npeaks = {{ 2026-03 = "{} kW" }}'
    plain, floored, ratcheted = plan(""), plan(table.format(500)), plan(table.format(50))
    assert (floored.ratchet_kw, floored.site_cap_kw[0]) == (400, 400)
    assert max(ratcheted.site_cap_kw) < 0.8 * max(plain.site_cap_kw)


def test_the_month_so_far_sets_the_tier_that_is_planned(tmp_path):
    tiers = '[{"rate": 0.3, "max": 5000}, {"rate": 0.2, "max": 5e6}, {"rate": 0.1}]'
    (tmp_path / "rate.json").write_text(f'{{"energyratestructure": [{tiers}]}}')
    made = trial(scenario(), policy="economic", tariff=tariff_of(tmp_path, 'urdb = "rate.json"'))
    assert made.run(HOUR).cycles[-1].plan.price[0] == pytest.approx(0.2)
    assert made.daemon.groups["freezer"].state.meter.usage().metered_s < DAY
