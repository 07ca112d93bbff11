from datetime import datetime, timedelta

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from controller.errors import InputError
from controller.paper.audit_report import percent
from controller.paper.hindsight import shifted
from controller.planning import load_shift
from tests.browser import browse  # noqa: F401
from tests.controller.paper.invoke import run, run_json

SUCTION = "Suction pressure (kPaa)"
DAY = [190.0] * 12 + [130.0] * 12
CHILLER = ["--suction-column", "Evap Refrigerant Press", "--suction-unit", "kPag"]
SITE = """
[plc.main]
url = "modbus://127.0.0.1:5020"
[group.freezer]
plc = "main"
refrigerant = "R717"
room_limit = "-18 degC"
room_floor = "-22 degC"
thermal_mass = "{mass} kWh/K"
evaporator_ua = "100 kW/K"
capacity = "1100 kW"
discharge_pressure = "12 bara"
[group.freezer.suction]
min = "1 bara"
max = "2 bara"
fallback = "1.3 bara"
max_fall = "0.2 psi/min"
max_rise = "0.5 psi/min"
[group.freezer.tags]
suction_pressure = {{ holding = 0, type = "int16", scale = 0.1, unit = "psia" }}
load = {{ holding = 1, type = "int16", unit = "kW", kind = "arriving" }}
setpoint = {{ holding = 2, type = "int16", scale = 0.1, unit = "psia" }}
"""


@pytest.fixture
def record(tmp_path):
    def write(columns, hours=None):
        rows = list(zip(*columns.values(), strict=True))
        lines = [",".join(["Time", *columns])]
        for hour, row in zip(hours or range(len(rows)), rows, strict=True):
            time = datetime(2025, 2, 1) + timedelta(hours=hour)
            lines.append(",".join(map(str, [time, *row])))
        (tmp_path / "record.csv").write_text("\n".join(lines))
        return tmp_path / "record.csv"

    return write


@pytest.fixture
def site(tmp_path):
    def write(mass):
        (tmp_path / "site.toml").write_text(SITE.format(mass=mass))
        return tmp_path / "site.toml"

    return write


def ammonia(wanted, kpa, quality=1):
    return PropsSI(wanted, "P", kpa * 1000, "Q", quality, "Ammonia")


def heat(kpa):
    return ammonia("H", kpa) - ammonia("H", kpa, 0)


def work(kpa, discharge_kpa):
    compressed = PropsSI("H", "P", discharge_kpa * 1000, "S", ammonia("S", kpa), "Ammonia")
    return compressed - ammonia("H", kpa)


def test_the_saving_matches_a_calculation_from_coolprop(record):
    audit = run_json("audit", record({SUCTION: DAY * 2}), "--discharge-pressure", "15 bara")
    even = brentq(lambda kpa: 2 * heat(kpa) - heat(190) - heat(130), 130, 190)
    saving = 100 * (1 - 2 * work(even, 1500) / (work(190, 1500) + work(130, 1500)))
    assert audit["windows"] == 2
    assert audit["saving_percent"] == pytest.approx(saving, rel=1e-4)
    assert audit["suction_std_kpa"] == pytest.approx({"original": 30, "optimized": 0})
    assert any("taken always to run" in note for note in audit["notes"])


@pytest.mark.parametrize("day", [DAY[::-1], [150.0] * 24], ids=["falling load", "steady"])
def test_nothing_is_saved_when_no_cooling_can_move_earlier(record, day):
    path = record({SUCTION: day})
    assert run_json("audit", path)["saving_percent"] == 0
    assert "would have saved nothing" in run("audit", path)


def test_a_long_period_counts_as_several_short_ones():
    rng = np.random.default_rng(0)
    loads, lengths = rng.random(40), rng.integers(1, 5, 40)
    expected = load_shift(np.repeat(loads, lengths))
    assert np.repeat(shifted(loads, lengths.astype(float)), lengths) == pytest.approx(expected)


