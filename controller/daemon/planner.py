"""Runs the economic planner apart from the cycle, which only asks and collects."""

import threading
from typing import TYPE_CHECKING

from controller.planning.economic.request import Request
from controller.signals.plan import Plan

if TYPE_CHECKING:
    from controller.planning.economic.plan import Economist


class Planner:
    """With a time limit it works in a thread; with none, in the caller, for simulated time."""

    def __init__(self, time_limit_s: float | None) -> None:
        self._time_limit_s = time_limit_s
        self._economist: Economist | None = None
        self._thread: threading.Thread | None = None
        self._answers: list[tuple[Plan | None, str | None]] = []

    def ask(self, request: Request) -> None:
        """A request that finds the last one still running goes unanswered, and so overruns."""
        if self._time_limit_s is None:
            self._work(request)
        elif not (self._thread and self._thread.is_alive()):
            self._answers.clear()
            self._thread = threading.Thread(target=self._work, args=[request], daemon=True)
            self._thread.start()

    def collect(self) -> tuple[Plan | None, str | None]:
        """The plan, or the error, that has come in since the last call."""
        return self._answers.pop() if self._answers else (None, None)

    def _work(self, request: Request) -> None:
        try:
            from controller.planning.economic.plan import Economist

            self._economist = self._economist or Economist()
            plan = self._economist.plan(request, self._time_limit_s or float("inf"))
        except Exception as error:  # whatever it is, it becomes an alarm and rhh takes over
            self._economist = None
            self._answers.append((None, f"{type(error).__name__}: {error}"))
        else:
            self._answers.append((plan, None))
