import pytest

from controller.tariffs import load_tariff
from simulator.scenario import Fault
from tests.controller.web.plant import HOUR_S, ZONE, in_us_units, served

ROOM = "coldshift_room_temperature_celsius", "freezer"


def test_metrics_are_in_base_units_whatever_the_sites(tmp_path):
    with served(tmp_path, edit=in_us_units) as site:
        writes = []
        site.daemon.observers.append(lambda cycle: cycle.write and writes.append(cycle.write))
        site.run(HOUR_S)
        metrics, decision = site.metrics(), site.decision
    assert metrics[ROOM] == decision.room_c
    assert metrics["coldshift_room_limit_celsius", "freezer"] == pytest.approx(-18)
    assert metrics["coldshift_suction_pressure_pascals", "freezer"] == decision.suction_kpa * 1000
    assert metrics["coldshift_load_watts", "freezer"] == decision.load_kw * 1000
    assert metrics["coldshift_buffer_joules", "freezer"] == decision.buffer_kwh * 3.6e6
    assert metrics["coldshift_cycles_total", "freezer"] == 30
    assert metrics["coldshift_setpoint_writes_total", "freezer", "confirmed"] == len(writes) > 0
    assert [key[2] for key, on in metrics.items() if key[0] == "coldshift_state" and on] == [
        "control"
    ]
    assert metrics["coldshift_plc_up", "simulator"] == 1
    assert not any(key[0] == "coldshift_energy_price_per_kwh" for key in metrics)


def test_a_lost_link_is_an_alarm_with_no_readings_and_no_ill_health(tmp_path):
    with served(tmp_path, faults=[Fault("link", 600, HOUR_S)]) as site:
        assert ROOM not in site.metrics()
        site.run(1800)
        metrics = site.metrics()
        assert site.get("/healthz").status == 200
    assert ROOM not in metrics
    assert ("coldshift_load_watts", "freezer") not in metrics
    assert metrics["coldshift_plc_up", "simulator"] == 0
    assert metrics["coldshift_alarm_active", "link_lost", "freezer", "error"] == 1


def test_stopped_cycles_fail_the_health_check_and_withdraw_the_readings(tmp_path):
    with served(tmp_path) as site:
        site.run(600)
        assert site.get("/healthz").text == "ok\n"
        site.stall(HOUR_S)
        answer, metrics = site.get("/healthz"), site.metrics()
        assert (answer.status, answer.text) == (503, "cycles have stopped: simulator\n")
        assert metrics["coldshift_healthy",] == 0
        assert metrics["coldshift_cycle_age_seconds", "simulator"] == HOUR_S + 120
        assert ROOM not in metrics
        site.run(120)
        assert site.get("/healthz").status == 200


def test_a_first_cycle_that_never_ends_is_ill_health(tmp_path):
    with served(tmp_path) as site:
        assert site.get("/healthz").status == 200
        site.stall(HOUR_S)
        assert site.get("/healthz").status == 503


def test_the_thermostats_and_what_is_learnt_are_exported(tmp_path):
    with served(tmp_path, fans=True) as site:
        site.run(HOUR_S)
        metrics = {key[0]: value for key, value in site.metrics().items()}
        decision = site.decision
    assert metrics["coldshift_room_setpoint_celsius"] == decision.room_setpoint_c
    assert metrics["coldshift_storage_joules_per_kelvin"] == decision.storage_kwh_k * 3.6e6
    assert (
        metrics["coldshift_site_file_storage_joules_per_kelvin"] == decision.storage_kwh_k * 3.6e6
    )
    assert metrics["coldshift_coil_ua_watts_per_kelvin"] == decision.ua_kw_k * 1000
    assert metrics["coldshift_probing"] == 0
    assert "coldshift_storage_doubt_ratio" not in metrics


def test_what_the_meter_asks_reaches_the_metrics_and_the_page(tmp_path):
    (tmp_path / "tariff.toml").write_text(
        '[[demand]]\nname = "any"\nper_kw = 9\n'
        '[ratchet]\nshare = 0.5\nmonths = 3\npeaks = { 2027-06 = "800 kW" }\n'
    )
    tariff, called = load_tariff(tmp_path / "tariff.toml", ZONE), [Fault("curtail", 300, HOUR_S)]
    with served(tmp_path, names=("a", "b"), faults=called, tariff=tariff) as site:
        site.run(600)
        metrics, page = site.metrics(), site.get("/page.json").text
    assert metrics["coldshift_ratchet_demand_watts", "a"] == 400_000
    assert metrics["coldshift_groups_planned_together", "b"] == 2
    assert metrics["coldshift_curtailed", "a"] == 1
    assert ("coldshift_curtail_left_seconds", "a") in metrics
    assert all(words in page for words in ("curtailment", "planned with", "400 kW"))