def test_every_hour_is_audited_or_counted_under_one_cause(record):
    suction = DAY * 3 + DAY[:5]
    power = [300] * len(suction)
    suction[3], suction[4] = "<No Data>", 0
    power[24:47] = [2] * 23
    rows = [hour for hour in range(len(suction)) if not 50 <= hour < 53]
    columns = {SUCTION: [suction[h] for h in rows], "Compressor kW": [power[h] for h in rows]}
    audit = run_json("audit", record(columns, rows))
    assert audit["hours_left_out"] == {"off": 23, "gaps": 4, "implausible": 1, "short_windows": 6}
    assert (audit["hours_audited"], audit["windows"], audit["windows_left_out"]) == (43, 2, 1)


@pytest.mark.parametrize(
    ("header", "on", "off", "options", "sign"),
    [
        ("Compressor power", 300, 4, [], "running_column"),
        ("Motor amps", 300, 0, [], "running_column"),
        ("M1", 1, 0, ["--running-column", "M1"], "running_column"),
        ("Discharge pressure (bara)", 15, 6.1, [], "pressure_ratio"),
        ("Cond press", 1500, 610, [], "pressure_ratio"),
        ("Humidity", 80, 80, ["--off-above", "3 bara"], "suction"),
    ],
)
def test_stops_do_not_count_as_savings(record, header, on, off, options, sign):
    path = record({SUCTION: [600] * 8 + [150] * 16, header: [off] * 8 + [on] * 16})
    audit = run_json("audit", path, *options)
    assert audit["off_detected_by"] == [sign]
    assert (audit["hours_left_out"]["off"], audit["saving_percent"]) == (8, 0)
    assert run_json("audit", path, "--always-on")["saving_percent"] > 0.5


def test_discharge_pressure_comes_from_the_best_source_at_hand(record, site):
    def discharge(path, *options):
        audit = run_json("audit", path, *options)
        return audit["discharge_source"], round(audit["discharge_kpa"], -1)

    path = record({SUCTION: DAY, "Discharge pressure (bara)": [11] * 24})
    assert discharge(path, "--discharge-pressure", "13 bara") == ("option", 1300)
    assert discharge(path, "--config", site(1000)) == ("file", 1100)
    path = record({SUCTION: DAY, "Discharge pressure (psi)": [160] * 24})
    assert discharge(path, "--config", site(1000)) == ("site", 1200)
    assert discharge(path) == ("assumed", 1500)


def test_the_plant_model_charges_for_the_colder_room(record, site):
    path = record({SUCTION: DAY})
    heavy, light = (
        run_json("audit", path, "--config", site(mass))["plant_model"] for mass in (1e7, 500)
    )
    expected_kwh = sum(
        100 * (255.15 - ammonia("T", kpa)) * work(kpa, 1200) / 0.7
        / (ammonia("H", kpa) - ammonia("H", 1200, 0))
        for kpa in DAY
    )  # fmt: skip
    assert heavy["original_kwh"] == pytest.approx(expected_kwh, rel=0.005)
    assert heavy["optimized_kwh"] == pytest.approx(light["free_holding_kwh"], rel=1e-4)
    assert heavy["saving_kwh"] > 0 > light["saving_kwh"]
    assert (heavy["windows_below_floor"], light["windows_below_floor"]) == (0, 1)


def test_suction_lower_than_the_compressors_can_use_adds_no_heat(record, site):
    def kwh(kpa):
        audit = run_json("audit", record({SUCTION: [kpa] * 24}), "--config", site(1000))
        return audit["plant_model"]["original_kwh"]

    assert kwh(130) < kwh(110) == pytest.approx(kwh(100))


