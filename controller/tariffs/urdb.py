"""Tariffs from records of OpenEI's Utility Rate Database (URDB)."""

import json
import math
from collections import defaultdict
from datetime import date
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from controller.errors import InputError
from controller.tariffs.clock import WEEKDAYS, WEEKENDS, When
from controller.tariffs.ratchet import Ratchet
from controller.tariffs.tariff import DEMAND_WINDOW_S, Tariff
from controller.tariffs.terms import Charge, Schedule, Terms, Tier, any_hour
from controller.tariffs.urdb_notes import NO_HOLIDAYS, record_notes
from controller.tariffs.urdb_record import Record, RecordTier

_HORSEPOWER_KW = 0.7457
_ENERGY_UNITS = ("", "kwh", "kwh daily", "kwh/kw", "kwh/kw daily", "kwh/kva", "kwh/kva daily")


class _Amount(NamedTuple):
    per_month: float = 0.0
    per_day: float = 0.0
    per_year: float = 0.0


def parse_urdb(text: str, path: Path, timezone: str, label: str | None = None) -> Tariff:
    """One record, a list of dated records of one rate, or the API's {"items": [...]}."""
    records = _one_rate(_records(text, path), path, label)
    notes = list(_date_notes(records))
    schedules = []
    for record in records:
        try:
            schedules.append(_schedule(record, notes))
        except ValueError as error:
            raise InputError(f"{path}: record {_title(record)}: {error}") from None
        notes += record_notes(record)
    newest = records[-1]
    name = ", ".join(filter(None, (newest.utility, newest.name))) or path.stem
    window_s = _window_s(records, notes)
    ratchet = _ratchet(newest, schedules[-1], notes)
    notes.append(NO_HOLIDAYS)
    return Tariff(
        name="".join(char if char.isprintable() else " " for char in name),
        currency="USD",
        timezone=timezone,
        terms=Terms(tuple(schedules), ratchet=ratchet),
        notes=tuple(dict.fromkeys(notes)),
        sources=(path,),
        demand_window_s=window_s,
    )


def _records(text: str, path: Path) -> list[Record]:
    try:
        found = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "mend it, or download the record again"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: not a URDB record; download it again") from None
    if isinstance(found, dict):
        found = found.get("items", found)
    return [
        _record(fields, f"{path}: record {number}")
        for number, fields in enumerate(found if isinstance(found, list) else [found], 1)
    ]


def _one_rate(records: list[Record], path: Path, label: str | None) -> list[Record]:
    """Those with the label, oldest first. Two may overlap only if one replaces the other."""
    chosen = [record for record in records if label in (None, record.label)]
    if not chosen:
        wanted = f" with the label {label!r}; it has {_titles(records)}" if records else ""
        raise InputError(f"{path}: there is no URDB record in it{wanted}")
    chosen.sort(key=lambda record: record.startdate)
    for older, newer in combinations(chosen, 2):
        same_rate = (older.utility, older.name) == (newer.utility, newer.name)
        replaces = same_rate or older.label in _superseded(newer, records)
        succeeds = older.startdate < newer.startdate and replaces
        if older != newer and newer.startdate < older.enddate and not succeeds:
            raise InputError(
                f"{path}: records {_titles([older, newer])} are in force at the same time; "
                "keep one rate in the file, or choose it with urdb.label in a TOML tariff"
            )
    return chosen


def _superseded(record: Record, records: list[Record]) -> set[str]:
    """The labels of the records that it replaces, and of those that they replaced."""
    earlier = {each.label: each.supersedes for each in records}
    labels, label = set(), record.supersedes
    while label and label not in labels:
        labels.add(label)
        label = earlier.get(label, "")
    return labels


def _record(fields: object, place: str) -> Record:
    try:
        return Record.model_validate(fields)
    except ValidationError as error:
        problems = [
            f"{place}: {'.'.join(map(str, each['loc']))}: "
            + each["msg"].removeprefix("Value error, ")
            if each["loc"]
            else f"{place} is not a JSON object; save the record as OpenEI's API gives it"
            for each in error.errors()
        ]
        raise InputError(*problems[:10]) from None


