"""Modbus registers to values and back, with no I/O, so that other types can be tried on them."""

import struct
from collections.abc import Sequence

from drivers.interface import ByteOrder, ModbusPoint, Quality, Reading, Table
from drivers.values import is_sentinel, to_raw, to_reading

_FORMATS = {
    "bool": struct.Struct(">H"),
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "int64": struct.Struct(">q"),
    "uint64": struct.Struct(">Q"),
    "float32": struct.Struct(">f"),
    "float64": struct.Struct(">d"),
}


def is_bit_table(table: Table) -> bool:
    return table in ("coil", "discrete")


def width(point: ModbusPoint) -> int:
    """How many registers, or bits of a bit table, the point takes."""
    return 1 if is_bit_table(point.table) else _FORMATS[point.type].size // 2


def kind(point: ModbusPoint) -> str:
    """The type of the value, as against that of the registers which hold it."""
    return "bool" if is_bit_table(point.table) or point.bit is not None else point.type


def decode(words: Sequence[int], point: ModbusPoint) -> Reading:
    """`words` are the point's registers as they came, lowest address first."""
    shown = tuple(words)
    if len(shown) != width(point):
        raise ValueError(f"{point.type} takes {width(point)} registers, not {len(shown)}")
    data = struct.pack(f">{len(shown)}H", *_reorder(shown, point.order))
    (raw,) = _FORMATS[point.type].unpack(data)
    stored = "uint16" if point.type == "bool" else point.type
    if kind(point) != "bool" or is_sentinel(raw, stored, point):
        return to_reading(raw, stored, point, shown)
    state = raw != 0 if point.bit is None else raw >> point.bit & 1
    return Reading(float(state * point.scale + point.offset), Quality.GOOD, raw=shown)


def encode(value: float, point: ModbusPoint) -> tuple[int, ...]:
    """The registers for the nearest value that the point can hold. ValueError if none is near."""
    if point.bit is not None:
        raise ValueError("one bit of a register cannot be written")
    data = _FORMATS[point.type].pack(to_raw(value, kind(point), point))
    return _reorder(struct.unpack(f">{len(data) // 2}H", data), point.order)


def _reorder(words: tuple[int, ...], order: ByteOrder) -> tuple[int, ...]:
    """Between the device's order and big-endian; it is its own inverse."""
    if order in ("CDAB", "DCBA"):
        words = words[::-1]
    if order in ("BADC", "DCBA"):
        words = tuple((word & 0xFF) << 8 | word >> 8 for word in words)
    return words
