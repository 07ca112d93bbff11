import json
import math
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from controller.errors import RunError
from controller.signals.snapshot import Snapshot
from controller.store import schema
from controller.store.reader import NoHistoryError, reading
from tests.controller.history.recording import START_S, commissioned


@pytest.fixture
def version_1(tmp_path):
    """Rows that schema 1 wrote for a simulated plant. Never remake this file: add the next."""
    made = commissioned(tmp_path)
    made.state_dir.mkdir()
    with closing(sqlite3.connect(made.state_dir / schema.FILE_NAME)) as database:
        database.executescript(Path(__file__).with_name("version_1.sql").read_text())
    return made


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


def test_nothing_in_a_state_of_version_1_is_dropped(version_1):
    def kept(old, new):
        if isinstance(old, dict):
            return all(key in new and kept(value, new[key]) for key, value in old.items())
        return old == new

    ((stored,),) = version_1.sql("SELECT state FROM states")
    reread = schema.STATE.text(schema.STATE.read(stored))
    assert kept(json.loads(zlib.decompress(stored)), json.loads(reread))


def test_the_daemon_resumes_from_version_1(version_1):
    version_1.idle(1).run(0.5)
    assert [path.name for path in version_1.state_dir.iterdir()] == [schema.FILE_NAME]
    with reading(version_1.state_dir) as reader:
        assert reader.last_state("freezer").now_s > 720 + 1800
        assert reader.last_poll("freezer").decision.state.in_control


def test_reading_leaves_the_folder_as_it_was(stored):
    before = {path: path.read_bytes() for path in stored.state_dir.iterdir()}
    with reading(stored.state_dir) as reader:
        assert reader.last_poll("freezer").number == 30
        assert reader.last_poll("cooler") is None
    assert {path: path.read_bytes() for path in stored.state_dir.iterdir()} == before


def test_a_clock_that_stepped_back_does_not_reorder_polls(stored):
    stored.sql("UPDATE polls SET time_s = time_s - 86400 WHERE number IN (11, 12, 30)")
    with reading(stored.state_dir) as reader:
        assert reader.last_poll("freezer").number == 30
        assert [poll.number for poll in reader.polls("freezer", START_S)] == list(range(1, 30))


def test_a_malformed_row_is_a_message(stored):
    stored.sql("UPDATE polls SET decision = '{'")
    with pytest.raises(RunError, match="it is damaged"):
        stored.ask("explain")


def test_a_file_with_no_tables_yet_is_no_history(tmp_path):
    (tmp_path / schema.FILE_NAME).touch()
    with pytest.raises(NoHistoryError), reading(tmp_path):
        pass


def test_an_infinity_reads_back():
    snapshot = Snapshot(0.0, 1.0, {"load": math.inf})
    assert schema.SNAPSHOT.read(schema.SNAPSHOT.text(snapshot)) == snapshot
