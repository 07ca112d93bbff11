import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.daemon.planner import Planner
from controller.estimation.forecast import Forecast
from controller.estimation.history import WEEK
from controller.planning import load_shift
from controller.planning.economic import plan as economic
from controller.planning.economic.frame import frame
from controller.planning.economic.programme import formulate
from controller.planning.economic.request import Request
from controller.planning.economic.solver import Solver, SolverError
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
    return Forecast(np.full(WEEK, value, dtype=float), 0.0, margin, np.linspace(1, 3000, WEEK))


def request(tariff, load=None, **changes):
    site = commission.site_settings(scenario(), ZONE)
    site["group"]["freezer"]["compressors"] = {}
    model = PlantModel(commission.commissioned(site).group["freezer"])
    asked = Request(
        model, tariff, 0.0, NOON_S, load or steady(350, 50), steady(28), 0.0, steady(0),
        buffer_kwh=900, reserve_kwh=700, ceiling_kwh=5500, heat_kw=350, power_ratio=1, peaks_kw={},
    )  # fmt: skip
    return replace(asked, **changes)


def heat_at(plan, hours):
    return plan.heat_kw[plan.step_at(hours * HOUR)]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0, 100), st.floats(0, 1500))
def test_with_a_flat_price_and_nothing_else_it_is_rhh(seed, margin_kw, spare_kwh):
    slots = 96
    asked = request(flat_tariff(ZONE), buffer_kwh=800 + spare_kwh)
    # A load that is even within each of the programme's steps, so that both see the same one.
    sizes = (frame(asked, slots).hours * 4).round().astype(int)
    load_kw = np.repeat(np.random.default_rng(seed).uniform(100, 600, len(sizes)), sizes)
    asked = replace(asked, load=replace(steady(0, margin_kw), mean=np.resize(load_kw, WEEK)))
    programme = frame(asked, slots)
    free = replace(
        programme,
        holding_kw_kwh=0 * programme.holding_kw_kwh,
        room_kwh=1e6,
        lag_h=0.0,
        ramp_up_kw_h=np.inf,
        ramp_down_kw_h=np.inf,
    )
    matrix = formulate(free)
    heat_kw = np.repeat(Solver().solve(matrix)[matrix.pieces[0]].sum(axis=1), sizes)
    assert heat_kw == pytest.approx(
        4 * load_shift(load_kw / 4, margin_kw / 4, 100 + spare_kwh), abs=0.5
    )


def test_it_stores_before_a_dear_spell_and_coasts_through_it(tmp_path):
    plan = economic.economic_plan(request(tariff_of(tmp_path, TIME_OF_USE)), Solver())
    assert heat_at(plan, 3) > 500
    assert heat_at(plan, 5) < 50


def test_it_cools_when_condensing_is_low():
    nights = replace(steady(0), mean=np.where(np.arange(WEEK) % 96 < 40, 38.0, 18.0))
    plan = economic.economic_plan(request(flat_tariff(ZONE), condensing=nights), Solver())
    assert heat_at(plan, 22) > 1.3 * heat_at(plan, 27)


def test_a_peak_that_is_paid_for_is_used_and_not_raised(tmp_path):
    tariff = tariff_of(tmp_path, TIME_OF_USE + DEMAND)
    (charge,) = tariff.rates(np.array([NOON_S])).charges
    fresh, paid = (
        economic.economic_plan(request(tariff, peaks_kw=peaks), Solver())
        for peaks in ({}, {charge.key: 200.0})
    )
    assert heat_at(paid, 3) > heat_at(fresh, 3) + 50
    assert max(paid.site_cap_kw) <= 200


@settings(max_examples=25)
@given(
    load_kw=st.sampled_from([0, 5, 400, 5000]),
    buffer_kwh=st.floats(-5000, 9000),
    reserve_kwh=st.floats(0, 8000),
    heat_kw=st.floats(0, 2000),
    price=st.sampled_from([-0.5, 0, 3]),
)
def test_there_is_always_a_plan(tmp_path_factory, load_kw, price, **changes):
    text = TIME_OF_USE.replace("0.10", str(price)) + DEMAND + RESPONSE.format(1)
    asked = request(tariff_of(tmp_path_factory.mktemp("t"), text), steady(load_kw, 300), **changes)
    heat_kw = np.array(economic.economic_plan(asked, Solver()).heat_kw)
    assert ((heat_kw >= 0) & (heat_kw < 1500)).all()


def test_a_warm_start_gives_the_same_cost(tmp_path):
    asked, solver = request(tariff_of(tmp_path, TIME_OF_USE + DEMAND)), Solver()
    for quarter in range(6):
        matrix = formulate(frame(replace(asked, time_s=NOON_S + 900 * quarter)))
        assert solver.solve(matrix) @ matrix.cost == pytest.approx(
            Solver().solve(matrix) @ matrix.cost
        )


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

    monkeypatch.setattr(economic, "economic_plan", failing)
    assert made.run(20 * MIN).cycles[-1].plan.policy == "rhh"
    assert made.raised == ["planner_failed"]
    monkeypatch.undo()
    assert made.run(20 * MIN).cycles[-1].plan.policy == "economic"


def test_control_goes_on_while_the_planner_hangs(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(economic, "economic_plan", lambda *arguments: release.wait(60))
    made = trial(scenario(), policy="economic", tariff=tariff_of(tmp_path, TIME_OF_USE))
    made.daemon.groups["freezer"]._planner = Planner(time_limit_s=20)
    made.run(HOUR)
    release.set()
    assert made.raised == ["planner_overrun"]
    assert (made.cycles[-1].plan.policy, made.last.heartbeat) == ("rhh", True)
