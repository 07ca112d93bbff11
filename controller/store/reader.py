"""Reads a site's history, whether or not its daemon is running. It never writes."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from controller.cycle.decision import Decision
from controller.cycle.snapshot import Snapshot
from controller.cycle.state import GroupState
from controller.errors import RunError
from controller.planning.plan import Plan
from controller.store import schema
from controller.store.schema import Quarter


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

    time_s: float
    run: int
    number: int
    settings: str  # a fingerprint of those in force
    state: GroupState


def _poll(run: int, number: int, snapshot: str, decision: str, reason: str) -> Poll:
    return Poll(run, number, schema.SNAPSHOT.read(snapshot), schema.DECISION.read(decision), reason)


class Reader:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._query = database.execute

    def last_poll(self, group: str) -> Poll | None:
        """The one written last, whatever the clock has done."""
        row = self._query(
            "SELECT run, number, snapshot, decision, reason FROM polls NOT INDEXED "
            "WHERE name = ? ORDER BY rowid DESC LIMIT 1",
            [group],
        ).fetchone()
        return _poll(*row) if row else None

    def last_state(self, group: str) -> GroupState | None:
        row = self._query("SELECT state FROM states WHERE name = ?", [group]).fetchone()
        return schema.STATE.read(row[0]) if row else None

    def site_alarms(self) -> dict[str, str]:
        row = self._query("SELECT value FROM notes WHERE key = 'site_alarms'").fetchone()
        return dict(json.loads(row[0])) if row else {}

    def plan_at(self, group: str, time_s: float = math.inf) -> Planned | None:
        row = self._query(
            "SELECT time_s, decision, reason, plan FROM plans WHERE name = ? AND time_s <= ? "
            "ORDER BY time_s DESC LIMIT 1",
            [group, time_s],
        ).fetchone()
        return row and Planned(
            row[0], schema.DECISION.read(row[1]), row[2], schema.PLAN.read(row[3])
        )

    def quarters(self, group: str, start_s: float = 0, end_s: float = math.inf) -> list[Quarter]:
        rows = self._query(
            "SELECT quarter FROM quarters WHERE name = ? AND time_s >= ? AND time_s < ? "
            "ORDER BY time_s",
            [group, start_s, end_s],
        )
        return [schema.QUARTER.read(row[0]) for row in rows]


@contextmanager
def reading(state_dir: Path) -> Iterator[Reader]:
    """Raises RunError, with the remedy, when there is no history or it cannot be read."""
    path = state_dir / schema.FILE_NAME
    try:
        if not path.exists():
            raise RunError(f"{path}: there is no history yet; `coldshift run` makes it")
        with closing(schema.open_read_only(path)) as database:
            yield Reader(database)
    except (sqlite3.Error, PermissionError) as error:
        raise RunError(f"{path}: cannot read the history ({error}); is it this user's?") from None
