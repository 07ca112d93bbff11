"""Reads a site's history, whether or not its daemon is running. It never writes."""

import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.cycle.decision import Decision
from controller.cycle.state import GroupState
from controller.errors import RunError
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot
from controller.store import schema
from controller.store.basis import Basis
from controller.store.origin import is_marked
from controller.store.schema import Quarter

_POLLS = "SELECT run, number, snapshot, decision, reason FROM polls"


class NoHistoryError(RunError):
    """No daemon has written here yet."""


@dataclass(frozen=True)
class Poll:
    run: int  # one start of the daemon
    number: int  # consecutive within a run, unless the store dropped some
    snapshot: Snapshot
    decision: Decision
    reason: str


@dataclass(frozen=True)
class Planned:
    """A plan, with the decision that adopted it."""

    time_s: float
    decision: Decision
    reason: str
    plan: Plan


@dataclass(frozen=True)
class Checkpoint:
    """A group's state after cycle `number` of `run`; 0 is before the first."""

    row: int
    time_s: float
    run: int
    number: int
    basis: Basis


@dataclass(frozen=True)
class Event:
    row: int  # rises in the order of writing
    time_s: float
    record: dict[str, Any]


def _poll(row: Sequence[Any]) -> Poll:
    run, number, snapshot, decision, reason = row
    return Poll(
        run,
        number,
        snapshot=schema.SNAPSHOT.read(snapshot),
        decision=schema.DECISION.read(decision),
        reason=reason,
    )


class Reader:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._query = database.execute
        self.simulated = is_marked(database)

    def last_poll(self, group: str) -> Poll | None:
        """The one written last, whatever the clock has done."""
        if not self._query("SELECT 1 FROM polls WHERE name = ?", [group]).fetchone():
            return None  # or the search below would read every row
        row = self._query(
            f"{_POLLS} NOT INDEXED WHERE name = ? ORDER BY rowid DESC LIMIT 1", [group]
        ).fetchone()
        return _poll(row) if row else None

    def poll_at(self, group: str, time_s: float) -> Poll | None:
        """The last one made at or before `time_s`."""
        row = self._query(
            f"{_POLLS} WHERE name = ? AND time_s <= ? ORDER BY time_s DESC LIMIT 1", [group, time_s]
        ).fetchone()
        return _poll(row) if row else None

    def polls(self, group: str, start_s: float = 0, end_s: float = math.inf) -> Iterator[Poll]:
        """From the first written in the span to the last, whatever the clock did between."""
        first, last = self._query(
            "SELECT min(rowid), max(rowid) FROM polls "
            "WHERE name = ? AND time_s >= ? AND time_s < ?",
            [group, start_s, end_s],
        ).fetchone()
        # In batches: a long read would keep the daemon's log file from being emptied.
        while rows := self._query(
            "SELECT rowid, run, number, snapshot, decision, reason FROM polls NOT INDEXED "
            "WHERE name = ? AND rowid BETWEEN ? AND ? ORDER BY rowid LIMIT 500",
            [group, first, last],
        ).fetchall():
            first = rows[-1][0] + 1
            yield from (_poll(row[1:]) for row in rows)

    def last_run(self) -> int | None:
        """The daemon's latest start, which may not have finished a cycle yet."""
        row = self._query("SELECT run FROM checkpoints ORDER BY rowid DESC LIMIT 1").fetchone()
        return row[0] if row else None

    def checkpoints(self, group: str) -> list[Checkpoint]:
        rows = self._query(
            "SELECT rowid, time_s, run, number, basis FROM checkpoints WHERE name = ? "
            "ORDER BY rowid",
            [group],
        )
        return [
            Checkpoint(row, time_s, run=run, number=number, basis=schema.BASIS.read(basis))
            for row, time_s, run, number, basis in rows
        ]

    def state_at(self, checkpoint: Checkpoint) -> GroupState | None:
        """None if retention has removed it since it was listed."""
        row = self._query(
            "SELECT state FROM checkpoints WHERE rowid = ?", [checkpoint.row]
        ).fetchone()
        return schema.STATE.read(row[0]) if row else None

    def last_state(self, group: str) -> GroupState | None:
        row = self._query("SELECT state FROM states WHERE name = ?", [group]).fetchone()
        return schema.STATE.read(row[0]) if row else None

    def end_s(self) -> float | None:
        """The latest time that any group's state or poll was stored at."""
        row = self._query(
            "SELECT max(max(time_s, coalesce((SELECT max(time_s) FROM polls "
            "WHERE polls.name = states.name), time_s))) FROM states"
        ).fetchone()
        return None if row[0] is None else float(row[0])

    def site_alarms(self) -> dict[str, str]:
        row = self._query("SELECT value FROM notes WHERE key = 'site_alarms'").fetchone()
        return dict(json.loads(row[0])) if row else {}

    def plan_at(self, group: str, time_s: float = math.inf) -> Planned | None:
        row = self._query(
            "SELECT time_s, decision, reason, plan FROM plans WHERE name = ? AND time_s <= ? "
            "ORDER BY time_s DESC LIMIT 1",
            [group, time_s],
        ).fetchone()
        if row is None:
            return None
        planned_s, decision, reason, plan = row
        return Planned(planned_s, schema.DECISION.read(decision), reason, schema.PLAN.read(plan))

    def quarters(self, group: str, start_s: float = 0, end_s: float = math.inf) -> list[Quarter]:
        rows = self._query(
            "SELECT quarter FROM quarters WHERE name = ? AND time_s >= ? AND time_s < ? "
            "ORDER BY time_s",
            [group, start_s, end_s],
        )
        return [schema.QUARTER.read(row[0]) for row in rows]

    def last_event_row(self) -> int:
        return int(self._query("SELECT coalesce(max(rowid), 0) FROM events").fetchone()[0])

    def events(
        self,
        levels: Sequence[str],
        *,
        group: str | None = None,
        start_s: float = -math.inf,
        end_s: float = math.inf,
        after_row: int = 0,
        last: int | None = None,
    ) -> list[Event]:
        """Log records in the order of writing. A group's include those of the whole site."""
        rows = self._query(
            "SELECT rowid, time_s, record FROM events NOT INDEXED WHERE rowid > ? "
            "AND time_s >= ? AND time_s < ? AND coalesce(name = ?, 1) "
            f"AND level IN ({','.join('?' * len(levels))}) ORDER BY rowid DESC LIMIT ?",
            [after_row, start_s, end_s, group, *levels, -1 if last is None else last],
        ).fetchall()
        return [Event(row, time_s, schema.event_record(text)) for row, time_s, text in rows[::-1]]


@contextmanager
def reading(state_dir: Path) -> Iterator[Reader]:
    """Raises RunError, with the remedy, when there is no history or it cannot be read."""
    path = state_dir / schema.FILE_NAME
    missing = NoHistoryError(f"{path}: there is no history yet; `coldshift run` makes it")
    try:
        if not path.exists():
            raise missing
        with closing(schema.open_read_only(path)) as database:
            if not schema.version_of(database, path):
                raise missing
            yield Reader(database)
    except (sqlite3.Error, schema.DamagedRowError, PermissionError) as error:
        remedy = "run this as the daemon's user, or as root"
        if schema.is_damage(error):
            remedy = "it is damaged, and the daemon sets it aside when it finds so"
        raise RunError(f"{path}: cannot read the history ({error}); {remedy}") from None
