import json
import tomllib
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from controller.errors import InputError, RunError
from controller.estimation.storage import as_written
from controller.settings.load import parse_site
from controller.store import schema
from controller.thermo.refrigerant import refrigerant
from tests.controller.calibration import plants
from tests.controller.paper.invoke import run, run_json
from tests.controller.sites import SITE, invoke, site_file

CELLS = {
    "Load (tons)": lambda q: q.load_tag_kw / 3.51685,
    "Room temp (F)": lambda q: q.mean_room_c * 1.8 + 32,
    "Suction (psig)": lambda q: (q.suction_kpa - 101.325) / 6.894757,
    "Discharge (bara)": lambda q: refrigerant("R717").saturation_kpa(q.condensing_c) / 100,
    "Compressor power (kW)": lambda q: q.measured_power_kw,
}


@pytest.fixture(scope="module")
def quarters():
    scenario = plants.scenario_of("freezer", 4)
    return plants.history(scenario, plants.wrong_settings(scenario, "arriving"), 4)


def export(path, quarters, names=tuple(CELLS), header=None):
    rows = (
        [f"{datetime.fromtimestamp(q.time_s, UTC):%F %R}", *(f"{CELLS[n](q):.4f}" for n in names)]
        for q in quarters
    )
    path.write_text("\n".join(map(",".join, [["Time", *(header or names)], *rows])))
    return path


def values(result):
    return {name: each["value"] for name, each in result["parameters"].items()}


TRUE = {
    "thermal_mass_kwh_k": 1500,
    "product_lag_s": 6585,
    "evaporator_ua_kw_k": 125,
    "efficiency": 0.72,
    "part_load": 0.53,
}


def test_the_history_gives_settings_that_a_site_file_accepts_in_its_own_units(tmp_path, quarters):
    config = site_file(tmp_path)
    (tmp_path / "state").mkdir()
    with closing(schema.open_for_writing(tmp_path / "state" / schema.FILE_NAME)) as db, db:
        rows = [("freezer", q.time_s, schema.QUARTER.text(q)) for q in quarters]
        db.executemany("INSERT INTO quarters VALUES (?, ?, ?)", rows)
    result = run_json("calibrate", "--config", config)
    assert values(result) == pytest.approx(TRUE, rel=0.15)
    assert result["settings"] in run("calibrate", "--config", config)

    written, pasted = tomllib.loads(SITE), tomllib.loads(result["settings"])["group"]["freezer"]
    assert pasted["thermal_mass"].endswith(" TRh/degF")
    written["group"]["freezer"] |= pasted
    group = parse_site(written, config).group["freezer"]
    taken = [group.thermal_mass_kwh_k, group.product_lag_s, group.ua_kw_k]
    taken += [group.compressors.efficiency, group.compressors.half_load_power]
    assert taken == pytest.approx(list(values(result).values()), rel=0.01)
    assert pasted["masses"][0]["thermal_mass"].endswith(" TRh/degF")
    other = group.model_copy(update={"thermal_mass_kwh_k": 9.0})
    assert as_written(other).shift_kwh_k == pytest.approx(result["storage"]["value"], rel=0.01)

    short = invoke("calibrate", "--config", config, "--days", 1)
    assert short.exit_code == 1
    assert "at least 2 days" in short.stdout


def test_exports_give_one_result_however_they_are_split(tmp_path, quarters):
    config, names = site_file(tmp_path), list(CELLS)
    whole = run_json("calibrate", export(tmp_path / "all.csv", quarters), "-c", config)
    assert values(whole) == pytest.approx(TRUE, rel=0.15)
    parts = (
        export(tmp_path / "a.csv", quarters[:100], names[:2]),
        export(tmp_path / "b.csv", quarters[100:], names[:2]),
        export(tmp_path / "c.csv", quarters, names[2:], ["PT1", "PT2", "JT1"]),
    )
    flags = ["--suction-column", "PT1", "--suction-unit", "psig", "--power-column", "JT1"]
    flags += ["--power-unit", "kW", "--discharge-column", "PT2", "--discharge-unit", "bara"]
    assert run_json("calibrate", *parts, "-c", config, *flags) == whole


def test_an_export_needs_no_site_file_but_the_kind_of_its_load(tmp_path, quarters):
    path = export(tmp_path / "all.csv", quarters)
    with pytest.raises(InputError, match="--load-kind"):
        run("calibrate", path)
    result = run_json("calibrate", path, "--load-kind", "arriving")
    assert values(result) == pytest.approx(TRUE, rel=0.15)
    assert any("one compressor" in each for each in result["assumptions"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--load-column", "nothing"], "has no column"),
        (["--discharge-pressure", "900 barg"], "critical"),
        (["--suction-pressure", "20 psi"], "gauge or absolute"),
        (["--discharge-unit", "Pa(a)"], "outside the range"),
        (["--control-column", "Load (tons)"], "0 and 1"),
        (["--group", "freezer"], "--config"),
    ],
)
def test_bad_options_are_named(tmp_path, quarters, flags, message):
    with pytest.raises(InputError, match=message):
        run("calibrate", export(tmp_path / "a.csv", quarters), "--load-kind", "arriving", *flags)


def test_nothing_to_read(tmp_path, quarters):
    with pytest.raises(InputError, match="--config"):
        run("calibrate")
    with pytest.raises(RunError, match="no history"):
        run("calibrate", "-c", site_file(tmp_path))
    path = export(tmp_path / "a.csv", quarters)
    with pytest.raises(InputError, match="two files"):
        run("calibrate", path, path, "--load-kind", "arriving")


def test_a_held_out_month_has_no_say_in_its_own_prediction(tmp_path):
    hours = np.arange("2024-01-01", "2024-04-01", dtype="datetime64[h]")
    load_kw = np.random.default_rng(0).uniform(200, 900, len(hours))
    power_kw = 0.3 * load_kw * np.where(hours >= np.datetime64("2024-03"), 1.25, 1)
    rows = (f"{t}:00,{q:.2f},{p:.2f}" for t, q, p in zip(hours, load_kw, power_kw, strict=True))
    (path := tmp_path / "a.csv").write_text("\n".join(["Time,Load (kW),Power (kW)", *rows]))
    result = run_json("calibrate", path)
    march = result["held_out_power"]["2024-03"]
    for name in ("model", "constant_kw_per_ton"):
        assert march[name]["bias_kw"] / march["mean_kw"] == pytest.approx(-0.2, abs=0.002)
    assert "--suction-pressure" in result["parameters"]["efficiency"]["remedy"]
    lift = ["--suction-pressure", "20 psig", "--discharge-pressure", "150 psig"]
    stated = json.loads(invoke("calibrate", path, *lift, "--json").stdout)
    assert 0.4 < values(stated)["efficiency"] < 1


def test_a_real_plant_with_no_suction_or_room(shared):
    result = run_json("calibrate", *sorted((shared / "data" / "plant-load").glob("*.csv")))
    assert len(result["held_out_power"]) == 13
    overall = result["held_out_power"]["all"]
    assert overall["model"]["mae_kw"] < overall["constant_kw_per_ton"]["mae_kw"]
    assert [name for name, value in values(result).items() if value] == ["part_load"]
