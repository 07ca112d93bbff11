"""Follows the stored log as the daemon adds to it."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from controller.store.reader import Event, NoHistoryError, Reader, reading

WAIT_S = 0.5
Select = Callable[[Reader, int], list[Event]]  # the wanted records after a row


def follow(state_dir: Path, select: Select, after_row: int) -> Iterator[Event]:
    """Never ends. It opens the file afresh each time, so it outlives restarts and new files."""
    while True:
        events = []
        with suppress(NoHistoryError), reading(state_dir) as reader:
            last_row = reader.last_event_row()
            if last_row < after_row:  # the file was set aside, and this is a new one
                after_row = 0
            events = select(reader, after_row)
            after_row = max(last_row, events[-1].row if events else 0)
        yield from events
        time.sleep(WAIT_S)
