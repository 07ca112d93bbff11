"""The other ways to read a tag: each undoes a mistake that is common in site files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from controller.commissioning.findings import Change
from controller.settings.tags import LoadTag, MeasuredTag, PressureTag, Tag, TemperatureTag
from controller.thermo.refrigerant import Refrigerant
from controller.thermo.saturated import SaturatedUnit
from controller.units import Dimension, Unit, parse_unit
from drivers import codec
from drivers.addresses import reference_of
from drivers.interface import ByteOrder, DataType, ModbusPoint, Point, Reading

# How far-fetched each mistake is. Where several explain a reading, the cheapest comes first.
SIGN, ORDER, GAUGE, SCALE, ADDRESS, TYPE, UNIT = 0.0, 0.1, 0.2, 0.5, 0.45, 0.6, 0.9
SECOND_MISTAKE = 0.6
_SAME_WIDTH: tuple[tuple[DataType, ...], ...] = (
    ("int16", "uint16"),
    ("int32", "uint32", "float32"),
    ("int64", "uint64", "float64"),
)

OtherUnit = tuple[Change, Unit, float]  # and what that mistake costs


@dataclass(frozen=True)
class Alternative:
    change: Change
    value: float  # in inside units
    cost: float


def neighbours(point: Point) -> list[ModbusPoint]:
    """The same point, one address lower and one higher."""
    if not isinstance(point, ModbusPoint) or point.read_back:
        return []
    addresses = (point.address - 1, point.address + 1)
    last = 65536 - codec.width(point)
    return [replace(point, address=address) for address in addresses if 0 <= address <= last]


def moved_to(tag: Tag, point: ModbusPoint) -> Change:
    """The new address, in the numbering that the tag already uses."""
    if tag.reference is None:
        return {point.table: point.address}
    return {"reference": reference_of(point.table, point.address)}


def alternatives(
    tag: MeasuredTag, reading: Reading, around: Mapping[Point, Reading], units: Sequence[OtherUnit]
) -> Iterator[Alternative]:
    """Up to two mistakes at once. `around` holds what is known of the tag's neighbours."""
    for change, raw, cost in _raw_numbers(tag, reading, around):
        if raw == 0:
            continue  # an unused register reads zero, which would pass for 0 degF or 0 psig
        for scaled, scale, scale_cost in _scales(tag):
            for united, unit, unit_cost in units:
                keys = change | scaled | united
                if 1 <= len(keys) <= 2:
                    value = unit.to_inside(raw * scale + tag.offset)
                    extra = SECOND_MISTAKE * (len(keys) - 1)
                    yield Alternative(keys, value, cost + scale_cost + unit_cost + extra)


def _raw_numbers(
    tag: Tag, reading: Reading, around: Mapping[Point, Reading]
) -> Iterator[tuple[Change, float, float]]:
    point = tag.point.read_back or tag.point
    if reading.value is not None:
        yield {}, (reading.value - tag.offset) / tag.scale, 0.0
    if not isinstance(point, ModbusPoint) or codec.kind(point) == "bool":
        return
    sources: list[tuple[Change, Reading, float]] = [({}, reading, 0.0)]
    sources += [(moved_to(tag, p), around[p], ADDRESS) for p in neighbours(point) if p in around]
    types = next(family for family in _SAME_WIDTH if point.type in family)
    orders = get_args(ByteOrder) if codec.width(point) > 1 else ("ABCD", "BADC")
    for moved, source, address_cost in sources:
        if not isinstance(source.raw, tuple) or not source.raw:
            continue
        for data_type in types:
            for order in dict.fromkeys((point.order, *orders)):
                change, cost = dict(moved), address_cost
                if data_type != point.type:
                    change["type"] = data_type
                    cost += TYPE if "float" in data_type + point.type else SIGN
                if order != point.order:
                    change["order"] = order
                    # Devices swap the words of a float far more often than the bytes of a word.
                    swaps_bytes = (order[0] in "BD") != (point.order[0] in "BD")
                    cost += ORDER + swaps_bytes * TYPE / 2
                other = replace(point, type=data_type, order=order, scale=1.0, offset=0.0)
                if change and (raw := codec.decode(source.raw, other).value) is not None:
                    yield change, raw, cost


def _scales(tag: Tag) -> Iterator[tuple[Change, float, float]]:
    yield {}, tag.scale, 0.0
    rare = () if isinstance(tag, TemperatureTag) else (10, 0.001)
    for scale in (1, 0.1, 0.01, *rare):
        if scale != tag.scale:
            yield {"scale": scale}, scale, SCALE + (0.0 if scale in (1, 0.1) else 0.2)


def other_units(tag: MeasuredTag, atmosphere_kpa: float, fluid: Refrigerant) -> Iterator[OtherUnit]:
    yield {}, tag.unit, 0.0
    if isinstance(tag, PressureTag):
        for spelling in ("degF", "degC"):
            degrees = parse_unit(spelling, Dimension.TEMPERATURE)
            if degrees.name != tag.unit.name:
                yield (
                    {"unit": spelling},
                    SaturatedUnit.of(degrees, fluid, "dew", atmosphere_kpa),
                    UNIT,
                )
        dimension, spellings = Dimension.PRESSURE, "psig psia barg bara kPa(g) kPa(a)"
    elif isinstance(tag, TemperatureTag):
        dimension, spellings = Dimension.TEMPERATURE, "degF degC K"
    else:
        dimension, spellings = Dimension.POWER, "kW W TR" if isinstance(tag, LoadTag) else "kW W"
    for spelling in spellings.split():
        unit = parse_unit(spelling, dimension, atmosphere_kpa)
        if unit != tag.unit:
            twin = spelling.startswith("deg") or unit.factor == tag.unit.factor
            yield {"unit": spelling}, unit, GAUGE if twin else UNIT
