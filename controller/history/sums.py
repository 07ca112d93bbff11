"""Sums and shares in which unknown is not zero."""

from collections.abc import Iterable


def total(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None
