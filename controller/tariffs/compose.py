"""A tariff from the TOML form, on top of the URDB record or the prices that it names."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller.errors import InputError
from controller.tariffs.clock import HOLIDAY, LEAP_YEAR, When, coverage
from controller.tariffs.coincident import peak_windows, window_doubts
from controller.tariffs.form import DemandResponse, Form, RatchetTable, Timed
from controller.tariffs.holiday_dates import holiday_dates
from controller.tariffs.ratchet import Ratchet, month_number
from controller.tariffs.tariff import Tariff
from controller.tariffs.terms import CURRENCY_SIGNS, Cap, Charge, PeakWindow, Terms, Tier, any_hour
from controller.tariffs.urdb_notes import NO_COINCIDENT, NO_HOLIDAYS

_LIKELY_CENTS = 3.0  # no rate per kWh in dollars, euros or pounds is usually higher
_MOST_SITE_KW = 100_000  # several times the largest cold store's demand
_KINDS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday", "holiday")


def compose(
    form: Form, path: Path, timezone: str, *, record: Tariff | None, market: Tariff | None
) -> Tariff:
    named = [tariff for tariff in (record, market) if tariff]
    base = named[0] if named else Tariff(path.stem, "", timezone, Terms())
    try:
        terms = _terms(form, base.terms, timezone)
        ratchet = _ratchet(form.ratchet, terms, base.terms.ratchet)
        terms = replace(terms, ratchet=ratchet, peak_windows=_peak_windows(form, timezone))
        currency = _currency(form, named)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return Tariff(
        name=form.name or base.name,
        currency=currency,
        timezone=timezone,
        terms=replace(terms, prices=market.terms.prices if market else None),
        notes=(*_notes(form, currency, record, market), *_doubts(form, timezone)),
        sources=(path, *(source for tariff in named for source in tariff.sources)),
        demand_window_s=form.demand_window or base.demand_window_s,
    )


def _notes(
    form: Form, currency: str, record: Tariff | None, market: Tariff | None
) -> tuple[str, ...]:
    """Those of the named files, less what the form makes good, and then its own."""
    notes = [note for tariff in (record, market) if tariff for note in tariff.notes]
    if form.holidays and record:
        notes.remove(NO_HOLIDAYS)
    if form.coincident:
        notes = [note for note in notes if note != NO_COINCIDENT]
        notes.append("Coincident peaks are billed at each window's probability.")
    if record and market:
        notes.append("The energy price is the record's rate plus the day-ahead price.")
    if not (form.energy or record or market):
        notes.append("There is no [[energy]] entry, so energy has no price beyond any [[adder]].")
    highest = max((entry.per_kwh for entry in form.energy + form.adder), default=0.0)
    if highest > _LIKELY_CENTS and currency in CURRENCY_SIGNS.values():
        notes.append(f"A rate is {highest:g} {currency} per kWh; check that it is not in cents.")
    return tuple(notes)


def _doubts(form: Form, timezone: str) -> Iterator[str]:
    for entry in form.coincident:
        yield from window_doubts(entry, timezone)
    for month, peak_kw in form.ratchet.peaks.items() if form.ratchet else ():
        if peak_kw > _MOST_SITE_KW:
            yield f"The peak of {month:%Y-%m} is {peak_kw:,.0f} kW, which is unlikely; check it."


def _currency(form: Form, named: list[Tariff]) -> str:
    written = [form.currency or "", *(tariff.currency for tariff in named)]
    stated = list(dict.fromkeys(filter(None, written)))
    if len(stated) > 1:
        raise ValueError(f"currency: the rates mix {' and '.join(stated)}; convert them to one")
    return stated[0] if stated else ""


def _terms(form: Form, base: Terms, timezone: str) -> Terms:
    def charge(entry: Timed, rate: float) -> Charge:
        return Charge(entry.name or "", (Tier(rate),), (_when(entry, form),))

    energy = tuple(charge(entry, entry.per_kwh) for entry in form.energy)
    adders = tuple(charge(entry, entry.per_kwh) for entry in form.adder)
    demand = tuple(charge(entry, entry.per_kw) for entry in form.demand)
    if energy:
        _check_one_price_always(energy, with_holidays=form.holidays is not None)
    _check_names_free(demand, base)
    try:
        holidays = holiday_dates(form.holidays) if form.holidays else frozenset()
    except ValueError as error:
        raise ValueError(f"holidays: {error}") from None
    return Terms(
        schedules=tuple(
            replace(
                schedule,
                energy=schedule.energy + energy,
                adders=schedule.adders + adders,
                demand=schedule.demand + demand,
                fixed_per_day=schedule.fixed_per_day + form.fixed_per_day,
                fixed_per_month=schedule.fixed_per_month + form.fixed_per_month,
            )
            for schedule in base.schedules
        ),
        holidays=holidays,
        caps=tuple(
            _cap(entry, _when(entry, form), timezone, f"demand_response[{number}]")
            for number, entry in enumerate(form.demand_response, 1)
        ),
        billing_day=form.billing_day,
    )


def _check_names_free(demand: tuple[Charge, ...], base: Terms) -> None:
    """Charges of one name would share one peak."""
    taken = {each.name for schedule in base.schedules for each in schedule.demand}
    for number, each in enumerate(demand, 1):
        if each.name in taken:
            raise ValueError(f"demand[{number}].name: {each.name!r} is taken; choose another")
        taken.add(each.name)


def _peak_windows(form: Form, timezone: str) -> tuple[PeakWindow, ...]:
    windows: list[PeakWindow] = []
    for number, entry in enumerate(form.coincident, 1):
        try:
            windows += peak_windows(entry, entry.windows, timezone)
        except ValueError as error:
            within = f" (counting on into {entry.file})" if entry.file else ""
            raise ValueError(f"coincident[{number}].{error}{within}") from None
    return tuple(windows)


def _ratchet(table: RatchetTable | None, terms: Terms, recorded: Ratchet | None) -> Ratchet | None:
    """The table's keys, over those of a record's own ratchet."""
    if table is None:
        return recorded
    share = table.share or (recorded.share if recorded else None)
    months = table.months or (recorded.months if recorded else None)
    if share is None or months is None:
        raise ValueError("ratchet: give share and months, as in share = 0.8 and months = 11")
    charges = [charge for schedule in terms.schedules for charge in schedule.demand]
    if not (names := {charge.name for charge in charges}):
        raise ValueError("ratchet: there is no demand charge for it to raise; add a [[demand]]")
    if unknown := set(table.charges or ()) - names:
        raise ValueError(
            f"ratchet.charges: there is no {min(unknown)!r}; name any of {', '.join(sorted(names))}"
        )
    return Ratchet(
        share=share,
        months=months,
        charges=frozenset(table.charges or any_hour(charges)),
        counted=recorded.counted if recorded else Ratchet.counted,
        entered_kw=tuple((month_number(day), peak_kw) for day, peak_kw in table.peaks.items()),
    )


def _when(entry: Timed, form: Form) -> When:
    if entry.days == {HOLIDAY} and not form.holidays:
        raise ValueError('an entry has days = "holidays", but none is listed; add [holidays]')
    if entry.season is None:
        return When(days=entry.days, minutes=entry.hours)
    seasons = {name.casefold(): dates for name, dates in form.seasons.items()}
    if entry.season.casefold() not in seasons:
        raise ValueError(
            f"season {entry.season!r} is not under [seasons]; add it there with its dates, "
            'as in summer = "Jun 1 - Sep 30"'
        )
    return When(seasons[entry.season.casefold()], entry.days, entry.hours)


def _check_one_price_always(energy: tuple[Charge, ...], *, with_holidays: bool) -> None:
    """Every minute has a price, and no entry is hidden by those above it."""
    unused = set(range(len(energy)))
    for kind in range(HOLIDAY + with_holidays):
        priced = np.zeros((len(LEAP_YEAR), 1440), dtype=bool)
        for index, charge in enumerate(energy):
            covered = coverage(charge.whens, LEAP_YEAR, [kind] * len(LEAP_YEAR))
            if (covered & ~priced).any():
                unused.discard(index)
            priced |= covered
        if not priced.all():
            day, minute = divmod(int(priced.argmin()), 1440)
            raise ValueError(
                f"energy: there is no price at {minute // 60:02}:{minute % 60:02} on "
                f"{LEAP_YEAR[day]:%b %d} when it is a {_KINDS[kind]}; "
                "end the list with an [[energy]] that has per_kwh alone"
            )
    if unused:
        raise ValueError(
            f"energy[{min(unused) + 1}]: never applies, since the first entry that fits sets "
            "the price; move it above the more general ones"
        )


def _cap(entry: DemandResponse, when: When, timezone: str, place: str) -> Cap:
    def instant_s(moment: datetime) -> float:
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(timezone)).timestamp()

    start_s = instant_s(entry.start) if entry.start else -math.inf
    end_s = instant_s(entry.end) if entry.end else math.inf
    if end_s <= start_s:
        raise ValueError(f"{place}: end must be later than start")
    return Cap(entry.cap, when, start_s, end_s)
