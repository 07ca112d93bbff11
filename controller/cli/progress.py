"""How far long runs have got: a bar each on a terminal, and elsewhere a line at each tenth."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

from controller.cli.output import console
from controller.display import one_line


class Bars:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._tasks: dict[str, TaskID] = {}
        self._tenths: dict[str, int] = {}

    def show(self, shares: dict[str, float], detail: str = "") -> None:
        progress, detail = self._progress, one_line(detail)
        for name, done in shares.items():
            if name not in self._tasks:
                self._tasks[name] = progress.add_task(name, total=1.0, detail="")
            progress.update(self._tasks[name], completed=done, detail=detail)
            if not progress.console.is_terminal and int(done * 10) > self._tenths.get(name, 0):
                self._tenths[name] = int(done * 10)
                progress.console.print(f"{name} {done:4.0%} {detail}".rstrip())
        progress.refresh()


@contextmanager
def bars() -> Iterator[Bars]:
    screen = console(stderr=True)
    columns = (
        TextColumn("{task.description:<9}", markup=False),
        BarColumn(16),
        TimeRemainingColumn(elapsed_when_finished=True),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    # No thread refreshes it, since workers are forked while it is on the screen.
    with Progress(
        *columns, console=screen, auto_refresh=False, disable=not screen.is_terminal
    ) as progress:
        yield Bars(progress)
