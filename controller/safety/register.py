"""Whether writes to a PLC's register stick, and whose value it holds."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AliasChoices, Field

SETTLE_S = 3.0  # a PLC may take a few scans to show a write, and a gateway one more poll
REVERT_S = 60.0  # a return to the old value this soon is the PLC's doing, not an operator's
FAILURES = 3.0
MOST_UNSEEN = 8  # writes, which is more than two handbacks' worth


def _or_in_kpa(name: str) -> Any:
    """Stored states may give the suction register's fields with their unit."""
    return Field(validation_alias=AliasChoices(name, f"{name}_kpa"))


@dataclass(frozen=True, slots=True)
class ReadBack:
    """One poll of a register."""

    value: float
    tolerance: float  # the PLC may round what it is sent by this much
    refusal: str | None  # of the last cycle's write
    elapsed_s: float

    def shows(self, value: float | None) -> bool:
        return value is not None and abs(self.value - value) <= self.tolerance


@dataclass
class Register:
    """What is known of a written register, in kPa for suction and degC for the thermostats."""

    held: Annotated[float | None, _or_in_kpa("held")] = None  # None unless it is ours
    sent: Annotated[float | None, _or_in_kpa("sent")] = None  # written, and not yet seen
    late: Annotated[float | None, _or_in_kpa("late")] = None  # older states' one `unseen`
    seen: Annotated[float | None, _or_in_kpa("seen")] = None  # at the last poll, whoever's it is
    before: Annotated[float | None, _or_in_kpa("before")] = None  # held before the last write
    found: float | None = None  # the PLC's own value, from before coldshift took control
    ours: tuple[float, ...] = ()  # what it may hold after the last write, whether that took or not
    unseen: tuple[float, ...] = ()  # writes that may yet show, however they were answered
    typed: bool = False  # an operator's value stands in it
    still_s: float = 0.0  # for how long it has been seen not to move, with the PLC in control
    written_s: float = 0.0
    failures: float = 0.0
    refusal: str | None = None
    writes: dict[int, int] = field(default_factory=dict)  # by hour, for the last day

    def held_kpa(self) -> float | None:
        """`held`, for those who read the suction register."""
        return self.held

    def release(self, *, forgive: bool = True) -> None:
        self.held = self.sent = self.late = self.before = None
        if forgive:
            self.failures, self.refusal = 0.0, None

    def adopt(self, read: ReadBack, now_s: float) -> None:
        # After a crash or a lost link, it may still hold a value of ours.
        if self.held is None and not any(map(read.shows, self.ours)):
            self.found, self.ours = read.value, ()
        self.held, self.written_s = read.value, now_s
        self.sent = self.late = self.before = None

    def observe(self, read: ReadBack, now_s: float) -> bool:
        """Follow the read-back. False means that someone else has written it."""
        age_s = now_s - self.written_s
        if read.refusal:
            self.failures, self.refusal, self.sent = self.failures + 1, read.refusal, None
        elif self.sent is None:
            self.failures = max(0.0, self.failures - read.elapsed_s / 1800)
        late = None if read.shows(self.held) else self.arrived(read)
        if read.shows(self.sent):
            self.before, self.held = self.held, self.sent
            self.sent, self.failures = None, max(0.0, self.failures - 0.25)
        elif read.shows(self.held):
            if self.sent is not None and age_s >= max(SETTLE_S, 1.5 * read.elapsed_s):
                self.failures, self.refusal, self.sent = self.failures + 1, None, None
        elif late is not None:
            self.held = late
        elif read.shows(self.before) and age_s < REVERT_S:
            self.failures, self.refusal, self.sent = self.failures + 1, None, None
            self.held, self.before = self.before, None
        else:
            return False
        return True

    def arrived(self, read: ReadBack) -> float | None:
        """The write of ours that explains a change. Those before it can no longer arrive."""
        unseen = self.unseen if self.late is None else (self.late, *self.unseen)
        for place, value in enumerate(unseen):
            if read.shows(value):
                self.unseen, self.late = unseen[place + 1 :], None
                return value
        return None

    @property
    def failing(self) -> bool:
        return self.failures > FAILURES - 0.5

    def writes_today(self, now_s: float) -> int:
        hour = int(now_s // 3600)
        return sum(count for when, count in self.writes.items() if when > hour - 25)

    def send(self, value: float, now_s: float) -> None:
        hour = int(now_s // 3600)
        if hour not in self.writes:
            self.writes = {when: n for when, n in self.writes.items() if when > hour - 25}
        self.writes[hour] = self.writes.get(hour, 0) + 1
        self.sent, self.written_s = value, now_s
        self.unseen = (*self.unseen, value)[-MOST_UNSEEN:]
        self.ours = (value,) if self.held is None else (self.held, value)
