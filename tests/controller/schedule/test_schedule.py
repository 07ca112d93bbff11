import csv
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.errors import InputError, RunError
from controller.plant_model import PlantModel
from controller.schedule.steps import Request, make_schedule
from controller.settings.load import parse_site
from tests.controller.paper.invoke import run, run_json
from tests.controller.sites import SITE, invoke, site_file

DAY_KW = [200] * 7 + [350, 500, 700, 750, 750, 700, 600, 500, 400] + [250] * 8


@pytest.fixture(scope="module")
def model():
    return PlantModel(parse_site(tomllib.loads(SITE), Path("site.toml")).group["freezer"])


def forecast(folder, loads=DAY_KW, *, timed=True):
    rows = [f"2025-06-17 {hour:02}:00," * timed + f"{kw}" for hour, kw in enumerate(loads)]
    (folder / "forecast.csv").write_text("\n".join(["Time," * timed + "Load (kW)", *rows]))
    return folder / "forecast.csv"


@given(
    loads=st.lists(st.floats(0, 1500), min_size=1, max_size=30),
    step_s=st.sampled_from([60.0, 900.0, 3600.0, 86400.0]),
    policy=st.sampled_from(["myopic", "lsh", "rhh"]),
    margin_kw=st.sampled_from([0.0, 80.0]),
    buffer_kwh=st.none() | st.floats(0, 7000),
)
def test_every_schedule_is_one_that_the_plant_can_follow(
    model, loads, step_s, policy, margin_kw, buffer_kwh
):
    request = Request(model, np.array(loads), step_s, policy, margin_kw, buffer_kwh)
    schedule, group = make_schedule(request), model.group
    stored_kwh = schedule.start_kwh
    for step in schedule.steps:
        stored_kwh += (step.heat_kw - step.load_kw) * step_s / 3600
        assert step.buffer_kwh == pytest.approx(stored_kwh, abs=1e-6)
        assert stored_kwh <= model.full_buffer_kwh + 1e-6
        assert 0 <= step.heat_kw <= model.most_heat_kw(step.room_c) + 1e-3
        assert step.heat_kw <= model.heat_kw(step.room_c, step.setpoint_kpa) + 1e-3
        assert group.suction.min_kpa <= step.setpoint_kpa <= group.suction.max_kpa
        if not schedule.short_steps:
            assert stored_kwh >= -1e-6
            assert step.room_c <= group.room_limit_c + 1e-6
    moves = np.diff([step.setpoint_kpa for step in schedule.steps]) / step_s
    assert all(moves >= -group.suction.max_fall_kpa_s - 1e-9)
    assert all(moves <= group.suction.max_rise_kpa_s + 1e-9)


@pytest.mark.parametrize("policy", ["myopic", "lsh", "rhh"])
def test_every_policy_precools_for_a_peak_above_capacity(model, policy):
    schedule = make_schedule(Request(model, np.array([200.0] * 20 + [1300] * 3), 3600, policy))
    assert not schedule.short_steps
    assert schedule.steps[19].buffer_kwh > 3 * (1300 - model.group.capacity_kw)


def test_the_same_peak_cannot_be_met_at_once(model):
    schedule = make_schedule(Request(model, np.array([1300.0] * 3), 3600, buffer_kwh=0))
    assert schedule.shortfall_kwh > -schedule.steps[-1].buffer_kwh > 0
    for step in schedule.steps:
        assert step.heat_kw == pytest.approx(model.most_heat_kw(step.room_c))


def test_rhh_flattens_what_myopic_follows(tmp_path):
    path = forecast(tmp_path)
    myopic, rhh = (run_json("plan", path, "--policy", name) for name in ("myopic", "rhh"))
    assert [step["heat_kw"] for step in myopic["steps"][:8]] == pytest.approx(DAY_KW[:8], abs=0.1)
    # The flattest plan that never falls behind is the highest running mean of the load.
    flat_kw = max(np.cumsum(DAY_KW) / np.arange(1, 25))
    assert [step["heat_kw"] for step in rhh["steps"][:10]] == pytest.approx([flat_kw] * 10, abs=0.1)
    assert rhh["peak_kw"] < 0.8 * myopic["peak_kw"]
    assert "capacity is 862 kW" in " ".join(rhh["assumptions"])


def test_margin_and_buffer_move_the_orders(tmp_path):
    plain = ["plan", forecast(tmp_path), "-c", site_file(tmp_path)]

    def first_kw(*flags):
        return run_json(*plain, *flags)["steps"][0]["heat_kw"]

    assert first_kw("--buffer", "3 MWh") < first_kw() < first_kw("--margin", "30 tons")


def test_table_csv_json_and_bare_rows_agree(tmp_path):
    config = ["-c", site_file(tmp_path)]
    steps = run_json("plan", forecast(tmp_path), *config)["steps"]
    rows = csv.DictReader(run("plan", forecast(tmp_path), *config, "--csv").splitlines())
    assert list(rows) == [{key: str(value) for key, value in step.items()} for step in steps]
    assert "psig" in run("plan", forecast(tmp_path), *config)
    bare = run_json("plan", forecast(tmp_path, timed=False), *config, "--step", "1 h")["steps"]
    assert bare == [step | {"time": None} for step in steps]


def test_an_impossible_load_is_a_failure_with_the_best_schedule(tmp_path):
    result = invoke("plan", forecast(tmp_path, [1500] * 6), "-c", site_file(tmp_path), "--json")
    plan = json.loads(result.stdout)
    assert isinstance(result.exception, RunError)
    assert f"{int(plan['shortfall_kwh']) + 1:,} kWh" in str(result.exception)
    assert (plan["feasible"], len(plan["steps"])) == (False, 6)


@pytest.mark.parametrize(
    ("loads", "timed", "flags", "message"),
    [
        ([300, 300, "", 300], False, ["--step", "1 h"], "row 4 is blank"),
        ([300, "", 300], False, ["--step", "1 h"], "row 3 is blank"),
        ([1, "", 2, "", "", "", 4, "", 5], False, ["--step", "1 h"], "row 5 is blank"),
        ([300, 300, "#N/A", 300], False, ["--step", "1 h"], "first at step 3"),
        ([300, 300, "", 300], True, [], "first at 2025-06-17T02:00"),
        ([300, 300, "", 300], True, ["--step", "4 h"], "first at 2025-06-17T02:00"),
        ([300, -5, 300], True, [], "below zero"),
        ([0, 0, 0], True, [], "--config"),
        ([300, 300], False, [], "--step"),
        ([300, 300], False, ["--step", "0 s"], "--step"),
        ([300, 300], True, ["--margin", "40"], "--margin"),
        ([300, 300], True, ["--buffer", "900 MWh"], "at the most"),
        ([300, 300], True, ["--csv", "--json"], "not both"),
    ],
)
def test_bad_input_is_refused(tmp_path, loads, timed, flags, message):
    with pytest.raises(InputError, match=message):
        run("plan", forecast(tmp_path, loads, timed=timed), *flags)


def test_a_missing_row_is_a_gap(tmp_path):
    path = forecast(tmp_path)
    path.write_text(path.read_text().replace("2025-06-17 09:00,700\n", ""))
    with pytest.raises(InputError, match="first at 2025-06-17T09:00"):
        run("plan", path)
