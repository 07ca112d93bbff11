import threading
import time

import pytest

from controller.errors import RunError
from controller.store import schema
from controller.store import writer as module
from controller.store.reader import reading
from controller.store.writer import MOST_WAITING, Writer
from tests.controller.history.recording import (
    HOUR,
    START_S,
    commissioned,
    scenario,
)


def note(key, value=""):
    return lambda database: database.execute("REPLACE INTO notes VALUES (?, ?)", [key, value])


def until(condition):
    while not condition():  # the suite's timeout ends a wait that is in vain
        time.sleep(0.005)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def quick_writer(made):
    made.rewrite('"120.0 s"', '"0.01 s"')  # the writer commits once a poll
    return Writer(made.site)


def test_a_new_file_carries_the_schema_s_version_and_gives_its_state_back(stored):
    assert stored.sql("PRAGMA user_version") == [(schema.VERSION,)]
    writer = Writer(stored.site)
    saved_s, state = writer.start()["freezer"]
    writer.close()
    assert (saved_s, state.now_s) == (START_S + HOUR, HOUR)


def test_a_later_migration_keeps_the_rows(stored, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "CREATE TABLE later (a)"))
    monkeypatch.setattr(schema, "VERSION", schema.VERSION + 1)
    schema.open_for_writing(stored.state_dir / schema.FILE_NAME).close()
    assert stored.sql("PRAGMA user_version") == [(schema.VERSION,)]
    assert stored.sql("SELECT count(*) FROM polls, (SELECT count(*) FROM later)") == [(30,)]


def test_a_newer_schema_is_refused_untouched(stored):
    stored.sql(f"PRAGMA user_version = {schema.VERSION + 1}")
    before = files(stored.state_dir)
    with pytest.raises(RunError, match="a newer coldshift wrote this"):
        Writer(stored.site).start()
    with pytest.raises(RunError, match="a newer coldshift wrote this"):
        stored.ask("logs")
    with pytest.raises(RunError, match="a newer coldshift wrote this"):
        schema.open_for_writing(stored.state_dir / schema.FILE_NAME)
    assert files(stored.state_dir) == before


def test_retention_keeps_the_newest_rows_of_every_table(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MOST_EVENTS", 10)
    keep = {"keep_polls": "1 h", "keep_history": "2 h"}
    made = commissioned(tmp_path, edit=lambda settings: settings.update(store=keep)).run(8)
    most = {"polls": 30, "checkpoints": 4, "plans": 8, "quarters": 8, "events": 10}
    for table, rows in most.items():
        ((count, newest_s),) = made.sql(f"SELECT count(*), max(time_s) FROM {table}")
        assert rows <= count <= rows + 1, table
        assert newest_s > START_S + 7 * HOUR


def test_taking_a_group_out_erases_no_history(tmp_path):
    def edit(settings):
        settings["store"] = {"keep_history": "1 h"}

    commissioned(tmp_path, scenario(names=("a", "b")), edit=edit).run(1)
    made = commissioned(tmp_path, scenario(names=("a",)), edit=edit)
    assert made.run(0).sql("SELECT count(*) FROM quarters") == [(8,)]


@pytest.mark.parametrize("damage", ["header", "pages", "cut short", "state"])
def test_a_corrupt_file_is_set_aside_at_start(stored, damage):
    path = stored.state_dir / schema.FILE_NAME
    if damage == "state":
        stored.sql("UPDATE states SET state = x'00ff'")
    good = path.read_bytes()
    bad = {
        "header": b"\xff" * 100 + good[100:],
        "pages": good[:8192] + b"\xff" * 16384 + good[24576:],
        "cut short": good[: len(good) // 2],
        "state": good,
    }[damage]
    path.write_bytes(bad)
    writer = Writer(stored.site)
    assert writer.start() == {}
    writer.submit(note("after"))
    writer.close()
    assert [aside.read_bytes() for aside in writer.set_aside] == [bad]
    assert stored.sql("SELECT key FROM notes") == [("after",)]


def test_a_file_that_goes_bad_while_running_is_set_aside(stored):
    writer, written = quick_writer(stored), threading.Event()
    writer.start()

    def spoil(database):
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with writer.path.open("r+b") as file:
            file.seek(4096)
            file.write(b"spoilt" * 10_000)
        database.execute("PRAGMA shrink_memory")  # or it would go on from its cache
        written.set()

    writer.submit(spoil)
    written.wait()
    until(lambda: writer.set_aside)
    writer.submit(note("after"))
    writer.close()
    assert b"spoilt" * 10_000 in writer.set_aside[0].read_bytes()
    assert (writer.problem, stored.sql("SELECT key FROM notes")) == (None, [("after",)])


def test_a_stuck_disk_never_stalls_submit_or_close(stored):
    writer, stuck, freed = quick_writer(stored), threading.Event(), threading.Event()
    writer.start()
    writer.submit(lambda database: (stuck.set(), freed.wait()))
    stuck.wait()
    for number in range(3 * MOST_WAITING):
        writer.submit(note(number))
    assert "too slow" in writer.problem
    writer.close(0.02)
    freed.set()
    writer.close(60)
    assert stored.sql("SELECT count(*) FROM notes") == [(MOST_WAITING,)]


def test_a_full_disk_is_reported_loses_nothing_old_and_recovers(stored):
    writer = quick_writer(stored)
    writer.start()
    # SQLite gives the same error at this limit as when the disk has no room.
    writer.submit(lambda db: (db.execute("PRAGMA max_page_count = 1"), note("a", "x" * 10**6)(db)))
    until(lambda: writer.problem)
    assert "disk is full" in writer.problem
    writer.submit(note("after"))
    writer.close()
    assert (writer.problem, writer.set_aside) == (None, [])
    assert stored.sql("SELECT key FROM notes") == [("after",)]
    with reading(stored.state_dir) as reader:
        assert len(list(reader.polls("freezer"))) == 30
