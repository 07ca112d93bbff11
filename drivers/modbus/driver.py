"""The Modbus driver: points are read in blocks, and writes are read back."""

import asyncio
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from drivers import codec, values
from drivers.addresses import check_point, describe
from drivers.interface import (
    Endpoint,
    ModbusPoint,
    Point,
    Quality,
    Reading,
    Table,
    WriteResult,
    WriteStatus,
)
from drivers.modbus.link import Link, LinkDown, NoAnswer, NotSent, Rejected, WrongAnswer

MAX_REGISTERS, MAX_BITS = 125, 2000  # per request, by the Modbus application protocol
_ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _DEVICE_FAILURE, _ACKNOWLEDGE = 2, 3, 4, 5


class Block(NamedTuple):
    unit: int
    table: Table
    points: tuple[ModbusPoint, ...]  # by address


def plan_blocks(points: Iterable[ModbusPoint], default_unit: int) -> list[Block]:
    """Merge adjacent points only: devices refuse, or shift, a read that spans a hole."""

    def place(point: ModbusPoint) -> tuple[int, Table, int]:
        return default_unit if point.unit_id is None else point.unit_id, point.table, point.address

    runs: list[tuple[int, Table, list[ModbusPoint]]] = []
    start = end = 0
    for point in sorted(dict.fromkeys(points), key=place):
        unit, table, address = place(point)
        limit = MAX_BITS if codec.is_bit_table(table) else MAX_REGISTERS
        stop = address + codec.width(point)
        if runs and runs[-1][:2] == (unit, table) and address <= end and stop - start <= limit:
            runs[-1][2].append(point)
            end = max(end, stop)
        else:
            runs.append((unit, table, [point]))
            start, end = address, stop
    return [Block(unit, table, tuple(members)) for unit, table, members in runs]


class ModbusDriver:
    def __init__(self, endpoint: Endpoint, writable: Collection[Point] = ()) -> None:
        self._endpoint = endpoint
        self._writable = frozenset(writable)
        self._link = Link(endpoint)
        self._lock = asyncio.Lock()
        self._checked: dict[Point, ModbusPoint] = {}
        self._unanswered: list[Block] = []  # longest ago first

    @property
    def clock_skew_s(self) -> None:
        return None

    async def read(self, points: Sequence[Point]) -> list[Reading]:
        wanted = [self._check(point.read_back or point) for point in points]
        blocks = plan_blocks(wanted, self._endpoint.unit_id)
        readings: dict[ModbusPoint, Reading] = {}
        silent: dict[int, str] = {}
        async with self._lock:
            # Some devices meet a bad address with silence. Asked last, it holds up nothing else.
            last = [block for block in self._unanswered if block in blocks]
            for block in [block for block in blocks if block not in last] + last:
                if block.unit not in silent:
                    try:
                        await self._read_block(block, readings)
                        self._remember(block, answered=True)
                        continue
                    except LinkDown as error:
                        silent |= {other.unit: str(error) for other in blocks}
                    except NoAnswer as error:
                        silent[block.unit] = str(error)
                        if not isinstance(error, NotSent):
                            self._remember(block, answered=False)
                for point in block.points:
                    readings.setdefault(
                        point, Reading(None, Quality.UNREACHABLE, silent[block.unit])
                    )
        return [readings[point] for point in wanted]

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        if point not in self._writable:
            raise PermissionError(f"{describe(point)} was not declared writable")
        point = self._check(point)
        try:
            words = codec.encode(value, point)
        except ValueError as error:
            return WriteResult(WriteStatus.REFUSED, str(error))
        (block,) = plan_blocks([point], self._endpoint.unit_id)
        shown_at = point.read_back or point
        readings: dict[ModbusPoint, Reading] = {}
        async with self._lock:
            try:
                await self._link.write(block.unit, point, words)
            except NotSent as error:
                return WriteResult(WriteStatus.UNKNOWN, f"not sent: {error}")
            except (NoAnswer, WrongAnswer) as error:
                return WriteResult(WriteStatus.UNKNOWN, str(error))
            except Rejected as error:
                status = WriteStatus.UNKNOWN if error.code == _ACKNOWLEDGE else WriteStatus.REFUSED
                return WriteResult(status, str(error))
            if not read_back:
                return WriteResult(WriteStatus.CONFIRMED)
            try:
                await self._read_block(plan_blocks([shown_at], self._endpoint.unit_id)[0], readings)
            except NoAnswer as error:
                readings[shown_at] = Reading(None, Quality.UNREACHABLE, str(error))
        return values.judge_read_back(value, codec.decode(words, point), readings[shown_at])

    def resolution(self, point: Point) -> float:
        ends = map(self._check, (point, point.read_back or point))
        return max(values.resolution(codec.kind(end), end) for end in ends)

    def largest(self, point: Point) -> float:
        return values.largest(codec.kind(self._check(point)), point)

    async def close(self) -> None:
        async with self._lock:
            self._link.close()

    def _check(self, point: Point) -> ModbusPoint:
        if (checked := self._checked.get(point)) is None:
            check_point(point, writable=False, endpoint=self._endpoint)
            assert isinstance(point, ModbusPoint)
            checked = self._checked[point] = point
        return checked

    def _remember(self, block: Block, *, answered: bool) -> None:
        if block in self._unanswered:
            self._unanswered.remove(block)
        if not answered:
            self._unanswered.append(block)

    async def _read_block(self, block: Block, readings: dict[ModbusPoint, Reading]) -> None:
        unit, table, points = block
        start = points[0].address
        count = max(point.address + codec.width(point) for point in points) - start
        try:
            words = await self._link.read(unit, table, start, count)
        except (Rejected, WrongAnswer) as error:
            local = (_ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _DEVICE_FAILURE)
            if len(points) > 1 and isinstance(error, Rejected) and error.code in local:
                # Halving finds the address at fault, or the length that the device can take.
                middle = len(points) // 2
                for half in (points[:middle], points[middle:]):
                    for part in plan_blocks(half, unit):
                        await self._read_block(part, readings)
            else:
                readings.update(dict.fromkeys(points, Reading(None, Quality.BAD, str(error))))
            return
        for point in points:
            first = point.address - start
            readings[point] = codec.decode(words[first : first + codec.width(point)], point)
