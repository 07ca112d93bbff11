"""Runs the economic planner apart from the cycle, which only asks and collects."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from controller.planning.economic.party import Party
from controller.planning.economic.request import Request
from controller.settings.site import Control
from controller.signals.plan import Plan
from controller.weather import Weather

if TYPE_CHECKING:
    from controller.planning.economic.plan import Economist


@dataclass(frozen=True)
class _Asked:
    request: Request
    steering: bool  # or else the PLC has that group, which will only follow its load


class Planner:
    """Serves the groups that are planned together. Those that ask at once share one programme.

    Groups on different PLCs ask within a poll of each other, so the first may get a plan of its
    own, and then the joint one. It works in a thread, or in the caller for simulated time.
    """

    def __init__(self, control: Control, *, threaded: bool) -> None:
        self._control, self._threaded = control, threaded
        self._economist: Economist | None = None
        self._thread: threading.Thread | None = None
        self._asked: dict[str, _Asked] = {}
        self._waiting: set[str] = set()
        self._answers: dict[str, tuple[Plan | None, str | None]] = {}

    def ask(self, name: str, request: Request, *, steering: bool = True) -> None:
        self._asked[name] = _Asked(request, steering)
        self._waiting.add(name)

    def work(self, plants_kw: Mapping[str, float], weather: Weather | None = None) -> None:
        """`plants_kw` is the last known power of each group that the requests' other load omits.

        Requests wait while earlier ones are still being worked on, and so may overrun.
        """
        if not self._waiting or (self._thread and self._thread.is_alive()):
            return
        parties, self._waiting = list(self._parties(plants_kw)), set()
        if self._threaded:
            self._thread = threading.Thread(target=self._plan, args=[parties, weather], daemon=True)
            self._thread.start()
        else:
            self._plan(parties, weather)

    def collect(self, name: str) -> tuple[Plan | None, str | None]:
        """The plan, or the error, that has come in since the last call."""
        return self._answers.pop(name, (None, None))

    def _parties(self, plants_kw: Mapping[str, float]) -> Iterator[Party]:
        now_s = max(self._asked[name].request.now.time_s for name in self._waiting)

        def since(span_s: float) -> dict[str, Request]:
            requests = {name: each.request for name, each in self._asked.items()}
            return {n: r for n, r in requests.items() if abs(now_s - r.now.time_s) <= span_s}

        fresh, lately = since(self._control.gap_s), since(2 * self._control.period_s)
        together = [name for name in fresh if self._asked[name].steering]
        # A group that the PLC has still gets a plan of its own, from which to resume.
        for names in (together, *([name] for name in fresh if name not in together)):
            if self._waiting.intersection(names):
                yield Party(
                    {name: fresh[name] for name in names},
                    [request for name, request in lately.items() if name not in names],
                    sum(kw for name, kw in plants_kw.items() if name not in lately | fresh),
                )

    def _plan(self, parties: list[Party], weather: Weather | None) -> None:
        limit_s = self._control.plan_timeout_s if self._threaded else float("inf")
        for party in parties:
            try:
                from controller.planning.economic.plan import Economist

                self._economist = self._economist or Economist()
                plans = self._economist.plan(party, weather, limit_s)
            except Exception as error:  # whatever it is, it becomes an alarm and rhh takes over
                self._economist, words = None, f"{type(error).__name__}: {error}"
                self._answers |= dict.fromkeys(party.members, (None, words))
            else:
                self._answers |= {name: (plan, None) for name, plan in plans.items()}
