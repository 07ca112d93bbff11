"""Hands each cycle, and now and then a group's whole state, to the store."""

import hashlib
import json
import secrets
import sqlite3
from typing import Any

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle
from controller.estimation.history import SLOT_S
from controller.settings.site import Site
from controller.store.quarters import Tally
from controller.store.schema import DECISION, PLAN, QUARTER, SNAPSHOT, STATE, packed
from controller.store.writer import CHECKPOINT_S, Writer

SAVE_S = 300.0  # a kill -9 loses no more of the forecast and the write count than this


def settings_fingerprint(site: Site, name: str) -> str:
    """Changes whenever a setting that this group's decisions depend on does."""
    group = site.group[name].model_dump_json(exclude={"history"})
    parts = group, site.control.model_dump_json(), site.policy, site.site.mode, site.site.timezone
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class Recorder:
    def __init__(self, daemon: Daemon, writer: Writer) -> None:
        self._daemon, self._writer = daemon, writer
        self._run = secrets.randbits(48)  # tells this start's cycle numbers from another's
        self._tallies: dict[str, Tally] = {}
        self._saved: dict[str, tuple[float, object]] = {}
        self._checkpointed_s: dict[str, float] = {}
        self._planned_slot: dict[str, int] = {}
        for name in daemon.groups:
            self._save(name, checkpoint=True)

    def cycle(self, cycle: Cycle) -> None:
        name, snapshot, decision = cycle.group, cycle.snapshot, cycle.decision
        slot = int(snapshot.time_s // SLOT_S)
        # The long history keeps a plan a quarter hour; under `economic`, the solver's own.
        plan = decision.plan
        if plan and self._planned_slot.get(name) == slot and plan.policy != "economic":
            plan = None
        if plan:
            self._planned_slot[name] = slot

        def write(database: sqlite3.Connection) -> None:
            decided = DECISION.text(decision)
            row = name, snapshot.time_s, self._run, cycle.number, SNAPSHOT.text(snapshot)
            _insert(database, "polls", *row, decided, cycle.reason)
            if plan:
                stored = packed(PLAN.text(plan))
                _insert(database, "plans", name, snapshot.time_s, decided, cycle.reason, stored)

        self._writer.submit(write)
        if name in self._tallies and self._tallies[name].slot != slot:
            self._close_quarter(name)
        if name not in self._tallies:
            self._tallies[name] = Tally(cycle.site.group[name], slot)
        seconds = min(snapshot.elapsed_s, 3 * cycle.site.control.poll_s)
        self._tallies[name].add(snapshot, decision, seconds)

        state = self._daemon.groups[name].state
        saved_s, mark = self._saved[name]
        if state.now_s - saved_s >= SAVE_S or mark != self._mark(name):
            self._save(name, checkpoint=state.now_s - self._checkpointed_s[name] >= CHECKPOINT_S)

    def event(self, record: dict[str, Any], time_s: float) -> None:
        row = record.get("group"), time_s, record["level"], json.dumps(record)
        self._writer.submit(lambda database: _insert(database, "events", *row))

    def site_alarms(self, active: dict[str, str]) -> None:
        text = json.dumps(active)
        self._writer.submit(lambda database: _insert(database, "notes", "site_alarms", text))

    def finish(self) -> None:
        for name in self._daemon.groups:
            self._save(name, checkpoint=False)
            if name in self._tallies:
                self._close_quarter(name)

    def _mark(self, name: str) -> object:
        """What must be stored as soon as it changes."""
        state = self._daemon.groups[name].state
        return state.authority.state, state.override_until_s, sorted(state.meter.peaks_kw.items())

    def _close_quarter(self, name: str) -> None:
        quarter = self._tallies.pop(name).quarter(self._daemon.tariff)
        self._writer.submit(
            lambda db: _insert(db, "quarters", name, quarter.time_s, QUARTER.text(quarter))
        )

    def _save(self, name: str, *, checkpoint: bool) -> None:
        runner, time_s = self._daemon.groups[name], self._daemon.clock.wall_s()
        text = STATE.text(runner.state)  # here, since the next cycle changes it
        number = runner.latest.number if runner.latest else 0
        self._saved[name] = runner.state.now_s, self._mark(name)
        if checkpoint:
            self._checkpointed_s[name] = runner.state.now_s

        def write(database: sqlite3.Connection) -> None:
            state = packed(text)
            _insert(database, "states", name, time_s, state)
            if checkpoint:
                settings = settings_fingerprint(self._daemon.site, name)
                _insert(database, "checkpoints", name, time_s, self._run, number, settings, state)

        self._writer.submit(write)


def _insert(database: sqlite3.Connection, table: str, *row: object) -> None:
    database.execute(f"INSERT OR REPLACE INTO {table} VALUES ({','.join('?' * len(row))})", row)
