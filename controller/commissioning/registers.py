"""A range of Modbus registers, with the decodings that could be meant."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, get_args

from drivers import codec
from drivers.addresses import reference_of
from drivers.interface import ByteOrder, ModbusPoint, Reading, Table

# Few floats outside this range are measurements, and few scrambled ones fall inside it.
SMALLEST, LARGEST = 0.01, 1e6
REGISTER_HEADER = ("address", "reference", "raw", "uint16", "int16", "float32, with the next")


def decodings(table: Table, readings: Mapping[int, Reading]) -> Iterator[dict[str, Any]]:
    for address, reading in readings.items():
        word = None if reading.value is None else int(reading.value)
        entry: dict[str, Any] = {
            "address": address,
            "reference": reference_of(table, address),
            "raw": word,
            "quality": reading.quality.value,
            "detail": reading.detail,
        }
        if word is not None and not codec.is_bit_table(table):
            following = readings[address + 1].value if address + 1 in readings else None
            entry["int16"] = word - 0x10000 * (word >= 0x8000)
            entry["float32"] = {} if following is None else dict(_floats(word, int(following)))
        yield entry


def _floats(*words: int) -> Iterator[tuple[str, float]]:
    for order in get_args(ByteOrder):
        value = codec.decode(words, ModbusPoint("holding", 0, "float32", order)).value
        if value is not None and SMALLEST <= abs(value) < LARGEST:
            yield order, float(f"{value:.7g}")


def register_rows(entries: list[dict[str, Any]]) -> Iterator[list[str]]:
    """A bit has the first three columns only."""
    for entry in entries:
        place, word = [str(entry["address"]), entry["reference"]], entry["raw"]
        if "int16" in entry:
            floats = ", ".join(f"{value:g} ({order})" for order, value in entry["float32"].items())
            yield [*place, f"{word:04X}", str(word), str(entry["int16"]), floats]
        elif word is not None:
            yield [*place, str(word)]


def hole_notes(entries: list[dict[str, Any]]) -> Iterator[str]:
    spans: dict[str, list[str]] = {}
    for (missing, detail), run in groupby(entries, lambda e: (e["raw"] is None, e["detail"])):
        first, *rest = (entry["address"] for entry in run)
        if missing:
            spans.setdefault(detail, []).append(f"{first}-{rest[-1]}" if rest else str(first))
    for detail, found in spans.items():
        yield f"no value at {', '.join(found)}: {detail}"
