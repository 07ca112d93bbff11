import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.daemon.planner import Planner
from controller.estimation.forecast import Forecast
from controller.estimation.history import WEEK
from controller.estimation.meter import Meter
from controller.estimation.storage import LAGS_H, as_written, followed, shed_kw_k
from controller.planning.economic.corrections import run_down
from controller.planning.economic.frame import frame
from controller.planning.economic.month import Likely, likely_peaks
from controller.planning.economic.party import Party
from controller.planning.economic.plan import Economist
from controller.planning.economic.programme import solve
from controller.planning.economic.request import Request, Series
from controller.planning.economic.solver import Solver, SolverError
from controller.planning.paper import Levels, paper_plan
from controller.planning.situation import Situation
from controller.plant_model import PlantModel
from controller.tariffs import load_tariff
from controller.trials import commission
from controller.trials.outcome import flat_tariff, outcome, run_of
from simulator.scenario import Trace
from tests.trial import DAY, HOUR, MIN, alone, scenario, trial

ZONE = "America/Los_Angeles"
NOON_S = scenario().start_s + 12 * HOUR
TIME_OF_USE = """
[[energy]]
name = "peak"
per_kwh = 0.30
hours = ["16:00-20:00"]
[[energy]]
name = "other"
per_kwh = 0.10
"""
DEMAND = '[[demand]]\nname = "any"\nper_kw = 20\n'
RESPONSE = '[[demand_response]]\nhours = ["13:00-15:00"]\ncap = "{} kW"\n'


def tariff_of(tmp_path, text):
    (tmp_path / "tariff.toml").write_text(text)
    return load_tariff(tmp_path / "tariff.toml", ZONE)


def steady(value, margin=0.0):
    return Forecast(
        np.full(WEEK, value, dtype=float), 0.0, margin, np.linspace(0.01, 5, WEEK) * value
    )


def series(coming, past=()):
    return Series(list(past), coming)


def request(tariff, load=None, past=(), keys=None, depth_k=0.0, **changes):
    """At noon, on the freezer with these keys of its site file changed."""
    site = commission.site_settings(scenario("warehouse" if keys else "freezer"), ZONE)
    site["group"]["freezer"] |= {"compressors": {}} | (keys or {})
    group = commission.commissioned(site).group["freezer"]
    top_c = max(group.room_limit_c - 0.5, group.room_floor_c)
    model, masses_c = PlantModel(group).learnt(1, 1, 28), (top_c - depth_k,) * len(LAGS_H)
    now = Situation(model, as_written(group), masses_c, group.room_floor_c, top_c, 0.0, NOON_S)
    load = series(load or steady(350, 50), past)
    return replace(
        Request(now, tariff, load, series(steady(28)), series(steady(0)), 0, {}), **changes
    )


def party(asked):
    return Party({"freezer": asked})


def planned(asked):
    return Economist().plan(party(asked))["freezer"]


def heat_at(plan, hours):
    return plan.heat_kw[plan.step_at(hours * HOUR)]


def test_with_a_flat_price_and_an_even_load_it_stores_nothing():
    asked = request(flat_tariff(ZONE))
    plan = planned(asked)
    assert plan.air_c[: plan.step_at(DAY)] == pytest.approx(
        [asked.now.top_c] * plan.step_at(DAY), abs=0.01
    )


def test_it_stores_before_a_dear_spell_and_coasts_through_it(tmp_path):
    plan = planned(request(tariff_of(tmp_path, TIME_OF_USE)))
    assert heat_at(plan, 3) > 500
    assert heat_at(plan, 5) < 50


def test_it_cools_when_condensing_is_low():
    nights = replace(steady(0), mean=np.where(np.arange(WEEK) % 96 < 40, 38.0, 18.0))
    plan = planned(request(flat_tariff(ZONE), condensing=series(nights)))
    assert heat_at(plan, 22) > 1.3 * heat_at(plan, 27)


def test_a_peak_that_is_paid_for_is_used_and_not_raised(tmp_path):
    tariff = tariff_of(tmp_path, TIME_OF_USE + DEMAND)
    (charge,) = tariff.rates(np.array([NOON_S])).charges
    fresh, paid = (planned(request(tariff, free_kw=peaks)) for peaks in ({}, {charge.key: 250.0}))
    assert heat_at(paid, 3) > heat_at(fresh, 3) + 50
    assert max(paid.site_cap_kw) <= 250


