"""Hands each cycle, and now and then a group's whole state, to the store."""

import json
import secrets
import sqlite3
from typing import Any

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle
from controller.estimation.history import SLOT_S
from controller.signals.plan import Plan
from controller.store.basis import basis_of
from controller.store.quarters import Tally
from controller.store.schema import BASIS, DECISION, PLAN, QUARTER, SNAPSHOT, STATE, packed
from controller.store.writer import CHECKPOINT_S, Writer
from controller.tariffs import Tariff

SAVE_S = 300.0  # a kill -9 loses no more of the forecast and the write count than this


class Recorder:
    def __init__(self, daemon: Daemon, writer: Writer) -> None:
        self._daemon, self._writer = daemon, writer
        self._run = secrets.randbits(48)  # tells this start's cycle numbers from another's
        self._tallies: dict[str, Tally] = {}
        self._saved: dict[str, tuple[float, object]] = {}
        self._checkpointed: dict[str, tuple[float, Tariff | None]] = {}
        self._planned: dict[str, tuple[int, tuple[bool, int]]] = {}
        for name in daemon.groups:
            self._save(name, checkpoint=True)

    def cycle(self, cycle: Cycle) -> None:
        name, snapshot, decision = cycle.group, cycle.snapshot, cycle.decision
        slot = int(snapshot.time_s // SLOT_S)
        plan = decision.plan if self._keeps(name, slot, decision.plan) else None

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
        checkpointed_s, tariff = self._checkpointed[name]
        due = state.now_s - checkpointed_s >= CHECKPOINT_S or tariff is not self._daemon.tariff
        if due or state.now_s - saved_s >= SAVE_S or mark != self._mark(name):
            self._save(name, checkpoint=due)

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

    def _keeps(self, name: str, slot: int, plan: Plan | None) -> bool:
        """A plan a quarter hour, and one more for the solver's answer, or a more joint one."""
        if plan is None:
            return False
        rank, kept = (plan.policy == "economic", len(plan.together)), self._planned.get(name)
        if kept and kept[0] == slot and rank <= kept[1]:
            return False
        self._planned[name] = slot, rank
        return True

    def _mark(self, name: str) -> object:
        """What must be stored as soon as it changes."""
        state = self._daemon.groups[name].state
        to_restore = state.room_register.held is not None, state.room_register.found
        peaks_kw = sorted(state.meter.peaks_kw.items())
        return state.authority.state, state.override_until_s, to_restore, peaks_kw

    def _close_quarter(self, name: str) -> None:
        usage = self._daemon.groups[name].state.meter.usage()
        quarter = self._tallies.pop(name).quarter(self._daemon.tariff, usage)
        self._writer.submit(
            lambda db: _insert(db, "quarters", name, quarter.time_s, QUARTER.text(quarter))
        )

    def _save(self, name: str, *, checkpoint: bool) -> None:
        runner, time_s = self._daemon.groups[name], self._daemon.clock.wall_s()
        text = STATE.text(runner.state)  # here, since the next cycle changes it
        number = runner.latest.number if runner.latest else 0
        self._saved[name] = runner.state.now_s, self._mark(name)
        tariff = self._daemon.tariff
        if checkpoint:
            self._checkpointed[name] = runner.state.now_s, tariff

        def write(database: sqlite3.Connection) -> None:
            state = packed(text)
            _insert(database, "states", name, time_s, state)
            if checkpoint:
                basis = BASIS.text(basis_of(self._daemon.site, name, tariff))
                _insert(database, "checkpoints", name, time_s, self._run, number, basis, state)

        self._writer.submit(write)


def _insert(database: sqlite3.Connection, table: str, *row: object) -> None:
    database.execute(f"INSERT OR REPLACE INTO {table} VALUES ({','.join('?' * len(row))})", row)
