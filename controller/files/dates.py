"""Which field is the day and which the month, decided by the evidence of the whole column."""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.cells import Cells, TableError, counted
from controller.files.stamps import Stamps

_WORDS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
ORDERS = tuple(_WORDS)


@dataclass(frozen=True)
class _Dates:
    """One entry for each run of rows with the same date."""

    year: Floats
    month: Floats
    day: Floats
    either: Bools
    weekday: Floats

    def days(self, order: str, swapped: Bools | None = None) -> Floats:
        """Days since 1970; NaN where there is no such date."""
        year, month, day = self.year, self.month, self.day
        if order == "ymd":
            year, month, day = np.where(self.either, (month, day, year), (year, month, day))
        turn = self.either & (order == "dmy")
        month, day = np.where(
            turn if swapped is None else turn ^ swapped, (day, month), (month, day)
        )
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        months = ((year - 1970) * 12 + month - 1).astype(np.int64)
        first, following = (
            (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.float64)
            for step in (0, 1)
        )
        real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
        return np.where(real & (year >= 1970) & (year < 2200), first + day - 1, np.nan)


def resolve_days(
    stamps: Stamps, cells: Cells, order: str | None, in_workbook: bool
) -> tuple[Floats, list[str]]:
    """Each row's day since 1970, or NaN, and notes on what was inferred or repaired."""
    found = stamps.year >= 0
    days = np.full(len(found), np.nan)
    if not found.any():
        return days, []
    fields = [each[found] for each in (stamps.year, stamps.month, stamps.day, stamps.either)]
    begins = np.concatenate([[True], np.any([each[1:] != each[:-1] for each in fields], axis=0)])
    year, month, day, either = (each[begins].astype(np.float64) for each in fields)
    dates = _Dates(year, month, day, either > 0, stamps.weekday[found][begins].astype(np.float64))
    run_of = np.cumsum(begins) - 1

    def rows_of(runs: Bools) -> Bools:
        rows = np.zeros(len(found), bool)
        rows[found] = runs[run_of]
        return rows

    # Dates with no time of day could as well be months apart, so their spacing proves nothing.
    timed = bool(np.ptp(stamps.clock_s[found]) > 0)
    notes: list[str] = []
    chosen = "mdy"
    if dates.either.any():
        only = {
            this: rows_of(np.isnan(dates.days(that)) & ~np.isnan(dates.days(this)))
            for this, that in (("dmy", "mdy"), ("mdy", "dmy"))
        }
        chosen, reason = (order, "") if order else _infer(dates, only, stamps, cells, timed)
        _check_against(chosen, only, cells, given=bool(order))
        if reason:
            notes.append(f"dates are read as {_WORDS[chosen]}, {reason}; --date-order overrides")
    swapped = _swapped(dates, chosen, timed, may_all_be=in_workbook and not order)
    if swapped is not None:
        rows = rows_of(swapped)
        notes.append(
            f"day and month were swapped in {counted(rows.sum(), 'row')}, as a spreadsheet does "
            f"to dates from another country, first {cells.first(rows)}; they are swapped back, "
            "which puts the rows in sequence"
        )
    days[found] = dates.days(chosen, swapped)[run_of]
    return days, notes


def _infer(
    dates: _Dates, only: dict[str, Bools], stamps: Stamps, cells: Cells, timed: bool
) -> tuple[str, str]:
    """The order, and the reason for it if that is short of proof."""
    readings = {order: dates.days(order) for order in ("dmy", "mdy")}
    doubt = ""
    if (dates.year[dates.either] < 100).all():
        year_first = dates.days("ymd")
        *others, own = _breaks([*readings.values(), year_first])
        if own <= min(others) and not np.isnan(year_first).any():
            if own < min(others):
                return "ymd", "which alone puts the rows in sequence"
            doubt = "though the year could be first"
    if only["dmy"].any() or only["mdy"].any():
        return max(only, key=lambda order: int(only[order].sum())), doubt
    if np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
        return "dmy", doubt
    named = dates.weekday >= 0
    fitting = [o for o, days in readings.items() if ((days + 3) % 7 == dates.weekday)[named].all()]
    if len(fitting) == 1:
        return fitting[0], ""
    breaks = dict(zip(readings, _breaks(list(readings.values())), strict=True))
    if timed and breaks["dmy"] != breaks["mdy"]:
        return min(breaks, key=breaks.__getitem__), "which alone puts the rows in sequence"
    if stamps.marks == {"."}:
        return "dmy", "as is usual with dots"
    raise TableError(
        f"{cells.first(stamps.either & (stamps.day != stamps.month))} could be day/month or "
        "month/day, and no other row settles it; give --date-order dmy or --date-order mdy"
    )


def _check_against(order: str, only: dict[str, Bools], cells: Cells, given: bool) -> None:
    """A stray row in the other order is left out later, and counted; more are refused."""
    other = {"dmy": "mdy", "mdy": "dmy"}.get(order)
    if not other or not only[other].any():
        return
    if not only[order].any():
        raise TableError(
            f"{cells.first(only[other])} cannot be {_WORDS[order]}; give --date-order {other}"
        )
    if only[other].sum() > only[order].sum() * (0.05 if given else 0.01):
        raise TableError(
            f"mixes two date orders: {cells.first(only[order])} is {_WORDS[order]} but "
            f"{cells.first(only[other])} is {_WORDS[other]}, so no --date-order fits every row; "
            "export it again with dates as 2024-01-31"
        )


def _swapped(dates: _Dates, order: str, timed: bool, may_all_be: bool) -> Bools | None:
    """The dates to swap back, if any.

    A spreadsheet that expects the other order turns days 1 to 12 into the wrong date, and leaves
    the later days, which it cannot read, as text.
    """
    plain = dates.days(order)
    both_ways = ~np.isnan(plain) & ~np.isnan(dates.days(order, np.ones(len(plain), bool)))
    changed: Bools = both_ways & (dates.day != dates.month)
    converted: Bools = changed & ~dates.either
    if converted.any() and dates.either.any():
        as_is, mended = _breaks([plain, dates.days(order, converted)])
        telltale = both_ways[~dates.either].all() and not both_ways[dates.either].any()
        if mended < as_is or (mended == as_is and telltale):
            return converted
    anchored = (~np.isnan(plain) & ~both_ways).any()
    if changed.any() and (anchored or (timed and may_all_be and not dates.either.any())):
        as_is, mended = _breaks([plain, dates.days(order, changed)])
        if mended == 0 < as_is or (anchored and as_is >= 3 * mended + 6):
            return changed
    return None


def _breaks(readings: list[Floats]) -> list[int]:
    """For each reading of the dates, how often one is impossible or fails to follow another."""
    known = [days[~np.isnan(days)] for days in readings]
    gaps = [
        int((np.diff(np.unique(days)) > 1).sum()) + len(readings[0]) - len(days) for days in known
    ]
    jumps = [int((np.abs(np.diff(days)) > 1).sum()) for days in known]
    if min(jumps) > len(readings[0]) / 2:
        return gaps  # the rows are shuffled, so their order says nothing
    return [gap + jump for gap, jump in zip(gaps, jumps, strict=True)]