def test_a_peak_that_the_month_will_probably_need_is_cheap_early_and_dear_at_its_end(tmp_path):
    tariff, heavy_week = tariff_of(tmp_path, TIME_OF_USE + DEMAND), [700.0] * WEEK
    asked = request(tariff, past=heavy_week)
    (charge,) = tariff.rates(np.array([NOON_S])).charges
    likely = likely_peaks(party(asked), Solver())
    early, late = (
        replace(likely, time_s=NOON_S + days * DAY).stake(charge, 0.0, 10.0, 10.0)
        for days in (0, 29)
    )
    level_kw = early.expected_kw
    at = np.array([level_kw, level_kw + 100])
    assert early.price(at)[0] < 5 < 18 < late.price(at)[0] < early.price(at)[1]
    assert early.tiers()[-1][1] == 20
    assert level_kw == pytest.approx(asked.now.model.power_kw(-18.5, 700, 28), rel=0.15)


def test_cold_is_kept_in_hand_under_a_paid_peak_that_a_surprise_could_pass(tmp_path):
    tariff = tariff_of(tmp_path, '[[energy]]\nname = "flat"\nper_kwh = 0.1\n' + DEMAND)
    (charge,) = tariff.rates(np.array([NOON_S])).charges
    near, far = (request(tariff, free_kw={charge.key: paid_kw}) for paid_kw in (150.0, 1500.0))
    kept, bare = planned(near), planned(far)
    assert kept.air_c[kept.step_at(DAY)] < near.now.top_c - 0.2
    assert max(kept.site_cap_kw) == 150
    assert bare.air_c[bare.step_at(DAY)] == pytest.approx(far.now.top_c, abs=0.01)


def test_coasting_on_deep_cold_is_planned_to_draw_nothing(tmp_path):
    window = '[[demand]]\nname = "noon"\nper_kw = 20\nhours = ["12:00-13:00"]\n'
    plan = planned(request(tariff_of(tmp_path, TIME_OF_USE + window), depth_k=3.0))
    assert plan.site_cap_kw[: plan.step_at(HOUR)] == pytest.approx([0] * 4, abs=0.1)


def test_a_low_peak_is_not_bought_by_running_the_store_down(tmp_path):
    tariff = tariff_of(tmp_path, '[[energy]]\nname = "flat"\nper_kwh = 0.1\n' + DEMAND)
    exact = replace(steady(350), spread=np.zeros(WEEK))
    (charge,) = tariff.rates(np.array([NOON_S])).charges
    likely = Likely(NOON_S, ((7, {charge.key: 200.0}),))
    programme, _ = frame(party(request(tariff, exact, depth_k=3.0)), likely)
    minded, unminded = (
        solve(replace(programme, penalties=penalties), Solver()).site_kw.max()
        for penalties in ((run_down(programme, 0),), ())
    )
    lasting_kw = programme.usual_kw.max()
    assert unminded < 0.9 * lasting_kw < 0.98 * lasting_kw < minded


@pytest.mark.parametrize("hours", [0.5, 8.0])
@pytest.mark.parametrize("lag", ["1 h", "20 h"])
def test_the_heat_that_cold_can_shed_takes_the_air_to_the_top_as_the_spell_ends(hours, lag):
    storage = request(flat_tariff(ZONE), keys={"product_lag": lag}).now.storage
    masses_c, steps = (-2.0, -2.0, -1.5, -1.0, -3.0), 400
    shed_kw = shed_kw_k(storage, np.array([hours]))[0] @ -np.array(masses_c)
    for _ in range(steps):
        at_zero_kw, per_k = replace(storage, wall_kw_k=0.0).uptake(masses_c, hours / steps, 0.0)
        air_c = (at_zero_kw + shed_kw) / per_k
        masses_c = followed(masses_c, air_c, hours / steps)
    assert air_c == pytest.approx(0.0, abs=0.15)


