import csv
from dataclasses import replace

import pytest

from controller.errors import InputError, RunError
from controller.history.saving import savings
from controller.plant_model import PlantModel
from controller.store.reader import reading
from controller.trials.outcome import outcome, run_of
from simulator.scenario import Fault, Trace
from tests.browser import browse  # noqa: F401
from tests.controller.history.recording import (
    DAY,
    HOUR,
    START_S,
    commissioned,
    scenario,
    with_fans,
)
from tests.trial import alone, observing

MORNING = ("--until", "2024-06-04 08:00")


def energy_kwh(run):
    return outcome(run, None, "UTC").plant_kwh


def savings_percent(folder, plant, **options):
    made = commissioned(folder, plant, **options).run(48)
    estimated = made.ask_json("report", "--until", "2024-06-06")["saving"]
    for kind in ("fixed", "floating"):
        baseline_kwh = energy_kwh(alone(plant, 2 * DAY, kind))
        yield (
            estimated[kind]["percent"],
            100 * (1 - energy_kwh(run_of(made.rig.plant)) / baseline_kwh),
        )


def test_the_saving_matches_the_simulator_s_own_baselines_at_one_condensing_pressure(tmp_path):
    plant = scenario(condensing_c=Trace(START_S, DAY, (26.0,)))
    (fixed, true_fixed), (floating, true_floating) = savings_percent(tmp_path, plant)
    assert true_fixed > 3
    assert fixed == pytest.approx(true_fixed, abs=1.5)
    assert floating == pytest.approx(true_floating, abs=2)


def test_the_saving_is_understated_where_cycling_lifts_the_fixed_plant_s_head(tmp_path):
    (fixed, true_fixed), (floating, true_floating) = savings_percent(tmp_path, scenario())
    assert 0 < fixed < true_fixed
    assert floating == pytest.approx(true_floating, abs=2)


@pytest.mark.parametrize("room_setpoint", [False, True])
def test_the_fans_heat_is_not_taken_for_stored_cold(tmp_path, room_setpoint):
    made = commissioned(tmp_path, with_fans(room_setpoint=room_setpoint)).run(12)
    with reading(made.state_dir) as reader:
        quarters = reader.quarters("freezer")
    model = PlantModel(made.site.group["freezer"])
    saved = savings(model, quarters)
    per_heat = sum(q.power_kw for q in quarters) / sum(q.heat_kw for q in quarters)
    stored_kwh = sum(each.stored_kwh for each in saved) / per_heat
    gained_kwh = saved[-1].quarter.buffer_kwh - saved[0].quarter.buffer_kwh
    assert stored_kwh == pytest.approx(gained_kwh, abs=0.25 * 12 * model.full_fan_kw)
    report = made.ask_json("report", "--until", "2024-06-04 12:00")
    assert room_setpoint or report["saving"]["fixed"]["fan_kwh"] < -0.25 * 12 * model.full_fan_kw
    assert any("the coil fans used" in note for note in report["notes"])


@pytest.mark.parametrize("room_setpoint", [False, True])
def test_the_modelled_saving_counts_the_fans_and_so_shows_a_loss(tmp_path, room_setpoint):
    plant = replace(
        with_fans(room_setpoint=room_setpoint), condensing_c=Trace(START_S, DAY, (26.0,))
    )
    (group,) = plant.groups
    plant = replace(plant, groups=(replace(group, fans=replace(group.fans, power_kw=90.0)),))
    (fixed, true_fixed), _ = savings_percent(tmp_path, plant, edit=observing())
    assert room_setpoint or true_fixed < -5
    assert fixed == pytest.approx(true_fixed, rel=0.2, abs=2)


def test_gaps_count_against_coverage_and_are_not_filled_in(morning):
    report = morning.ask_json("report", *MORNING)
    group = report["groups"]["freezer"]
    assert report["start"] == "2024-06-04T00:00:00-07:00"
    assert group["coverage_percent"] == pytest.approx(100 * 6.75 / 8, abs=2)
    assert 75 < group["in_control_percent"] < 100 * 6.75 / 8
    assert "gaps are not filled in" in morning.ask("report", *MORNING)
    longer = morning.ask_json("report", "--since", "2024-06-03 16:00", *MORNING)["groups"]
    assert longer["freezer"]["coverage_percent"] == pytest.approx(
        group["coverage_percent"] / 2, 1e-3
    )
    assert longer["freezer"]["energy_kwh"] == group["energy_kwh"]


