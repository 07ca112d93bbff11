"""The last day's quarter hours: the store's, and those seen here, which it may lag or lose."""

import threading
from collections import deque

from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle
from controller.errors import RunError
from controller.estimation.history import SLOT_S
from controller.store.quarters import Tally
from controller.store.reader import reading
from controller.store.schema import FILE_NAME, Quarter

PAST_SLOTS = 96
REREAD_S = 60.0


class History:
    def __init__(self, daemon: Daemon) -> None:
        self.problem: str | None = None  # why the store cannot be read
        self._daemon = daemon
        self._stored: dict[str, list[Quarter]] = {}
        self._seen = {name: deque[Quarter](maxlen=PAST_SLOTS) for name in daemon.groups}
        self._tallies: dict[str, Tally] = {}
        self._reader: threading.Thread | None = None
        self._read_s = 0.0

    def add(self, cycle: Cycle) -> None:
        name, slot = cycle.group, int(cycle.snapshot.time_s // SLOT_S)
        tally = self._tallies.get(name)
        if tally is None or tally.slot != slot:
            if tally:
                self._seen[name].append(tally.quarter(None))
            tally = self._tallies[name] = Tally(cycle.site.group[name], slot)
        seconds = min(cycle.snapshot.elapsed_s, 3 * cycle.site.control.poll_s)
        tally.add(cycle.snapshot, cycle.decision, seconds)

    def quarters(self, name: str) -> dict[int, Quarter]:
        """By slot, the fullest record of each. It never waits: the store's come a moment later."""
        now_s = self._daemon.clock.steady_s()
        if self._reader is None or (
            now_s - self._read_s >= REREAD_S and not self._reader.is_alive()
        ):
            # Not the loop's executor: a hung disk would use up its threads and hold up the exit.
            self._reader = threading.Thread(
                target=self._read, args=[self._daemon.clock.wall_s()], daemon=True
            )
            self._read_s = now_s
            self._reader.start()
        under_way = [self._tallies[name].quarter(None)] if name in self._tallies else []
        known = [*under_way, *self._seen[name], *self._stored.get(name, [])]
        return {int(q.time_s // SLOT_S): q for q in sorted(known, key=lambda q: q.seconds)}

    def _read(self, now_s: float) -> None:
        folder, start_s = self._daemon.site.site.state_dir, now_s - (PAST_SLOTS + 1) * SLOT_S
        try:
            if (folder / FILE_NAME).exists():
                with reading(folder) as reader:
                    self._stored = {n: reader.quarters(n, start_s, now_s) for n in self._seen}
        except (RunError, OSError) as error:
            self.problem = str(error)
        except ValueError:
            self.problem = f"{folder / FILE_NAME}: a row of the history is damaged"
        else:
            self.problem = None
