"""The rivals are as strong as a good engineer with hindsight could make them."""

from dataclasses import replace
from itertools import product

import pytest

from controller.trials import compare, rivals
from controller.trials.knobs import NIGHT, Scope
from controller.trials.outcome import Outcome, best_rival
from controller.trials.setting import from_scenario
from controller.trials.tuning import Score, shifted_to_limit, tune
from simulator.local import LocalControl, LocalLoop
from tests.trial import DAY, HOUR

WEEKDAY_PEAK = """
[[energy]]
per_kwh = 0.3
days = "weekdays"
hours = "16:00-21:00"
[[energy]]
per_kwh = 0.1
"""
DEMAND = "[[energy]]\nper_kwh = 0.1\n[[demand]]\nname = 'any hour'\nper_kw = 2\n"


def priced(tmp_path, text, name="warehouse", days=1):
    (tmp_path / "tariff.toml").write_text(text)
    return from_scenario(name, None, days).priced(tmp_path / "tariff.toml")


def cheapest(chosen, settings):
    """Each is first made as warm as the limit allows."""

    def score(local):
        run = rivals.run_alone(chosen, local)
        return Score(chosen.outcome(run).total, run.warmest_k.max())

    scores = [score(shifted_to_limit(each, rivals.scope_of(chosen), score)) for each in settings]
    return min(each.cost for each in scores if each.over_k <= 0)


def test_a_timer_ramps_down_holds_and_coasts_only_before_its_days():
    control = LocalControl("timer", 0.5, precool_k=3.5, coast_h=15.8, days=(0,), difference_k=4)
    loop, monday_s = LocalLoop(control, -18, -25), 4 * DAY

    def wanted(hour):
        return loop.scan(60, monday_s + hour * HOUR, -19, -25)

    assert [wanted(hour)[0] for hour in (-4, 0, 3, 15.7, 15.9, 27)] == pytest.approx(
        [-18.5, -20, -21.5, -21.5, -18.5, -18.5]
    )
    assert wanted(0)[1] == pytest.approx(-24)


def test_the_dear_hours_and_days_are_read_from_the_tariff(tmp_path):
    scope = rivals.scope_of(priced(tmp_path, WEEKDAY_PEAK, days=7))
    assert (scope.windows[0], scope.dear_days) == ((21, 16), (0, 1, 2, 3, 4))
    assert rivals.scope_of(priced(tmp_path, DEMAND, days=7)).windows == (NIGHT,)


def test_a_tuned_timer_holds_the_limit_and_beats_a_grid_of_hand_settings(tmp_path):
    chosen = priced(tmp_path, WEEKDAY_PEAK)
    run = compare.run_policy(chosen, "timer")
    grid = (
        LocalControl("timer", precool_k=depth_k, ramp_h=ramp_h, difference_k=difference_k)
        for depth_k, ramp_h, difference_k in product((1, 3.8), (6, 18), (3.5, 5, 7))
    )
    assert run.kelvin_hours_above_limit == run.kelvin_hours_below_floor == 0
    assert chosen.outcome(run).cost < 1.002 * cheapest(chosen, grid)
    assert chosen.outcome(run).cost < 0.95 * cheapest(chosen, [LocalControl()])


def test_floating_is_tuned_for_the_bill_and_not_only_to_hold_the_room(tmp_path):
    chosen = priced(tmp_path, DEMAND, "freezer")
    run = compare.run_policy(chosen, "floating")
    gentle = LocalControl("floating", gain=0.5, reset_s=12 * HOUR)
    raised = LocalControl("floating", gain=0, lowest_k=4.5, slack_k=0)
    assert run.kelvin_hours_above_limit == 0
    assert chosen.outcome(run).cost < 1.002 * cheapest(chosen, [gentle, raised])
    assert chosen.outcome(run).cost < 0.97 * cheapest(chosen, [LocalControl("floating")])


@pytest.mark.parametrize("kind", ["fixed", "floating", "timer"])
def test_the_exact_plant_has_the_last_word_on_the_limit(kind):
    def scorer(margin_k):
        return lambda local: Score(100 + local.below_limit_k, margin_k - local.below_limit_k)

    found = tune(kind, Scope(4, 7), scorer(0.8), sketch=scorer(0.2))
    assert 0.8 <= found.below_limit_k <= 0.82


def test_a_rival_that_passes_the_limit_is_not_the_best_however_cheap():
    held = Outcome(0, 0, 100, 0, 0, 0, 0, [])
    warm = replace(held, cost=50, kelvin_hours_above_limit=0.2)
    cheap = replace(held, cost=90)
    assert best_rival({"fixed": held, "floating": cheap, "timer": warm, "rhh": warm}) == "floating"


def test_a_lead_in_is_run_and_not_counted():
    chosen = replace(from_scenario("warehouse", None, 0.5), lead_in_s=DAY)
    for policy in ("fixed", "rhh"):
        run = compare.run_policy(chosen, policy)
        assert (run.start_s, len(run.site_kw)) == (chosen.scenario.start_s, 144)
        assert run.stored_kwh[0] != pytest.approx(1560, rel=0.1)  # what a new plant holds