def _title(record: Record) -> str:
    return repr(record.name or "unnamed") + (f" (label {record.label!r})" if record.label else "")


def _titles(records: list[Record]) -> str:
    return " and ".join(list(dict.fromkeys(map(_title, records)))[:10])


def _date_notes(records: list[Record]) -> list[str]:
    first, last = records[0].startdate, max(record.enddate for record in records)
    span = (f" from {first}" if first > date.min else "") + (f" to {last}" * (last < date.max))
    if not span:
        return []
    if len(records) == 1:
        return [f"The record is in force{span}; its rates are also used on any other date."]
    return [
        f"The {len(records)} records run{span}; "
        "each day uses the record in force, or the nearest if none is."
    ]


def _window_s(records: list[Record], notes: list[str]) -> float:
    stated = [record.demandwindow * 60 for record in records if record.demandwindow]
    window_s = stated[-1] if stated else DEMAND_WINDOW_S
    if window_s < 60 or 3600 % window_s:
        window_s = DEMAND_WINDOW_S
    notes += [
        f"Not modelled: a demand window of {other_s / 60:g} min; {window_s / 60:g} min is used."
        for other_s in stated
        if other_s != window_s
    ]
    return window_s


def _ratchet(record: Record, schedule: Schedule, notes: list[str]) -> Ratchet | None:
    """URDB gives a number of months to look back, or the months of the year that count."""
    if not (record.lookbackpercent and schedule.demand):
        return None
    share = record.lookbackpercent / (100 if record.lookbackpercent > 1 else 1)
    counted = frozenset(month for month, counts in enumerate(record.lookbackmonths) if counts)
    months, charges = record.lookbackrange or 11, any_hour(list(schedule.demand))
    notes.append(
        f"A ratchet bills {', '.join(sorted(charges))} demand at no less than {share:.0%} of its "
        f"peak in the {months} months before; a TOML tariff can add the peaks of old bills."
    )
    return Ratchet(share, months, charges, counted or Ratchet.counted)


def _schedule(record: Record, notes: list[str]) -> Schedule:
    if not (record.energyratestructure or record.demandratestructure or record.flatdemandstructure):
        raise ValueError(
            "it has no energyratestructure, demandratestructure or flatdemandstructure; "
            "download it with detail=full"
        )
    if record.enddate < record.startdate:
        raise ValueError(f"enddate {record.enddate} is before startdate {record.startdate}")
    fixed = _Amount(per_month=record.fixedmonthlycharge)
    if record.fixedchargefirstmeter is not None:
        fixed = _by_unit(record.fixedchargefirstmeter, record.fixedchargeunits, "fixedchargeunits")
    minimum = _Amount(per_month=record.minmonthlycharge)
    if record.mincharge is not None:
        minimum = _by_unit(record.mincharge, record.minchargeunits, "minchargeunits")
    if minimum.per_year:
        notes.append("Not modelled: the annual minimum charge.")
    return Schedule(
        first_day=record.startdate,
        last_day=record.enddate,
        energy=tuple(
            Charge(f"period-{period}", _energy_tiers(tiers, notes), whens)
            for period, tiers, whens in _periods(record, "energy")
        ),
        adders=tuple(
            Charge("fuel", (Tier(rate),), (When(dates=(_dates(month),)),))
            for month, rate in enumerate(record.fueladjustmentsmonthly)
        ),
        demand=_demand(record, notes),
        fixed_per_month=fixed.per_month + fixed.per_year / 12,
        fixed_per_day=fixed.per_day,
        minimum_per_month=minimum.per_month,
        minimum_per_day=minimum.per_day,
    )


def _by_unit(amount: float, unit: str, field: str) -> _Amount:
    per = unit.lower().rpartition("/")[2].strip()
    if per not in ("month", "day", "year"):
        raise ValueError(f"{field} is {unit!r}; write $/day, $/month or $/year")
    return _Amount(amount * (per == "month"), amount * (per == "day"), amount * (per == "year"))


def _dates(month: int) -> tuple[int, int]:
    return month * 100 + 101, month * 100 + 131


