"""Between a device's raw numbers and scaled values, alike for both protocols."""

import math
import struct

from drivers.interface import Point, Quality, Reading, WriteResult, WriteStatus

INTEGER_RANGES = {
    "bool": (0, 1),
    **{f"int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)},
    **{f"uint{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)},
}


def to_reading(raw: float, kind: str, point: Point, shown: tuple[int, ...] | str) -> Reading:
    if is_sentinel(raw, kind, point):
        return Reading(None, Quality.BAD, f'the device sends {raw}, meaning "no reading"', shown)
    value = float(raw * point.scale + point.offset)
    if not math.isfinite(value):
        return Reading(None, Quality.BAD, f"the device sends {value}, not a number", shown)
    return Reading(value, Quality.GOOD, raw=shown)


def is_sentinel(raw: float, kind: str, point: Point) -> bool:
    if not point.no_reading:
        return False
    if kind == "float32":
        return any(raw == _single(sentinel) for sentinel in point.no_reading)
    spellings = {float(raw)}
    if kind in INTEGER_RANGES and kind != "bool":
        # Manuals print the same bits signed or unsigned: 0x8000 is -32768.
        low, high = INTEGER_RANGES[kind]
        span = high - low + 1
        if raw < 0:
            spellings.add(float(raw + span))
        elif raw >= span // 2:
            spellings.add(float(raw - span))
    return any(float(sentinel) in spellings for sentinel in point.no_reading)


def to_raw(value: float, kind: str, point: Point) -> float:
    """The nearest raw number that the type can hold. Raises ValueError rather than wrap."""
    raw = (value - point.offset) / point.scale
    if kind == "float32":
        raw = _single(raw)
    if not math.isfinite(raw):
        raise ValueError(f"{value:g} does not fit {kind}")
    if kind not in INTEGER_RANGES:
        return raw
    low, high = INTEGER_RANGES[kind]
    if not low <= round(raw) <= high or (kind == "bool" and raw not in (0, 1)):
        raise ValueError(
            f"{value:g} (raw {raw:g}) does not fit {kind}, which holds {low} to {high}; "
            "check the tag's type, scale and unit"
        )
    return round(raw)


def resolution(kind: str, point: Point) -> float:
    return float(abs(point.scale)) if kind in INTEGER_RANGES else 0.0


def largest(kind: str, point: Point) -> float:
    # Past these, adding one to a floating-point number no longer changes it.
    exact = 2**24 if kind == "float32" else 2**53
    low, high = INTEGER_RANGES.get(kind, (-exact, exact))
    raw = min(high, exact) if point.scale > 0 else max(low, -exact)
    return float(raw * point.scale + point.offset)


def judge_read_back(value: float, sent: Reading, reading: Reading) -> WriteResult:
    """The outcome of an accepted write. `sent` is `value` as the point's type holds it."""
    if reading.value is None:
        return WriteResult(WriteStatus.UNKNOWN, f"accepted, but not read back: {reading.detail}")
    if sent.value is not None and math.isclose(sent.value, reading.value, rel_tol=1e-12):
        return WriteResult(WriteStatus.CONFIRMED)
    return WriteResult(WriteStatus.DIFFERS, f"wrote {value:g}, but it reads {reading.value:g}")


def _single(number: float) -> float:
    try:
        return float(struct.unpack(">f", struct.pack(">f", number))[0])
    except OverflowError:
        return math.inf
