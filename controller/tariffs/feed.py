"""The rows of a JSON feed, so that it is read like any other table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from controller.files.cells import MAX_COLUMNS, TableError, quoted
from controller.files.zones import parse_zone

Record = dict[str, str]
_ABOUT_ALL = re.compile(r"(?i)units?|time_?zone|currency")
_ZONE = re.compile(r"(?i)(meta\w*\.|info\.|header\.)?(tz|time_?zone)")
_NAMING = ("name", "title", "type", "id", "area", "zone")


@dataclass(frozen=True)
class _List:
    names: tuple[str, ...]  # the keys that lead to it, and what the objects around it are called
    records: list[Record]


@dataclass(frozen=True)
class Feed:
    records: list[Record]
    column: str | None  # the one asked for, less any series' name
    series: list[str]  # a name for each of the lists that the records come from, if they differ
    timezone: str | None  # stated for the whole document
    notes: list[str]

    def rows(self) -> Iterator[list[str]]:
        """A header, then the records."""
        names = list(dict.fromkeys(key for each in self.records for key in each))[: MAX_COLUMNS + 1]
        yield names
        yield from ([record.get(name, "") for name in names] for record in self.records)


def read_feed(text: str, column: str | None) -> Feed:
    """The records of which the document has most, wherever they lie in it.

    A `column` such as "fi.price" keeps only the lists that are named "fi".
    """
    alike: dict[frozenset[str], list[_List]] = defaultdict(list)
    notes: list[str] = []
    try:
        document = json.loads(text, strict=False)
        for found in _lists(document, {}, ()):
            alike[frozenset(key for record in found.records for key in record)].append(found)
        timezone = _stated_zone(document, notes)
    except json.JSONDecodeError as error:
        raise TableError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "mend it, or download it again"
        ) from None
    except (ValueError, RecursionError):
        raise TableError("holds a value too long or too deep to read; download it again") from None
    lists = max(alike.values(), key=lambda each: len(_records(each)), default=[])
    lists, column = _chosen(lists, column)
    if not (records := _records(lists)):
        raise TableError("holds no list of times and prices, and no URDB record; download it again")
    return Feed(records, column, series=_series_names(lists), timezone=timezone, notes=notes)


def _records(lists: list[_List]) -> list[Record]:
    return [record for each in lists for record in each.records]


def _chosen(lists: list[_List], column: str | None) -> tuple[list[_List], str | None]:
    if not column or any(column in record for record in _records(lists)):
        return lists, column
    for name in _series_names(lists):
        if column.casefold().startswith(f"{name}.".casefold()):
            return [each for each in lists if name in each.names], column[len(name) + 1 :]
    return lists, column


def _series_names(lists: list[_List]) -> list[str]:
    """Of each list, the first name that not all of them have."""
    shared = set.intersection(*(set(each.names) for each in lists)) if lists else set()
    own = (next((name for name in each.names if name not in shared), "") for each in lists)
    return list(dict.fromkeys(filter(None, own)))


def _stated_zone(document: Any, notes: list[str]) -> str | None:
    keys = _flat(document) if isinstance(document, dict) else {}
    if not (name := next((v for k, v in keys.items() if v and _ZONE.fullmatch(k)), None)):
        return None
    try:
        parse_zone(name)
    except ValueError:
        notes.append(
            f"The feed's time zone, {quoted(name)}, is not known; if its times state none, "
            "set prices.timezone."
        )
        return None
    return name


def _lists(node: Any, about: Record, names: tuple[str, ...]) -> Iterator[_List]:
    """Lists of records or of rows, and arrays that run side by side."""
    if isinstance(node, dict):
        about = about | {
            k: v for k, v in node.items() if _ABOUT_ALL.fullmatch(k) and isinstance(v, str)
        }
        names += tuple(node[key] for key in _NAMING if isinstance(node.get(key), str))
        arrays = {k: v for k, v in node.items() if isinstance(v, list) and v and not _nested(v)}
        if len(arrays) > 1 and len({len(array) for array in arrays.values()}) == 1:
            rows = zip(*arrays.values(), strict=True)
            yield _List(names, [about | _flat(dict(zip(arrays, row, strict=True))) for row in rows])
        for key, child in node.items():
            yield from _lists(child, about, (*names, key))
    elif isinstance(node, list) and _nested(node):
        yield _List(names, [about | _flat(each) for each in node if isinstance(each, dict | list)])
        for child in node:
            yield from _lists(child, about, names)


def _nested(items: list[Any]) -> bool:
    return any(isinstance(item, dict | list) for item in items)


def _flat(record: Any, prefix: str = "") -> Record:
    if isinstance(record, list):
        record = {f"column {number}": each for number, each in enumerate(record, 1)}
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            flat[prefix + key] = "" if value is None else str(value)
    return flat
