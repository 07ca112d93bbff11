import math

import pytest

from controller.errors import RunError
from controller.signals.snapshot import Snapshot
from controller.store import schema
from controller.store.reader import NoHistoryError, reading
from tests.controller.history.recording import START_S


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
