"""Writes to the database from a thread, so that no disk can hold up control."""

import contextlib
import queue
import sqlite3
import threading
import time
from collections.abc import Callable
from pathlib import Path

from controller.cycle.state import GroupState
from controller.estimation.history import SLOT_S
from controller.settings.site import Site
from controller.store.schema import (
    FILE_NAME,
    STATE,
    DamagedRowError,
    is_damage,
    open_for_writing,
    open_read_only,
    version_of,
)

Job = Callable[[sqlite3.Connection], object]
MOST_WAITING = 2000
BACKLOG = 100  # with this many jobs waiting, the next batch follows at once
MOST_EVENTS = 200_000
CHECKPOINT_S = 3600.0


def _last_states(path: Path) -> dict[str, tuple[float, GroupState]]:
    if not path.exists():
        return {}
    with contextlib.closing(open_read_only(path)) as database:
        if database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise DamagedRowError("the file fails its check")
        if not version_of(database, path):
            return {}
        rows = database.execute("SELECT name, time_s, state FROM states")
        return {name: (time_s, STATE.read(state)) for name, time_s, state in rows}


class Writer:
    """Call it only while holding the folder's lock."""

    def __init__(self, site: Site) -> None:
        self.path = site.site.state_dir / FILE_NAME
        self.problem: str | None = None  # why history is being lost, while it is
        self.set_aside: list[Path] = []
        self._database: sqlite3.Connection | None = None
        self._jobs: queue.Queue[Job | None] = queue.Queue(MOST_WAITING)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        # Retention counts rows and not days, so a wrong clock cannot erase history.
        keep, self._groups = site.store, len(site.group)
        self._rows_per_group = {
            "polls": keep.keep_polls_s / site.control.poll_s,
            "checkpoints": 2 * keep.keep_polls_s / CHECKPOINT_S + 2,
            "plans": keep.keep_history_s / SLOT_S,
            "quarters": keep.keep_history_s / SLOT_S,
        }
        self._batch_s = min(site.control.poll_s, 2.0)

    def start(self) -> dict[str, tuple[float, GroupState]]:
        """Each group's last state, with its time. Raises RunError for a newer schema."""
        states = {}
        try:
            states = _last_states(self.path)
        except (sqlite3.Error, DamagedRowError) as error:
            self._failed(error)
        self._thread.start()
        return states

    def submit(self, job: Job) -> None:
        try:
            self._jobs.put_nowait(job)
        except queue.Full:
            self.problem = f"{self.path}: the disk is too slow"

    def close(self, patience_s: float = 10.0) -> None:
        self._closing.set()
        with contextlib.suppress(queue.Full):
            self._jobs.put(None, timeout=patience_s / 2)
            self._thread.join(patience_s / 2)

    def _work(self) -> None:
        while True:
            jobs = [self._jobs.get()]
            while not self._jobs.empty() and len(jobs) < MOST_WAITING:
                jobs.append(self._jobs.get())
            self._commit([job for job in jobs if job])
            if None in jobs:
                break
            self._closing.wait(self._batch_s if self._jobs.qsize() < BACKLOG else 0)
        self._disconnect()

    def _commit(self, jobs: list[Job]) -> None:
        try:
            self._database = database = self._database or open_for_writing(self.path)
            with database:
                for job in jobs:
                    job(database)
                self._trim(database)
        except sqlite3.Error as error:
            self._failed(error)
        except Exception as error:  # the thread must live on, and the operator must hear of it
            self.problem = f"{self.path}: {type(error).__name__}: {error}"
        else:
            self.problem = None

    def _trim(self, database: sqlite3.Connection) -> None:
        # A group that is taken out of the site file for a while must not cost the others rows.
        groups = max(self._groups, database.execute("SELECT count(*) FROM states").fetchone()[0])
        most_rows = {table: groups * rows for table, rows in self._rows_per_group.items()}
        for table, most in (most_rows | {"events": MOST_EVENTS}).items():
            database.execute(
                f"DELETE FROM {table} WHERE rowid <= (SELECT max(rowid) FROM {table}) - ?",
                [int(most) + 1],
            )

    def _failed(self, error: Exception) -> None:
        self.problem = f"{self.path}: {error}"
        self._disconnect()
        if is_damage(error):
            self._move_aside()

    def _disconnect(self) -> None:
        if self._database:
            with contextlib.suppress(sqlite3.Error):
                self._database.close()
            self._database = None

    def _move_aside(self) -> None:
        aside = self.path.with_name(f"{FILE_NAME}.corrupt-{time.time_ns()}")
        try:
            for suffix in ("-wal", "-shm", ""):
                with contextlib.suppress(FileNotFoundError):
                    Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
        except OSError as error:
            self.problem = f"{self.path}: damaged, and cannot be moved aside ({error.strerror})"
        else:
            self.problem = None
            self.set_aside.append(aside)
