import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from benchmarks.energyplus import FRESNO, FRESNO_TARIFF, Case, run_alone, run_coldshift
from benchmarks.energyplus.__main__ import check_stages
from benchmarks.energyplus.checks import (
    REFERENCE_BILLS,
    TIMER,
    TOLERANCE,
    compressor_kwh,
    fresno_bill,
)
from benchmarks.energyplus.engine import run_model, simulate
from benchmarks.energyplus.model import STEP_S, Setup
from benchmarks.energyplus.panel import Panel
from benchmarks.energyplus.record import run_of
from benchmarks.energyplus.site_file import apply_writes
from benchmarks.energyplus.wiring import Drive
from controller.settings.load import load_site
from controller.store.reader import reading as opened
from simulator.local import LocalControl

SMALL = replace(FRESNO, freezer="Freezer_3", learn_days=0, billed_days=1)


def test_a_case_keeps_the_standard_time_of_its_weather():
    assert FRESNO.timezone == "Etc/GMT+8"
    assert FRESNO.start_s == datetime(2019, 7, 1, 8, tzinfo=UTC).timestamp()


def test_a_freezer_with_unlike_coils_is_refused():
    with pytest.raises(ValueError, match="Freezer_2"):
        Case(freezer="Freezer_1", weather=FRESNO.weather, first_day=FRESNO.first_day)


@pytest.mark.parametrize(("local", "reference"), REFERENCE_BILLS, ids=["fixed", "timer"])
def test_the_fresno_rivals_hold_the_limit_at_the_reference_bills(shared, local, reference):
    run = run_alone(FRESNO, local)
    assert fresno_bill(run).total == pytest.approx(reference, rel=TOLERANCE)
    assert run.kelvin_hours_above_limit == 0


def test_actuated_suction_matches_coils_rated_at_that_suction(shared):
    case = replace(SMALL, billed_days=3)
    raised = compressor_kwh(case, -22.0, native=False)
    assert raised == pytest.approx(compressor_kwh(case, -22.0, native=True), rel=TOLERANCE)
    assert raised < 0.95 * compressor_kwh(case, -26.0, native=False)


def test_the_timer_stores_cold_and_spends_it_in_the_dear_hours(shared):
    fixed, timer = run_alone(SMALL, LocalControl()), run_alone(SMALL, TIMER)
    coast, precool = round(TIMER.coast_h * 12), round(TIMER.precool_h * 12)
    assert timer.warmest_k[coast - 2] < -3
    assert timer.stored_kwh[coast] > fixed.stored_kwh[coast] + 100
    assert timer.stored_kwh[precool] < timer.stored_kwh[coast] - 50
    assert timer.plant_kw[coast:precool].mean() < 0.7 * fixed.plant_kw[coast:precool].mean()


def test_fans_cost_what_their_kind_implies(shared):
    def besides_compressors_kw(fans):
        run = run_alone(replace(SMALL, fans=fans), LocalControl())
        return run.plant_kw - run.compressor_kw

    slowed, cycling, constant = map(
        besides_compressors_kw, ("variable_speed", "cycling", "constant")
    )
    assert slowed.mean() < cycling.mean() < constant.mean()
    assert cycling.min() < 3 * SMALL.fan_kw <= constant.min()


def test_the_record_keeps_each_quarter_hours_energy_and_a_warm_room(shared):
    readings = simulate(Setup(SMALL, 0), lambda time_s, reading: Drive(-18.0, -18.5))
    run = run_of(SMALL, readings)
    plant_kw = np.array([reading.plant_kw for reading in readings[1:]])
    quarters_kw = plant_kw.reshape(96, -1).mean(axis=1)
    assert run.plant_kw.reshape(96, 3).mean(axis=1) == pytest.approx(quarters_kw)
    assert len(run.stored_kwh) == len(run.plant_kw) + 1
    assert run.warmest_k.max() == max(reading.air_c for reading in readings) - SMALL.limit_c
    assert run.kelvin_hours_above_limit > 5
    assert run.stored_kwh[-1] < run.stored_kwh[0]


def test_a_run_is_silent_and_the_same_in_a_pool_worker(shared, capfd):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        theirs = pool.submit(run_alone, SMALL, TIMER).result()
    assert np.array_equal(run_alone(SMALL, TIMER).plant_kw, theirs.plant_kw)
    assert capfd.readouterr() == ("", "")


def test_two_stages_agree_and_the_boosters_own_difference_is_shown(shared, capsys):
    assert list(check_stages()) == [True, True]
    rows = capsys.readouterr().out.splitlines()[1:]
    assert [row.split()[0] for row in rows] == ["booster", "high", "both"]
    assert rows[0].endswith("%  not checked")


def test_a_model_that_energyplus_refuses_is_reported_with_its_log():
    with pytest.raises(RuntimeError, match=r"(?s)did not finish.*Severe"):
        run_model((("Version", "25.2"),), FRESNO.weather_file, [], lambda exchange, state: None)


def test_an_error_in_the_plc_stops_the_run(shared):
    with pytest.raises(ZeroDivisionError):
        simulate(Setup(SMALL, 0), lambda time_s, reading: 1 / 0)


@pytest.mark.parametrize(
    ("writes", "thermostat_c"),
    [({}, -22.0), ({"room_setpoint": -19.5}, -19.5), ({"room_setpoint": -40.0}, -22.0)],
)
def test_the_plc_follows_coldshift_only_while_its_heartbeat_runs(writes, thermostat_c):
    panel = Panel(FRESNO, LocalControl())
    for beat in range(1, 11):
        setpoint_kpa = panel.fluid.pressure_kpa(-23.0)
        apply_writes(panel, {"heartbeat": beat, "setpoint": setpoint_kpa, **writes})
        drive = panel.scan(beat * STEP_S, -19.0)
    assert (drive.thermostat_c, drive.suction_c) == pytest.approx((thermostat_c, -23.0), abs=0.02)
    for step in range(11, 21):
        drive = panel.scan(step * STEP_S, -19.0)
    assert (drive.thermostat_c, drive.suction_c) == pytest.approx((-18.1, -26.0), abs=0.02)


def test_coldshift_takes_control_through_cosim(shared, tmp_path):
    run = run_coldshift(replace(SMALL, keep_in=tmp_path), FRESNO_TARIFF, "economic")
    fixed = run_alone(SMALL, LocalControl())
    with opened(load_site(tmp_path / "site.toml").site.state_dir) as reader:
        assert len(reader.quarters("freezer")) >= 96
    assert run.setpoint_writes > 0
    assert run.warmest_k.min() < fixed.warmest_k.min() - 0.1
    assert run.kelvin_hours_above_limit < 1
    assert run.kelvin_hours_below_floor < 0.1


def test_a_refused_site_file_is_reported(shared):
    with pytest.raises(RuntimeError, match="policy"):
        run_coldshift(SMALL, None, "no_such_policy")
