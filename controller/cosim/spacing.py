"""Tells the user when polls do not come `control.poll` apart, which the daemon counts on."""

from structlog.typing import FilteringBoundLogger

from controller.settings.site import Control

TOLERANCE = 1.25  # times control.poll, either way
HABIT = 3  # so many odd steps in a row are the model's own step, and not an outage
MANY = 30  # in all, since a model with a varying step may never repeat itself


class Spacing:
    def __init__(self, control: Control, log: FilteringBoundLogger) -> None:
        self._control, self._log = control, log
        self._told: set[str] = set()
        self._kind: str | None = None
        self._in_a_row = 0
        self.odd_steps = 0

    def step(self, step_s: float) -> None:
        kind = self._kind_of(step_s)
        self._in_a_row = self._in_a_row + 1 if kind == self._kind else 1
        self._kind = kind
        if kind is None:
            return
        self.odd_steps += 1
        if kind == "gap" and self._in_a_row == 1:
            self._log.warning(
                "poll_gap",
                message=f"no poll for {step_s:g} s, with control.poll at {self._control.poll_s:g} "
                "s. This counts as an outage: the reserve widens, and the history has a hole",
                step_s=step_s,
            )
        if (self._in_a_row >= HABIT or self.odd_steps >= MANY) and kind not in self._told:
            self._told.add(kind)
            self._tell(kind, step_s)

    def _kind_of(self, step_s: float) -> str | None:
        if step_s > self._control.gap_s:
            return "gap"
        if step_s > TOLERANCE * self._control.poll_s:
            return "long"
        return "short" if step_s < self._control.poll_s / TOLERANCE else None

    def _tell(self, kind: str, step_s: float) -> None:
        effect = {
            "gap": "Each step counts as an outage, which spoils the estimates and the history",
            "long": "The setpoint then ramps more slowly than the plans assume",
            "short": "store.keep_polls then covers less time than it says",
        }[kind]
        (self._log.error if kind == "gap" else self._log.warning)(
            "poll_spacing",
            message=f"polls come {step_s:g} s apart, but control.poll is {self._control.poll_s:g} "
            f"s. {effect}; set control.poll to the model's step, which must be 5 min or less",
            step_s=step_s,
        )
