"""A meter has no known range, yet one false reading would set a peak for a year."""

from dataclasses import dataclass

LEAP = 3.0  # times the highest power so far
FIRST_LEAP = 30.0  # times the plant's own power, with no reading yet to judge by
LIVE_READINGS = 3  # that differ: a failing meter may show two codes


@dataclass
class Leaps:
    """A leap is believed once it moves, as a live reading does and a fault's code does not."""

    highest_kw: float | None = None
    leapt_kw: tuple[float, ...] = ()  # the different readings since it leapt

    def believes(self, kw: float, plant_kw: float) -> bool:
        """`plant_kw` is what the plant itself could add."""
        most_kw = LEAP * self.highest_kw + plant_kw if self.highest_kw else FIRST_LEAP * plant_kw
        if abs(kw) > most_kw:
            self.leapt_kw = tuple(sorted({*self.leapt_kw, kw}))
            if len(self.leapt_kw) < LIVE_READINGS:
                return False
        self.highest_kw, self.leapt_kw = max(self.highest_kw or 0.0, abs(kw)), ()
        return True
