"""From what a node holds to a reading."""

from asyncua import ua

from drivers import values
from drivers.interface import OpcUaPoint, Quality, Reading
from drivers.opcua.status import describe_status
from drivers.reconnect import printable

KINDS = {
    ua.VariantType.Boolean: "bool",
    ua.VariantType.SByte: "int8",
    ua.VariantType.Byte: "uint8",
    ua.VariantType.Int16: "int16",
    ua.VariantType.UInt16: "uint16",
    ua.VariantType.Int32: "int32",
    ua.VariantType.UInt32: "uint32",
    ua.VariantType.Int64: "int64",
    ua.VariantType.UInt64: "uint64",
    ua.VariantType.Float: "float32",
    ua.VariantType.Double: "float64",
}


def to_reading(value: ua.DataValue, point: OpcUaPoint) -> Reading:
    variant = value.Value or ua.Variant()
    raw, kind = variant.Value, KINDS.get(variant.VariantType)
    if isinstance(raw, list) and point.index is not None and point.index < len(raw):
        raw = raw[point.index]
    single = variant.VariantType == ua.VariantType.Float and isinstance(raw, float)
    text = repr(float(f"{raw:.7g}") if single else raw)  # a Float has no more digits than that
    shown = "" if raw is None else f"{printable(text[:60])} ({variant.VariantType.name})"
    if value.StatusCode is not None and not value.StatusCode.is_good():
        quality = Quality.UNCERTAIN if value.StatusCode.is_uncertain() else Quality.BAD
        return Reading(None, quality, describe_status(value.StatusCode), shown)
    if fault := _misfit(variant.Value, raw, kind, point):
        return Reading(None, Quality.BAD, f"the node holds {shown or 'nothing'}, {fault}", shown)
    assert kind is not None
    if point.bit is not None and not values.is_sentinel(raw, kind, point):
        state = raw >> point.bit & 1
        return Reading(float(state * point.scale + point.offset), Quality.GOOD, raw=shown)
    return values.to_reading(raw, kind, point, shown)


def _misfit(whole: object, raw: object, kind: str | None, point: OpcUaPoint) -> str | None:
    if kind and isinstance(whole, list) and raw is whole:
        return f"an array and not a number; give an index from 0 to {len(whole) - 1}"
    if kind is None or not isinstance(raw, int | float):
        return "not a number"
    if point.index is not None and raw is whole:
        return "not an array; remove index"
    if point.bit is not None:
        low, high = values.INTEGER_RANGES.get(kind, (0, 0))
        if point.bit >= (high - low).bit_length():
            return f"which has no bit {point.bit}; check the node, or remove bit"
    return None