def test_a_night_is_not_precooled_for_a_gain_that_the_colder_coils_would_eat():
    shifts = replace(steady(0), mean=np.where(np.arange(WEEK) % 96 < 40, 700.0, 60.0))
    fans = {"power": "40 kW", "kind": "variable_speed"}
    asked = request(flat_tariff(ZONE), shifts, keys={"product_lag": "12 h", "fans": fans})
    programme, _ = frame(party(asked), Likely(NOON_S))
    with_swing, without = (
        solve(each, Solver()).paths[0].air_c
        for each in (programme, replace(programme, penalties=()))
    )
    assert np.ptp(with_swing) < np.ptp(without) - 0.5


@settings(max_examples=100)
@given(
    load_kw=st.sampled_from([0, 5, 400, 5000]),
    depth_k=st.floats(-5, 8),
    price=st.sampled_from([-0.5, 0, 0.1, 3]),
    keys=st.fixed_dictionaries(
        {
            "thermal_mass": st.floats(0, 6).map(lambda power: f"{10**power} kWh/K"),
            "product_lag": st.floats(-2, 3).map(lambda power: f"{10**power} h"),
            "evaporator_ua": st.floats(1.3, 3.5).map(lambda power: f"{10**power} kW/K"),
            "room_floor": st.sampled_from(["-17.9 degC", "-19 degC", "-22 degC", "-35 degC"]),
            "wall_gain": st.sampled_from(["0 kW/K", "50 kW/K"]),
            "fans": st.fixed_dictionaries(
                {
                    "power": st.sampled_from(["0 kW", "40 kW", "300 kW"]),
                    "kind": st.sampled_from(["constant", "cycling", "variable_speed"]),
                }
            ),
            "compressors": st.fixed_dictionaries(
                {"count": st.integers(1, 24), "part_load": st.floats(0.5, 0.95)}
            ),
        }
    ),
)
def test_any_plant_gets_a_plan_within_its_band_that_meets_its_load(dear, load_kw, price, **plant):
    asked = request(dear(price), steady(load_kw, 300), past=[load_kw] * 200, **plant)
    now, forecast_kw = asked.now, np.full(96, float(load_kw))
    most_kw = now.model.most_heat_kw(now.top_c) - now.model.full_fan_kw
    paper = paper_plan("rhh", now, forecast_kw, margin_kw=50, step_s=900, levels=Levels())
    for plan in (planned(asked), paper):
        assert all(now.bottom_c - 0.01 <= air_c <= now.top_c + 0.01 for air_c in plan.air_c)
        assert min(plan.heat_kw) >= 0
        hours = np.diff(plan.ends_s, prepend=0) / HOUR
        in_store_kwh = max(now.storage.below_kwh(now.masses_c, now.top_c), 0)
        owed_kwh = min(load_kw, most_kw) * hours.sum() - in_store_kwh
        assert np.array(plan.heat_kw) @ hours >= 0.98 * owed_kwh - 5


@pytest.fixture(scope="module")
def dear(tmp_path_factory):
    """Every kind of charge, with a cap that cannot be met, by the off-peak price."""

    @cache
    def tariff(price):
        text = TIME_OF_USE.replace("0.10", str(price)) + DEMAND + RESPONSE.format(1)
        return tariff_of(tmp_path_factory.mktemp("t"), text)

    return tariff


def test_it_cuts_the_bill_of_a_simulated_plant(tmp_path):
    tariff, built = tariff_of(tmp_path, TIME_OF_USE), scenario()
    made = trial(built, policy="economic", tariff=tariff).run(2 * DAY)
    floating = alone(built, 2 * DAY, "floating")
    own, rival = (outcome(run, tariff, ZONE) for run in (run_of(made.rig.plant), floating))
    assert own.cost < 0.85 * rival.cost
    assert (made.raised, own.kelvin_hours_above_limit) == ([], 0)
    assert any("price peak" in cycle.reason for cycle in made.cycles)


def test_with_slide_valves_it_does_no_worse_than_floating():
    built, tariff = scenario(), flat_tariff(ZONE)
    built = replace(built, groups=(replace(built.groups[0], half_load_power=0.7),))
    made = trial(built, policy="economic", tariff=tariff).run(2 * DAY)
    floating = alone(built, 2 * DAY, "floating")
    own, rival = (outcome(run, tariff, ZONE) for run in (run_of(made.rig.plant), floating))
    assert own.cost <= rival.cost
    assert own.kelvin_hours_above_limit == 0


