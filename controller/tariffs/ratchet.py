"""A floor under the billed demand, set by the peaks of earlier months."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from statistics import fmean

Peaks = Mapping[int, float]  # kW by the number of a billing month


def month_number(first_day: date) -> int:
    return first_day.year * 12 + first_day.month - 1


def month_name(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"


@dataclass(frozen=True)
class Ratchet:
    share: float
    months: int  # before the one that is billed
    charges: frozenset[str]  # by name; their peaks set the floor, and each is billed at least that
    counted: frozenset[int] = frozenset(range(12))  # months of the year whose peaks count, from 0
    entered_kw: tuple[tuple[int, float], ...] = ()  # from old bills

    def history(self, peaks_kw: Mapping[str, float]) -> Peaks:
        """From peaks by the key of their charge. A bill outranks what coldshift measured."""
        found: dict[int, float] = {}
        for key, peak_kw in peaks_kw.items():
            day, _, name = key.partition("/")
            if name in self.charges:
                month = month_number(date.fromisoformat(day))
                found[month] = max(found.get(month, 0.0), peak_kw)
        return found | dict(self.entered_kw)

    def floor_kw(self, month: int, history: Peaks) -> float:
        earlier = (each for each in range(month - self.months, month) if each % 12 in self.counted)
        return self.share * max((history.get(each, 0.0) for each in earlier), default=0.0)

    def raises_later_kw(self, month: int, history: Peaks, usual_kw: float) -> list[float]:
        """For each month to come, the peak in this one beyond which its bill would rise too.

        Its own peak is taken to be last year's, or else the mean of those known, or `usual_kw`.
        """
        if month % 12 not in self.counted:
            return []
        before = {each: peak_kw for each, peak_kw in history.items() if each < month}
        usual_kw = fmean(before.values()) if before else usual_kw
        return [
            max(before.get(later - 12, usual_kw), self.floor_kw(later, before)) / self.share
            for later in range(month + 1, month + self.months + 1)
        ]
