import json

import pytest

from controller.errors import InputError, RunError


def explained(made, at):
    return made.ask_json("explain", "--at", at)["groups"]["freezer"]


def test_a_time_from_the_log_gives_that_decision_with_its_inputs_and_plan(morning):
    log = morning.ask("logs", "--json", "--since", "2024-06-04 03:10").splitlines()
    record = next(each for each in map(json.loads, log) if each["event"] == "decision")
    found = explained(morning, record["timestamp"][:19])
    assert (found["reason"], found["limit"]) == (record["reason"], record["limit"])
    assert found["inputs"]["suction_pressure"] == found["decision"]["suction_kpa"]
    assert found["plan"]["policy"] == "economic"
    assert found["plan"]["steps"][0]["heat_kw"] == found["decision"]["planned_kw"]
    assert found["notes"] == []


def test_figures_are_in_the_site_s_units(copied):
    copied.rewrite('"-18.0 degC"', '"-0.4 degF"')
    room_c = explained(copied, "2024-06-04 04:00")["decision"]["room_c"]
    lines = copied.ask("explain", "--at", "2024-06-04 04:00").splitlines()
    (room,) = (line for line in lines if "warmest room" in line)
    assert room.endswith(f"{room_c * 1.8 + 32:z.1f} °F")
    assert any("Price per kWh" in line for line in lines)


def test_with_no_link_there_are_no_figures_and_no_plan(morning):
    found = explained(morning, "2024-06-04 02:10")
    assert (found["alarms"], found["plan"]) == (["link_lost"], None)
    assert found["unusable_inputs"]["load"] == "unreachable"
    assert "unreachable" in morning.ask("explain", "--at", "2024-06-04 02:10")


def test_a_time_when_the_daemon_was_stopped_is_said(morning):
    found = explained(morning, "2024-06-04 05:50")
    assert found["time"] == "2024-06-04T04:58:00-07:00"
    assert "Nothing is recorded for 2024-06-04 05:50" in found["notes"][0]


def test_older_times_fall_back_on_the_plans(copied):
    copied.sql("DELETE FROM polls WHERE rowid < 100")
    found = explained(copied, "2024-06-04 01:10")
    assert (found["time"], found["inputs"]) == ("2024-06-04T01:02:00-07:00", None)
    assert found["plan"]["steps"]
    assert "no longer kept" in copied.ask("explain", "--at", "2024-06-04 01:10")


def test_times_outside_the_history(morning):
    with pytest.raises(RunError, match="no decision is recorded"):
        explained(morning, "2024-06-03")
    with pytest.raises(InputError, match="still to come"):
        explained(morning, "2999-01-01")


def test_what_is_learnt_stands_beside_the_site_file_s_value(learning):
    first, last = (explained(learning, f"2024-06-0{day} 23:00")["learnt"] for day in (4, 5))
    assert first["storage_doubt"] is None
    assert first["storage_kwh_k"] == first["site_file_storage_kwh_k"] != last["storage_kwh_k"]
    assert "not yet learnt" in learning.ask("explain", "--at", "2024-06-04 23:00")
    text = learning.ask("explain", "--at", "2024-06-05 23:00")
    assert f"±{last['storage_doubt']:.0%} (site file: {first['storage_kwh_k']:,.0f})" in text


def test_with_thermostats_an_order_is_cooling_that_stands_ready(learning, morning):
    text = learning.ask("explain", "--at", "2024-06-05 12:00")
    for words in ("cooling standing ready", "thermostats' setpoint", "Air planned"):
        assert words in text
    steps = explained(learning, "2024-06-05 12:00")["plan"]["steps"]
    assert all(-22 <= step["air_c"] < -18 for step in steps)
    assert "thermostats" not in morning.ask("explain", "--at", "2024-06-04 04:00")