def window_kw(made, from_h, to_h):
    return np.array(made.totals.site_kwh[12 * from_h : 12 * to_h]).reshape(-1, 3).sum(axis=1) * 4


def test_demand_response_caps_the_whole_site(tmp_path):
    built = scenario(other_load_kw=Trace(scenario().start_s - DAY, 900, (100.0,)))
    tariff = tariff_of(tmp_path, TIME_OF_USE + RESPONSE.format(150))
    made = trial(built, policy="economic", tariff=tariff).run(16 * HOUR)
    assert window_kw(made, 13, 15).max() < 155 < window_kw(made, 11, 12).min()


def test_a_peak_does_not_creep_up_while_its_cap_is_held(tmp_path):
    tariff, meter = tariff_of(tmp_path, TIME_OF_USE + DEMAND), Meter()
    cap_kw = 100.0
    for minute in range(6 * 60 + 1):
        meter.add(tariff, NOON_S + minute * MIN, 1.05 * cap_kw, MIN)
        cap_kw = max([cap_kw, *meter.free_kw().values()])
        meter.hold_to(cap_kw)
        if minute == 30:
            early_kw = cap_kw
    assert cap_kw == pytest.approx(early_kw)
    for minute in range(
        6 * 60 + 1, 7 * 60
    ):  # a surprise that nothing could hold is paid for in full
        meter.hold_to(np.inf)
        meter.add(tariff, NOON_S + minute * MIN, 200.0, MIN)
    assert list(meter.free_kw().values()) == pytest.approx([195], abs=1)


def test_one_large_overrun_does_not_hide_a_paid_peak(tmp_path):
    tariff, meter = tariff_of(tmp_path, TIME_OF_USE + DEMAND), Meter()
    for minute in range(50):
        meter.add(tariff, NOON_S + minute * MIN, 300.0, MIN)
        meter.hold_to(100.0)
        if minute == 16:
            meter.peaks_kw.clear()
    assert list(meter.free_kw().values()) == pytest.approx([270])


def test_thermostats_hold_a_cap_at_a_real_sites_poll(tmp_path):
    tariff = tariff_of(tmp_path, TIME_OF_USE + RESPONSE.format(60).replace("13:00-15", "03:00-04"))
    built = scenario()
    group = replace(built.groups[0], takes_room_setpoint=True, thermostat_band_k=0.0)
    made = trial(replace(built, groups=(group,)), policy="economic", tariff=tariff, poll_s=5)
    made.run(4 * HOUR)
    assert made.last.room_setpoint_c is not None
    assert window_kw(made, 3, 4).max() < 63 < window_kw(made, 1, 3).mean()


def test_safety_outranks_demand_response(tmp_path):
    text = TIME_OF_USE + RESPONSE.format(1).replace("13:00-15:00", "01:00-23:00")
    made = trial(scenario(), policy="economic", tariff=tariff_of(tmp_path, text)).run(20 * HOUR)
    assert window_kw(made, 12, 18).mean() > 50
    assert made.totals.kelvin_hours_above_limit == 0


def test_rhh_stands_in_for_a_planner_that_fails(tmp_path, monkeypatch):
    made = trial(scenario(), policy="economic", tariff=tariff_of(tmp_path, TIME_OF_USE)).run(HOUR)
    assert made.cycles[-1].plan.policy == "economic"

    def failing(*arguments):
        raise SolverError("no")

    monkeypatch.setattr(Economist, "plan", failing)
    assert made.run(20 * MIN).cycles[-1].plan.policy == "rhh"
    assert made.raised == ["planner_failed"]
    monkeypatch.undo()
    assert made.run(20 * MIN).cycles[-1].plan.policy == "economic"


def test_control_goes_on_while_the_planner_hangs(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(Economist, "plan", lambda *arguments: release.wait(60) and {})
    made = trial(scenario(), policy="economic", tariff=tariff_of(tmp_path, TIME_OF_USE))
    made.daemon.groups["freezer"].planner = Planner(made.daemon.site.control, threaded=True)
    made.run(HOUR)
    release.set()
    assert made.raised == ["planner_overrun"]
    assert (made.cycles[-1].plan.policy, made.last.heartbeat) == ("rhh", True)
