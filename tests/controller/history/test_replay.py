import pytest

from controller.errors import InputError, RunError
from simulator.scenario import Fault
from tests.controller.history.recording import HOUR, commissioned, scenario

POLLS = 7 * 30


def replayed(made, *args, code=0):
    return made.ask_json("replay", *args, code=code)["groups"]["freezer"]


def test_every_decision_is_reproduced_across_a_fault_and_a_restart(morning, monkeypatch):
    monkeypatch.delattr("controller.daemon.planner.Planner.ask")  # its answers are recorded
    found = replayed(morning)
    assert (found["decisions"], found["mismatches"], found["restarts"]) == (POLLS, 0, 1)
    assert found["notes"] == []


@pytest.mark.parametrize("policy", ["lsh", "myopic"])
def test_two_groups_with_an_override_and_a_dead_sensor(tmp_path, policy):
    faults = Fault("override", HOUR / 2, 600, "a", setpoint_kpa=170), Fault("sensor", HOUR, 600)
    made = commissioned(tmp_path, scenario(*faults, names=("a", "b")), policy).run(2.5)
    text = made.ask("replay", "--since", "2024-06-04 01:30")
    assert text.count("all 30 decisions reproduced exactly") == 2


def test_a_changed_reading_is_found_and_spoils_no_more_than_its_hour(copied):
    copied.sql(
        "UPDATE polls SET snapshot = json_set(snapshot, '$.values.load', 500) WHERE rowid = 20"
    )
    found = replayed(copied, code=1)
    assert found["first_mismatches"][0]["time"] == "2024-06-04T00:38:00-07:00"
    assert 0 < found["mismatches"] <= 30
    assert "DIFFER" in copied.ask("replay", code=1)


def test_dropped_rows_are_said_and_replay_goes_on_from_the_next_checkpoint(copied):
    copied.sql("DELETE FROM polls WHERE rowid BETWEEN 41 AND 45")
    found = replayed(copied)
    assert (found["dropped"], found["skipped"], found["decisions"]) == (5, 15, POLLS - 20)
    assert "5 polls were never stored" in found["notes"][0]


def test_nothing_replayed_is_no_success(copied):
    with pytest.raises(RunError, match="no poll of that time"):
        copied.ask("replay", "--since", "2024-07")
    copied.sql("DELETE FROM checkpoints")
    assert replayed(copied, code=1)["skipped"] == POLLS


def test_a_changed_site_file_is_named_as_the_cause(copied):
    copied.rewrite('"-18.0 degC"', '"-18.5 degC"')
    assert replayed(copied, code=1)["changed"] == ["settings"]
    assert "The site file has changed" in copied.ask("replay", code=1)


def test_going_from_shadow_to_control_and_back_changes_no_past_decision(tmp_path):
    made = commissioned(tmp_path, edit=lambda settings: settings["site"].update(mode="shadow"))
    made.run(0.5).rewrite('"mode" = "shadow"', '"mode" = "control"')
    after_control = replayed(made.run(0.5))
    made.rewrite('"mode" = "control"', '"mode" = "shadow"')
    for found in (after_control, replayed(made)):
        assert (found["decisions"], found["mismatches"], found["changed"]) == (30, 0, [])


def test_a_changed_tariff_is_said_even_when_no_decision_differs(copied):
    copied.rewrite("0.25", "0.30", "tariff.toml")
    assert replayed(copied)["changed"] == ["tariff"]


def test_a_what_if_with_nothing_changed_wants_what_was_wanted(morning):
    found = replayed(morning, "--policy", "economic", "--until", "2024-06-04 03:00")
    assert found["compared"] > 70
    assert found["largest_difference_kpa"] == pytest.approx(0, abs=1e-6)


def test_myopic_would_not_have_precooled(morning):
    before = (morning.state_dir / "coldshift.sqlite").read_bytes()
    assert replayed(morning, "--policy", "myopic")["mean_difference_kpa"] > 5
    assert "not re-simulated" in morning.ask("replay", "--policy", "myopic")
    assert (morning.state_dir / "coldshift.sqlite").read_bytes() == before


def test_a_colder_limit_would_have_wanted_lower_suction(morning, copied):
    copied.rewrite('"-18.0 degC"', '"-20.0 degC"')
    found = replayed(morning, "--what-if", copied.config, "--policy", "myopic")
    assert found["mean_difference_kpa"] < -5


def test_a_what_if_that_cannot_be_run_says_why(morning, tmp_path):
    other = commissioned(tmp_path, scenario(names=("cooler",)))
    with pytest.raises(InputError, match="there is no group freezer"):
        morning.ask("replay", "--what-if", other.config)
    with pytest.raises(InputError, match="needs prices"):
        other.ask("replay", "--policy", "economic")


def test_thermostats_a_fit_and_a_restart_are_reproduced(learning):
    found = replayed(learning, "--since", "2024-06-05 11:00")
    assert (found["decisions"], found["mismatches"], found["changed"]) == (13 * 30, 0, [])