def test_costs_are_at_the_prices_then_in_force(tmp_path):
    made = commissioned(tmp_path, priced=True).run(1)
    made.rewrite("0.10", "0.40", "tariff.toml")
    made.run(1).rewrite("0.40", "9.99", "tariff.toml")
    first = made.ask_json("report", "--until", "2024-06-04 01:00")["meter"]["energy_kwh"]
    meter = made.ask_json("report", "--until", "2024-06-04 02:00")["meter"]
    cost = 0.10 * first + 0.40 * (meter["energy_kwh"] - first)
    assert meter["energy_cost"] == pytest.approx(cost, abs=0.01)
    assert meter["demand_cost"] == pytest.approx(15 * meter["peak_kw"] * 2 / 720, rel=0.04)
    assert meter["cost"] == pytest.approx(cost + meter["demand_cost"], abs=0.01)


def test_two_groups_share_one_meter_and_agree_with_the_plant(tmp_path):
    plant = scenario(names=("a", "b"), other_load_kw=Trace(START_S, DAY, (100.0,)))
    made = commissioned(tmp_path, plant, priced=True).run(4)
    report, totals = made.ask_json("report", "--until", "2024-06-04 04:00"), made.rig.plant.totals
    assert report["meter"]["energy_kwh"] == pytest.approx(sum(totals.site_kwh), rel=0.03)
    compressors_kwh = sum(group["energy_kwh"] for group in report["groups"].values())
    assert compressors_kwh == pytest.approx(sum(totals.compressor_kwh), rel=0.03)
    assert sum(g["setpoint_writes"] for g in report["groups"].values()) == totals.setpoint_writes
    assert "different meters" not in made.ask("report", *MORNING)
    made.rewrite("control = {", "control = {joint_plan = false, ")
    assert "different meters" in made.ask("report", *MORNING)


def test_shadow_claims_nothing_and_modelled_power_is_said(tmp_path):
    def edit(settings):
        settings["site"]["mode"] = "shadow"
        for tag in ("compressor_power", "site_power"):
            del settings["group"]["freezer"]["tags"][tag]

    made = commissioned(tmp_path, edit=edit).run(2)
    report, text = made.ask_json("report", *MORNING), made.ask("report", *MORNING)
    assert (report["saving"], report["meter"]["cost"]) == (None, None)
    assert report["groups"]["freezer"]["in_control_percent"] == 0
    for words in ("No saving is claimed", "modelled, not measured, for 100%", "No tariff"):
        assert words in text


def test_a_warm_room_shows_in_compliance(tmp_path):
    plant = scenario(Fault("door_open", HOUR, HOUR, heat_kw=1500))
    made = commissioned(tmp_path, plant).run(4)
    group = made.ask_json("report", "--until", "2024-06-04 04:00")["groups"]["freezer"]
    true_kh = made.rig.plant.totals.kelvin_hours_above_limit
    assert group["kelvin_hours_above_limit"] == pytest.approx(true_kh, rel=0.1)
    assert group["within_limit_percent"] < 80
    assert group["warmest_c"] > -18


def test_a_25_hour_day_is_one_day(tmp_path):
    plant = replace(scenario(), start_s=START_S + 152 * DAY)  # 3 November, 00:00
    made = commissioned(tmp_path, plant).run(5)
    days = made.ask_json("report", "--since", "2024-11-03", "--until", "2024-11-04")["days"]
    assert days["2024-11-03"]["groups"]["freezer"]["room_coverage_percent"] == pytest.approx(20)


def test_the_page_and_the_csv(morning, tmp_path, browse):  # noqa: F811
    page, table = tmp_path / "report.html", tmp_path / "report.csv"
    report = morning.ask_json("report", *MORNING, "--report", page, "--csv", table)
    group, meter = csv.DictReader(table.read_text().splitlines())
    assert float(group["saving_fixed_kwh"]) == report["saving"]["fixed"]["energy_kwh"]
    assert float(meter["energy_cost"]) == report["meter"]["energy_cost"]
    visit = browse(page)
    visit.page.wait_for_selector(".trace")
    visit.assert_self_contained()
    text = visit.page.inner_text("body")
    assert f"{report['groups']['freezer']['energy_kwh']:,.0f} kWh" in text
    assert "The baselines are modelled" in text


def test_refusals(morning):
    with pytest.raises(RunError, match="no whole quarter hour is recorded"):
        morning.ask("report", "--since", "2024-07", "--until", "2024-08")
    with pytest.raises(InputError, match="would replace this input"):
        morning.ask("report", *MORNING, "--csv", morning.state_dir / "coldshift.sqlite")


@pytest.mark.parametrize("name", ["state/coldshift.sqlite-wal", "web.token", "tariff.toml"])
def test_no_file_of_the_daemons_is_replaced(copied, name):
    copied.rewrite('"enabled" = false', '"token_file" = "web.token"')
    with pytest.raises(InputError, match="would replace this input"):
        copied.ask("report", "--since", "2024-06", "--csv", copied.config.parent / name)
