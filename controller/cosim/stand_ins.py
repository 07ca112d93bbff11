"""The clock and the PLCs, as the lines of input give them."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from controller.units import DAY_S
from drivers import codec, values
from drivers.interface import ModbusPoint, Point, Quality, Reading, WriteResult, WriteStatus

_ABSENT = Reading(None, Quality.BAD, "null or absent in the input")


class FedClock:
    def __init__(self, start_s: float) -> None:
        self._start_s = self.time_s = start_s

    def wall_s(self) -> float:
        return self.time_s

    def steady_s(self) -> float:
        # As on a machine that has long been up, so that no start is taken for a power cut.
        return DAY_S + (self.time_s - self._start_s)


class FedDriver:
    """Reads the values that it was last fed, and keeps what is written for the answer."""

    clock_skew_s = None

    def __init__(self, writable: Collection[Point]) -> None:
        self._writable = frozenset(writable)
        self._values: dict[Point, float] = {}
        self.written: dict[Point, float] = {}

    def feed(self, given: dict[Point, float]) -> None:
        self._values, self.written = dict(given), {}
        # The daemon steps from what it reads, so from a value between the register's steps it
        # would round its way past a limit or a ramp.
        for point in self._writable.intersection(given):
            with suppress(ValueError):
                self._values[point] = _held(given[point], point)

    async def read(self, points: Sequence[Point]) -> list[Reading]:
        found = map(self._values.get, points)
        return [_ABSENT if value is None else Reading(value, Quality.GOOD) for value in found]

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        if point not in self._writable:
            raise PermissionError(f"{point} was not declared writable")
        try:
            self.written[point] = _held(value, point)
        except ValueError as error:
            return WriteResult(WriteStatus.REFUSED, str(error))
        return WriteResult(WriteStatus.CONFIRMED)

    def resolution(self, point: Point) -> float:
        return values.resolution(_kind(point), point)

    def largest(self, point: Point) -> float:
        return values.largest(_kind(point), point)

    async def close(self) -> None:
        """There is nothing to close."""


def _kind(point: Point) -> str:
    """Only a server knows its node's type, so a node is taken to hold any number."""
    return codec.kind(point) if isinstance(point, ModbusPoint) else "float64"


def _held(value: float, point: Point) -> float:
    """The nearest value that the register can hold. Raises ValueError if none is near."""
    kind = _kind(point)
    held = values.to_raw(value, kind, point) * point.scale + point.offset
    # 222 steps of 0.1 are 22.2, and not 22.200000000000003.
    return float(f"{held:.14g}") if kind in values.INTEGER_RANGES else held
