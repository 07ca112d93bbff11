import pytest

from controller.store import lock
from simulator.scenario import Fault
from tests.controller.history.recording import HOUR, START_S, commissioned, scenario

END_S = START_S + 8 * HOUR


@pytest.fixture
def while_running(monkeypatch):
    def ask(made, now_s, code):
        monkeypatch.setattr("time.time", lambda: now_s)
        with lock.held(made.state_dir):
            return made.ask_json("status", code=code), made.ask("status", code=code)

    return ask


def shape(status):
    group = status["groups"]["freezer"]
    return set(status), set(group), set(group["last_record"])


def test_a_running_daemon_with_no_alarm_is_healthy(copied, while_running):
    status, text = while_running(copied, END_S, 0)
    group = status["groups"]["freezer"]
    assert (status["healthy"], group["state"], group["alarms"]) == (True, "control", [])
    assert group["room_margin_k"] == pytest.approx(-18 - group["room_c"], abs=0.011)
    assert group["setpoint_kpa"] == pytest.approx(group["suction_kpa"], abs=15)
    assert group["buffer_kwh"] > 0
    assert text.startswith("Test store: healthy")
    assert group["reason"] in text


def test_a_stopped_daemon_has_no_present_state(copied, monkeypatch):
    monkeypatch.setattr("time.time", lambda: END_S)
    status = copied.ask_json("status", code=1)
    group = status["groups"]["freezer"]
    assert (status["running"], group["state"], group["setpoint_kpa"]) == (False, "stopped", None)
    assert group["last_record"]["state"] == "control"
    assert "the daemon is not running" in copied.ask("status", code=1)


@pytest.mark.parametrize(("age_s", "words"), [(3 * HOUR, "3 h old"), (-3 * HOUR, "3 h ahead")])
def test_stale_records_are_not_the_present(copied, while_running, age_s, words):
    status, text = while_running(copied, END_S + age_s, 1)
    group = status["groups"]["freezer"]
    assert (status["running"], group["state"], group["buffer_kwh"]) == (True, "unknown", None)
    assert words in text


def test_the_last_run_is_not_passed_off_as_a_new_one(copied, while_running):
    status, _ = while_running(copied.run(0), END_S, 1)
    assert status["groups"]["freezer"]["state"] == "unknown"


def test_the_shape_is_the_same_with_no_history_or_a_damaged_one(copied, tmp_path, while_running):
    fresh = commissioned(tmp_path / "fresh")
    expected = shape(while_running(copied, END_S, 0)[0])
    assert shape(fresh.ask_json("status", code=1)) == expected
    assert not fresh.state_dir.exists()
    (copied.state_dir / "coldshift.sqlite").write_bytes(b"rubbish" * 1000)
    status, text = while_running(copied, END_S, 1)
    assert shape(status) == expected
    assert "damaged" in text


def test_an_alarm_is_unhealthy_and_says_what_to_do(tmp_path, while_running):
    made = commissioned(tmp_path, scenario(Fault("link", HOUR / 4, HOUR))).run(0.5)
    status, text = while_running(made, START_S + HOUR / 2, 1)
    assert status["groups"]["freezer"]["alarms"] == ["link_lost"]
    assert status["groups"]["freezer"]["room_margin_k"] is None
    assert "Check the PLC's power and network" in text


def test_a_site_alarm_is_unhealthy(copied, while_running):
    copied.sql("INSERT INTO notes VALUES ('site_alarms', ?)", '{"clock_skew": "a\\u001b[2J"}')
    status, text = while_running(copied, END_S, 1)
    assert status["alarms"] == ["clock_skew"]
    assert "warning clock_skew" in text
    assert "\x1b" not in text


def test_the_thermostats_and_what_is_learnt_are_shown(learning, while_running):
    status, text = while_running(learning, START_S + 48 * HOUR, 0)
    group = status["groups"]["freezer"]
    assert group["room_setpoint_c"] == pytest.approx(group["aim_c"], abs=0.3)
    assert f"±{group['learnt']['storage_doubt']:.0%}" in text
    assert "probing: no" in text
