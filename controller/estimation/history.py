"""Quarter-hour means of one quantity, kept in step with the local week."""

from dataclasses import dataclass, field

SLOT_S = 900.0
DAY = 96
WEEK = 7 * DAY


@dataclass
class History:
    """Slots are numbered in local time, since people and their deliveries follow the clock."""

    slots: list[float | None] = field(default_factory=list)  # finished ones, oldest first
    current: int | None = None  # the number of the slot being filled
    total: float = 0.0
    seconds: float = 0.0
    fitted: int = 0  # how many slots the forecaster's fit has seen

    def add(self, local_s: float, value: float | None, elapsed_s: float) -> None:
        self.move_to(int(local_s // SLOT_S))
        if value is not None:
            self.total += value * elapsed_s
            self.seconds += elapsed_s

    def move_to(self, slot: int) -> None:
        if slot == self.current:
            return
        if self.current is not None:
            self.slots.append(round(self.total / self.seconds, 2) if self.seconds else None)
            # Whole weeks are dropped from any gap: a long outage, an old export or a wrong
            # clock then costs no history, and weekdays stay aligned.
            gap = (slot - self.current - 1) % WEEK
            if slot < self.current and self.current - slot < DAY:
                del self.slots[slot - self.current - 1 :]
                self.fitted = min(self.fitted, len(self.slots))
            else:
                self.slots += [None] * gap
        self.current, self.total, self.seconds = slot, 0.0, 0.0