@pytest.mark.parametrize(
    ("kpa", "options", "cause"),
    [
        (400, [], "not cool"),
        (40, [], "far below"),
        (150, ["--refrigerant", "R22"], "runs on Ammonia"),
    ],
)
def test_a_site_file_for_another_plant_gives_no_kwh(record, site, kpa, options, cause):
    audit = run_json("audit", record({SUCTION: [kpa] * 24}), "--config", site(1000), *options)
    assert audit["plant_model"] is None
    assert any(cause in note for note in audit["notes"])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({SUCTION: DAY[:23]}, [], "23.0 h of readings, too short for one 24 h window"),
        ({SUCTION: DAY, "Compressor kW": [0] * 24}, [], "off for 24 h"),
        ({"Suction (psi)": DAY}, [], "gauge or absolute"),
        ({"Suction": DAY}, ["--suction-unit", "barg"], "check --suction-unit"),
        ({SUCTION: DAY}, ["--refrigerant", "R744"], "check --suction-unit, --refrigerant"),
        ({SUCTION: DAY}, ["--refrigerant", "R9999"], "--refrigerant: CoolProp knows no"),
        ({SUCTION: DAY}, ["--discharge-pressure", "15"], "--discharge-pressure: .* no unit"),
        ({SUCTION: DAY}, ["--discharge-pressure", "1 bara"], "--discharge-pressure"),
        ({SUCTION: DAY}, ["--discharge-pressure", "1e6 bara"], "cannot compress"),
        ({SUCTION: DAY}, ["--discharge-column", "Head"], 'no column "Head"'),
        ({SUCTION: DAY}, ["--always-on", "--off-above", "3 bara"], "contradicts"),
        ({SUCTION: DAY}, ["--group", "freezer"], "--config"),
    ],
)
def test_refusals_name_the_cause(record, columns, options, message):
    with pytest.raises(InputError, match=message):
        run("audit", record(columns), *options)


def test_an_unknown_group_is_refused_with_the_known_ones(record, site):
    with pytest.raises(InputError, match="groups: freezer"):
        run("audit", record({SUCTION: DAY}), "--config", site(1000), "--group", "dock")


def test_the_report_never_replaces_the_record(record):
    path = record({SUCTION: DAY})
    with pytest.raises(InputError, match="would replace"):
        run("audit", path, "--report", path)
    assert path.read_text().startswith("Time")


def test_a_tiny_saving_reads_as_tiny():
    shown = [percent(value) for value in (0, 3e-6, 0.004823, 1.26, 12.4)]
    assert shown == ["0%", "under 0.0001%", "0.0048%", "1.3%", "12%"]


def test_the_page_opens_offline_and_keeps_a_header_as_text(record, site, browse):  # noqa: F811
    header = "<b>Suction</b> (kPaa)"
    path = record({header: DAY * 2})
    page = path.with_suffix(".html")
    printed = run("audit", path, "--config", site(1000), "--report", page)
    visit = browse(page)
    visit.assert_self_contained()
    assert visit.page.locator(".chart").count() == 3
    answer = visit.page.locator(".answer").inner_text()
    assert "kWh" in answer
    assert " ".join(printed.split()).startswith(answer)
    assert header in visit.page.locator("main").inner_text()


def test_a_real_workbook_agrees_with_its_repaired_copy_and_its_power_meter(shared):
    def audit(name, *options):
        path = shared / "data/suction" / name
        return run_json("audit", path, *CHILLER, "--refrigerant", "R134a", *options) | {"notes": []}

    copy = audit("chiller1_dates_repaired.csv")
    assert audit("chiller1_2025.xlsx") == copy
    metered = audit("chiller1_dates_repaired.csv", "--running-column", "Demand Kilowatts")
    assert copy["hours_left_out"]["off"] == pytest.approx(metered["hours_left_out"]["off"], abs=30)
    assert 0 < copy["saving_percent"] < 0.01


def test_a_real_hour_of_samples_is_too_short(shared):
    path = shared / "data/suction/chiller_10s.csv"
    with pytest.raises(InputError, match=r"1\.0 h of readings, too short"):
        run("audit", path, "--suction-column", "EVAP PRESS COMP2", "--suction-unit", "kPag")
