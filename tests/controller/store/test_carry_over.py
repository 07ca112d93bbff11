"""What earlier versions stored must open, and go on. Never remake these files: add the next."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from controller.store import lock, schema
from controller.store.reader import reading
from tests.controller.history.recording import HOUR, START_S, commissioned

HERE = Path(__file__).parent
END_S = START_S + 26.5 * HOUR
# Estimates of one mass, and what was planned on them. The first poll makes them afresh.
SUPERSEDED = {
    "belief": "started buffer_kwh unexplained_kw doubt_kwh age_s basis lagged_flow_kw worst_kwh "
    "spread_k",
    "planning": "outlook levels_kwh levels_s",
}


def restored(folder, name, **options):
    made = commissioned(folder, **options)
    made.state_dir.mkdir()
    with closing(sqlite3.connect(made.state_dir / schema.FILE_NAME)) as database:
        database.executescript((HERE / f"{name}.sql").read_text(encoding="utf-8"))
    return made


@pytest.fixture
def version_1(tmp_path):
    return restored(tmp_path, "version_1")


@pytest.fixture
def before_learning(tmp_path):
    made = restored(tmp_path, "before_learning", priced=True)
    shutil.copy(HERE / "before_learning.toml", made.config)
    return made


def stored_state(made):
    ((stored,),) = made.sql("SELECT state FROM states")
    return json.loads(zlib.decompress(stored))


def dropped(old, new, path=""):
    if not isinstance(old, dict):
        return set() if old == new else {path}
    new = {f"{key}_kpa": value for key, value in new.items()} | new  # a register's lost their unit
    return {
        each
        for key, value in old.items()
        for each in (dropped(value, new[key], f"{path}.{key}") if key in new else {f"{path}.{key}"})
    }


def test_rows_of_version_1_still_open(version_1):
    with reading(version_1.state_dir) as reader:
        polls = list(reader.polls("freezer"))
        assert [poll.number for poll in polls] == list(range(1, 7))
        assert polls[2].decision.state == "control"
        assert polls[2].snapshot.values["suction_pressure"] == polls[2].decision.suction_kpa
        assert list(polls[-1].decision.alarms) == ["link_lost"]
        assert reader.plan_at("freezer").plan.policy == "economic"
        (quarter,) = reader.quarters("freezer")
        assert (quarter.time_s, quarter.seconds, quarter.price) == (START_S, 720, 0.10)
        assert reader.state_at(reader.checkpoints("freezer")[0]).now_s == 0
        assert reader.last_state("freezer").now_s == 720
        assert reader.site_alarms() == {}
    assert "the PLC does not answer" in version_1.ask("logs")
    assert "binding limit" in version_1.ask("explain", "--at", "2024-06-04 00:04")
    assert version_1.ask_json("report", "--until", "2024-06-05")["meter"]["cost"] > 0


@pytest.mark.parametrize("fixture", ["version_1", "before_learning"])
def test_nothing_in_a_state_is_dropped_but_what_is_superseded(request, fixture):
    old = stored_state(request.getfixturevalue(fixture))
    new = json.loads(schema.STATE.text(schema.STATE.read(json.dumps(old))))
    superseded = {f".{part}.{key}" for part, keys in SUPERSEDED.items() for key in keys.split()}
    # So is the time of each sensor's last test.
    superseded |= {f".memory.tracks.{tag}.probed_s" for tag in old["memory"]["tracks"]}
    assert dropped(old, new) <= superseded


def test_the_daemon_resumes_from_version_1(version_1):
    version_1.idle(1).run(0.5)
    assert [path.name for path in version_1.state_dir.iterdir()] == [schema.FILE_NAME]
    with reading(version_1.state_dir) as reader:
        assert reader.last_state("freezer").now_s > 720 + 1800
        assert reader.last_poll("freezer").decision.state.in_control


def test_the_daemon_takes_control_with_its_loads_peaks_writes_and_records(before_learning):
    made, tables = before_learning, ("polls", "plans", "quarters", "events", "checkpoints")
    old, rows = stored_state(made), {table: made.sql(f"SELECT * FROM {table}") for table in tables}
    new = stored_state(made.idle(26.75).run(1))
    assert len(old["loads"]["slots"]) > 14 * 96
    for history in ("loads", "condensing", "others"):
        slots = old[history]["slots"]
        assert new[history]["slots"][: len(slots)] == slots
    with reading(made.state_dir) as reader:
        resumed = reader.state_at(reader.checkpoints("freezer")[1])
    assert resumed.meter.peaks_kw == old["meter"]["peaks_kw"] != {}
    last_day = {hour: count for hour, count in old["register"]["writes"].items() if int(hour) > 4}
    assert all(new["register"]["writes"][hour] >= count for hour, count in last_day.items())
    for table in tables:
        assert made.sql(f"SELECT * FROM {table}")[: len(rows[table])] == rows[table]
    last = made.ask_json("explain")["groups"]["freezer"]
    assert (last["state"], last["alarms"], last["plan"]["policy"]) == ("control", [], "economic")
    since = made.ask_json("replay", "--since", "2024-06-05 02:40")["groups"]["freezer"]
    assert (since["decisions"], since["mismatches"], since["changed"]) == (30, 0, [])
    assert made.ask_json("report", "--until", "2024-06-06")["saving"]["fixed"]["percent"]


def test_the_commands_open_rows_that_know_nothing_of_learning(before_learning, monkeypatch):
    made = before_learning
    monkeypatch.setattr("time.time", lambda: END_S)
    with lock.held(made.state_dir):
        status = made.ask_json("status")["groups"]["freezer"]
        assert (status["state"], status["learnt"], status["aim_c"]) == ("control", None, None)
        assert "learnt" not in made.ask("status")
    found = made.ask_json("explain")["groups"]["freezer"]
    assert (found["learnt"], found["plan"]["steps"][0]["air_c"]) == (None, None)
    assert "Buffer then" in made.ask("explain")
    assert "Modelled saving against" in made.ask("report")
    assert "freezer: suction" in made.ask("logs")


@pytest.mark.parametrize("fixture", ["version_1", "before_learning"])
def test_replay_puts_the_differences_down_to_the_version(request, fixture):
    made = request.getfixturevalue(fixture)
    found = made.ask_json("replay", code=1)["groups"]["freezer"]
    assert found["mismatches"]
    assert found["changed"] == ["version"] or fixture == "version_1"
    assert "An earlier version of coldshift" in made.ask("replay", code=1)
    assert "An earlier version of coldshift" in made.ask("replay", "--policy", "myopic")