def _periods(record: Record, kind: str) -> list[tuple[int, list[RecordTier], tuple[When, ...]]]:
    """Each period of the energy or demand schedules, with its tiers and its times."""
    structure = getattr(record, f"{kind}ratestructure")
    if not structure:
        return []
    whens: dict[int, list[When]] = defaultdict(list)
    for field, days in ((f"{kind}weekdayschedule", WEEKDAYS), (f"{kind}weekendschedule", WEEKENDS)):
        grid = getattr(record, field)
        if grid is None and len(structure) > 1:
            raise ValueError(f"{field} is missing; it needs 12 rows of 24 period numbers")
        for month, hours in enumerate(grid or [[0] * 24] * 12):
            _check_periods(hours, len(structure), field)
            for period in set(hours):
                minutes = tuple((h * 60, h * 60 + 60) for h in range(24) if hours[h] == period)
                whens[period].append(When((_dates(month),), days, minutes))
    return [(period, structure[period], tuple(whens[period])) for period in sorted(whens)]


def _check_periods(periods: list[int], count: int, field: str) -> None:
    if max(periods) >= count:
        raise ValueError(
            f"{field} uses period {max(periods)}, but only periods 0 to {count - 1} have rates"
        )


def _limits(tiers: list[RecordTier]) -> list[float]:
    limits = [tier.max for tier in tiers[:-1] if tier.max is not None]
    ordered = all(
        low.unit != high.unit or (low.max or 0) <= (high.max or 0)
        for low, high in pairwise(tiers[:-1])
    )
    if len(limits) < len(tiers) - 1 or not ordered:
        raise ValueError("every tier but the last needs a max, above that of the tier before")
    return [*limits, math.inf]


def _energy_tiers(tiers: list[RecordTier], notes: list[str]) -> tuple[Tier, ...]:
    made = []
    for tier, limit in zip(tiers, _limits(tiers), strict=True):
        unit = tier.unit.lower().strip()
        if unit not in _ENERGY_UNITS and not unit.startswith("kwh/hp"):
            raise ValueError(f"energyratestructure has the unit {tier.unit!r}; write kWh")
        per_kw = "/" in unit
        limit /= _kw_per(unit.split("/")[1].split()[0], notes) if per_kw else 1.0
        made.append(Tier(tier.rate + tier.adj, limit, unit.endswith("daily"), per_kw))
    return tuple(made)


def _kw_per(unit: str, notes: list[str]) -> float:
    if unit == "kva":
        notes.append("Not modelled: power factor; demand in kVA is taken as kW.")
    elif unit not in ("kw", "hp"):
        raise ValueError(f"demand is in {unit!r}; write kW, kVA or hp")
    return _HORSEPOWER_KW if unit == "hp" else 1.0


def _demand(record: Record, notes: list[str]) -> tuple[Charge, ...]:
    def charge(name: str, tiers: list[RecordTier], unit: str, whens: tuple[When, ...]) -> Charge:
        unit = (unit or record.demandunits).lower().strip()
        if unit.endswith(" daily"):
            notes.append("Not modelled: the demand charge on each day's peak.")
            return Charge(name, (), whens)
        kw = _kw_per(unit, notes)
        pairs = zip(tiers, _limits(tiers), strict=True)
        return Charge(name, tuple(Tier((t.rate + t.adj) / kw, top * kw) for t, top in pairs), whens)

    charges = []
    if flat := record.flatdemandstructure:
        if record.flatdemandmonths is None and len(flat) > 1:
            raise ValueError("flatdemandmonths is missing; it needs 12 period numbers")
        months = record.flatdemandmonths or [0] * 12
        _check_periods(months, len(flat), "flatdemandmonths")
        for period in sorted(set(months)):
            dates = tuple(_dates(month) for month in range(12) if months[month] == period)
            charges.append(charge("flat", flat[period], record.flatdemandunit, (When(dates),)))
    for period, tiers, whens in _periods(record, "demand"):
        charges.append(charge(f"period-{period}", tiers, record.demandrateunit, whens))
    return tuple(each for each in charges if any(tier.rate for tier in each.tiers))
