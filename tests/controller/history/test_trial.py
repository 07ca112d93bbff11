"""The trial: its schedule, the daemon's days off, the measured saving and the cost beforehand."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from controller.history import trial_text
from controller.history.measured import Day, Measured, measured
from controller.history.trial_record import TrialResult, midnight_s, switches, trial_result
from controller.settings.site import Trial
from controller.store.schema import Quarter
from controller.trial import days_of, trial_day
from simulator.scenario import Fault
from tests.controller.history.recording import HOUR
from tests.controller.settings.sites import REMOVE, TAGS, site_with
from tests.trial import scenario, trial

START = date(2024, 6, 4)


def pattern(**keys):
    made = Trial(start=START, **{"block_days": 2, "rounds": 14} | keys)
    return "".join("-" if trial_day(made, day).off else "+" for day in days_of(made))


def test_a_schedule_never_changes_and_has_one_block_off_in_each_round():
    assert pattern(seed=1, rounds=4) == "++--++--++--++--"
    assert pattern(seed=1, rounds=9).startswith(pattern(seed=1, rounds=4))
    drawn = pattern(seed=2, rounds=400, block_days=1, blocks_per_round=4)
    places = [drawn[n : n + 4] for n in range(0, 1600, 4)]
    assert {each.count("-") for each in places} == {1}
    assert min(np.bincount([each.index("-") for each in places])) > 75


def test_it_needs_the_sites_meter():
    with pytest.raises(InputError, match="site_power"):
        site_with({f"{TAGS}.site_power": REMOVE, "trial.start": "2027-01-04", "trial.seed": 1})


def made_up(seed, saving, rounds=7, noise=30.0):
    """Weather, weekdays, a trend, lingering noise, and 600 kWh of cold that settles slowly."""
    chance, made, days = (
        np.random.default_rng(seed),
        Trial(start=START, seed=seed, rounds=rounds),
        [],
    )
    weather_c, wander, cold_kwh = 0.0, 0.0, 600.0
    for number, day in enumerate(days_of(made)):
        today, switched = trial_day(made, day), switches(made, day)
        stored_kwh = (600 * (not today.off) - cold_kwh) * (1 - np.exp(-24 / 12))
        cold_kwh += stored_kwh
        weather_c, wander = (0.6 * x + chance.normal() for x in (weather_c, wander))
        kwh = 4000 + 3 * number + 150 * weather_c + noise * wander + 900 * (day.weekday() < 5)
        kwh += stored_kwh - saving * (not today.off)
        days.append(
            Day(today.round, not today.off, switched, day.weekday(), weather_c, 0.1, kwh, None)
        )
    return days


@pytest.mark.parametrize("saving", [150, 0, -150])
def test_the_interval_covers_the_truth_without_being_useless(saving):
    found = [measured(made_up(seed, saving), cost=False) for seed in range(100)]
    assert 85 <= sum(each.low <= saving <= each.high for each in found) <= 99
    assert np.mean([each.saving for each in found]) == pytest.approx(saving, abs=10)
    assert np.median([each.high - each.low for each in found]) < 100


def test_it_says_when_it_cannot_tell_and_about_how_much_longer_it_needs():
    assert measured(made_up(1, 100)[:12], cost=False) is None
    assert measured(made_up(1, 100), cost=True) is None
    short = [measured(made_up(seed, 100, 8, 200), cost=False) for seed in range(30)]
    waits = [each.more_days for each in short if each and each.more_days is not None]
    longer = (made_up(seed, 100, 8 + round(np.median(waits) / 8), 200) for seed in range(30))
    assert len(waits) > 15
    assert sum(measured(days, cost=False).more_days is None for days in longer) > 12


def test_a_narrow_interval_round_zero_is_given_and_no_tighter_bound_is_claimed():
    found = Measured(saving=90, low=-5, high=185, baseline=10_000, more_days=0)
    result = TrialResult(28, 28, 0, 0, 100, 0, None, found, None, None, None)
    said = trial_text.answer(result, "")
    assert "90% interval -5.00 to 185 kWh a day" in said
    assert "1%" not in said


def test_a_contact_outranks_a_day_off():
    seed = next(n for n in range(9) if pattern(seed=n)[0] == "-")

    def off_today(site):
        site["trial"] = {"start": "2026-06-01", "seed": seed}

    made = trial(scenario("warehouse", Fault("curtail", HOUR, HOUR)), off_today).run(5 * HOUR)
    assert made.states == ["standby", "control", "handback", "standby"]
    assert made.raised == []


def test_days_that_ran_before_rounds_were_added_do_not_count():
    first, longer, zone = (
        Trial(start=START, seed=1, rounds=4, block_days=2),
        Trial(start=START, seed=1, rounds=6, block_days=2),
        ZoneInfo("UTC"),
    )
    quarters = [
        Quarter(
            midnight_s(day, zone) + 900 * slot,
            900,
            power_seen_s=900,
            site_kw=9,
            measured_site_kw=9,
            trial_off=drawn.off if (drawn := trial_day(first, day)) else None,
        )
        for day in days_of(longer)
        for slot in range(96)
    ]
    result = trial_result(longer, {"freezer": quarters}, zone, quarters[-1].time_s + 900)
    assert (result.days_on, result.days_off, result.days_unmetered) == (8, 8, 8)


@pytest.mark.parametrize("start", ["3/1/2027", "1900-01-01", 20270301])
def test_a_start_that_is_no_date_gets_an_example(start):
    with pytest.raises(InputError, match=r"trial\.start.*2027-01-04"):
        site_with({"trial.start": start, "trial.seed": 1})
