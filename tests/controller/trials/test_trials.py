"""`coldshift demo` and `coldshift backtest`."""

import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from controller.errors import InputError
from controller.files.columns import DISCHARGE, WET_BULB
from controller.files.table import TableOptions
from controller.trials import compare, setting
from controller.trials.scenario_file import scenario_path
from simulator import synthetic
from simulator.reference import Reference
from tests.browser import browse  # noqa: F401
from tests.conftest import ROOT
from tests.trial import bare_plant

KEYS = {"energy_kwh", "plant_kwh", "cost", "peak_kw", "setpoint_writes"} | {
    "kelvin_hours_above_limit",
    "kelvin_hours_below_floor",
}
FIRST = datetime(2026, 5, 18)


def table(path, header, values):
    rows = (f"{FIRST + timedelta(minutes=15 * n)},{value}" for n, value in enumerate(values))
    path.write_text("\n".join([f"time,{header}", *rows]))
    return path


@pytest.fixture(scope="module")
def load_kw():
    made = synthetic.warehouse_load(
        1779062400, 17, "UTC", 4, base_kw=400, receiving_kw=700, door_kw=200
    )
    return np.round(made.values, 1)


@pytest.fixture
def load(tmp_path, load_kw):
    return table(tmp_path / "load.csv", "load (kW)", load_kw)


def policies(finished):
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)["policies"]


def test_the_demo_gives_one_result_at_any_speed_over_either_protocol(coldshift, load):
    span = "--load", load, "--start", "2026-06-01", "--days", 0.5, "--json"
    modbus = coldshift("demo", *span, "--protocol", "modbus", "--seconds", 2)
    assert "Watch it at http://127.0.0.1:" in modbus.stderr
    result = policies(modbus)
    assert result == policies(coldshift("backtest", *span, "--no-sensitivity"))
    assert list(result) == ["fixed", "floating", "rhh"]
    assert all(own.keys() >= KEYS and own["cost"] is None for own in result.values())
    opcua = policies(coldshift("demo", *span, "--protocol", "opcua", "--seconds", 0))["rhh"]
    assert opcua["energy_kwh"] == pytest.approx(result["rhh"]["energy_kwh"], rel=0.01)
    assert all(own["plant_kwh"] > 1.1 * own["energy_kwh"] for own in result.values())
    assert opcua["kelvin_hours_above_limit"] == 0


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    program = "import controller.cli.main as m; print(m.__file__); m.main()"
    demo = "demo --days 0.1 --seconds 0 --protocol modbus --report demo.html".split()  # noqa: SIM905
    finished = subprocess.run(
        [sys.executable, "-c", program, *demo], cwd=tmp_path, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    assert str(tmp_path) in finished.stdout
    assert "simulated" in (tmp_path / "demo.html").read_text()


@pytest.mark.parametrize(
    "plant",
    [
        Reference(),
        Reference("fast", fan_share=0),
        Reference("fast", fan_kind="variable_speed"),
        Reference(fan_kind="constant", half_load_power=0.7),
    ],
)
def test_no_policy_uses_less_energy_than_hindsight(load, plant):
    chosen = setting.from_load(load, TableOptions(), start="2026-06-01", days=1, reference=plant)
    plant_kwh = {
        name: chosen.outcome(compare.run_policy(chosen, name)).plant_kwh
        for name in ("fixed", "floating", "myopic", "lsh", "rhh", "hindsight")
    }
    bound_kwh = plant_kwh.pop("hindsight")
    assert 0.75 * min(plant_kwh.values()) < bound_kwh < min(plant_kwh.values())


def test_the_future_does_not_change_the_past(tmp_path, load_kw):
    def first_hours(values):
        path = table(tmp_path / "load.csv", "load (kW)", values)
        chosen = setting.from_load(path, TableOptions(), start="2026-06-01", days=0.25)
        return compare.run_policy(chosen, "rhh").site_kw

    shuffled = load_kw.copy()  # the plant is sized by mean and peak, which stay
    np.random.default_rng(0).shuffle(shuffled[14 * 96 + 26 : -10])
    assert first_hours(shuffled) == pytest.approx(first_hours(load_kw))


@pytest.mark.parametrize(
    ("header", "mild", "hot"), [("Discharge pressure (psig)", 110, 180), ("Twb (F)", 55, 80)]
)
def test_weather_comes_from_a_file_when_given(load, header, mild, hot):
    def energy_kwh(value):
        weather = table(load.with_name("weather.csv"), header, [value] * 200)
        chosen = setting.from_load(load, TableOptions(), days=1)
        chosen = setting.with_weather(chosen, weather, TableOptions(), DISCHARGE, WET_BULB)
        return compare.run_policy(chosen, "fixed").compressor_kw.sum()

    assert energy_kwh(hot) > 1.2 * energy_kwh(mild)


def test_gaps_are_filled_from_the_week_before_and_counted(tmp_path, load_kw):
    values = [*load_kw[:800], *["<No Data>"] * 40, *load_kw[840:]]
    chosen = setting.from_load(table(tmp_path / "load.csv", "load (kW)", values), TableOptions())
    assert any("10 h with no data" in note for note in chosen.notes)
    assert chosen.scenario.groups[0].load_kw.values[821] == load_kw[820 - 672]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"start": "2030-01-01"}, "it covers 2026-05-18"),
        ({"start": "June"}, "write a date as"),
        ({"days": 0}, "--days"),
        ({"days": float("nan")}, "--days"),
    ],
)
def test_bad_spans_are_refused(load, options, remedy):
    with pytest.raises(InputError, match=remedy):
        setting.from_load(load, TableOptions(), **options)


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ('min = "1 psig"', 'min = "1 psi"', "gauge or absolute"),
        ('min = "1 psig"', 'min = "12 psig"', "either side"),
        ("R717", "R0", "no refrigerant"),
        (
            "[group",
            '[[fault]]\nkind = "door_open"\nat = "1 h"\nfor = "1 h"\n[group',
            "how much heat",
        ),
        (
            "[group",
            '[[fault]]\nkind = "sensor"\ntag = "x"\nat = "0 s"\nfor = "1 h"\n[group',
            "tag: name",
        ),
    ],
)
def test_a_bad_scenario_names_the_remedy(tmp_path, old, new, remedy):
    path = tmp_path / "bad.toml"
    path.write_text(scenario_path("freezer").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=remedy):
        setting.from_scenario(str(path), None, 1)


