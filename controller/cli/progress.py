"""How far a long run has got."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from controller.cli.output import console
from controller.display import one_line
from controller.trials.compare import Advance


@contextmanager
def progress(name: str) -> Iterator[Advance]:
    """A bar on a terminal; elsewhere, a line at each tenth."""
    screen = console(stderr=True)
    columns = (
        TextColumn("{task.description:<9}", markup=False),
        BarColumn(16),
        TimeRemainingColumn(elapsed_when_finished=True),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    with Progress(*columns, console=screen, disable=not screen.is_terminal) as bars:
        task, told = bars.add_task(name, total=1.0, detail=""), 0

        def advance(done: float, detail: str) -> None:
            nonlocal told
            bars.update(task, completed=done, detail=one_line(detail))
            if not screen.is_terminal and int(done * 10) > told:
                told = int(done * 10)
                screen.print(one_line(f"{name} {done:4.0%} {detail}").rstrip())

        yield advance
        advance(1.0, "")