def test_a_scenario_saved_by_windows_is_the_same_scenario(tmp_path):
    text = scenario_path("freezer").read_text()
    for old, new in [("psig", "PSIG"), ("degF", "°F"), ("TR", "tons"), ("\n", "\r\n")]:
        text = text.replace(old, new)
    (tmp_path / "windows.toml").write_bytes(text.encode("utf-16"))
    resaved = setting.from_scenario(str(tmp_path / "windows.toml"), None, 1)
    assert resaved == setting.from_scenario("freezer", None, 1)


def test_on_a_real_load_rhh_saves_6_percent_of_a_bare_plant_and_fans_take_it_back(shared):
    load = shared / "data/plant-load/baseline-load-power.csv"
    whole = setting.from_load(
        load, TableOptions(), start="2012-06-04", days=7, reference=Reference("fast")
    )
    group = bare_plant(whole.scenario.groups[0].load_kw)
    bare = replace(whole, scenario=replace(whole.scenario, groups=(group,)))

    def against_fixed(chosen):
        own, fixed = (chosen.outcome(compare.run_policy(chosen, name)) for name in ("rhh", "fixed"))
        assert own.kelvin_hours_above_limit == 0
        return own.plant_kwh / fixed.plant_kwh

    assert against_fixed(bare) < 0.94 < against_fixed(whole)


# Last, since the browser keeps an event loop running until the module ends.
def test_a_backtest_reports_by_month_and_nothing_beats_hindsight(coldshift, load, browse):  # noqa: F811
    page = load.with_name("report.html")
    span = "--load", load, "--start", "2026-05-31", "--days", 2, "--report", page, "--json"
    tariff = load.with_name("tariff.toml")
    tariff.write_text((ROOT / "config/tariff.toml").read_text().replace("billing_day = 15", "#"))
    result = policies(
        coldshift("backtest", *span, "--tariff", tariff, "--product", "fast", "--no-sensitivity")
    )
    costs = {name: own["cost"] for name, own in result.items()}
    assert list(costs) == ["fixed", "floating", "timer", "rhh", "economic", "hindsight"]
    assert costs["hindsight"] < costs["economic"] < costs["floating"]
    assert costs["hindsight"] < costs["timer"] < costs["floating"] <= costs["fixed"]
    months = result["economic"]["months"]
    assert [month["month"] for month in months] == ["2026-05", "2026-06"]
    assert sum(month["cost"] for month in months) == pytest.approx(costs["economic"])
    browse(page).assert_self_contained()
