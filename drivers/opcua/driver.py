"""The OPC UA driver: batched reads with their status, and writes in the node's own type."""

import asyncio
from collections.abc import Collection, Sequence

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors import UaStatusCodeError

from drivers import values
from drivers.addresses import NodeAddress, check_point, describe, parse_node
from drivers.interface import (
    Endpoint,
    OpcUaPoint,
    Point,
    Quality,
    Reading,
    WriteResult,
    WriteStatus,
)
from drivers.opcua.connection import FAREWELL_S
from drivers.opcua.readings import KINDS, to_reading
from drivers.opcua.session import Session, content
from drivers.opcua.status import describe_status, explain, is_busy, is_link_fault
from drivers.pacing import BUSY_WAITS_S
from drivers.reconnect import Backoff

_DATA_TYPES = {ua.NodeId(ua.Int32(variant_type.value)): variant_type for variant_type in KINDS}


class OpcUaDriver:
    def __init__(self, endpoint: Endpoint, writable: Collection[Point] = ()) -> None:
        self._endpoint = endpoint
        self._writable = frozenset(writable)
        self._lock = asyncio.Lock()
        self._backoff = Backoff()
        self._session: Session | None = None
        self._addresses: dict[Point, NodeAddress] = {}
        self._types: dict[Point, ua.VariantType] = {}

    @property
    def clock_skew_s(self) -> float | None:
        return self._session.clock_skew_s if self._session else None

    async def read(self, points: Sequence[Point]) -> list[Reading]:
        points = [point.read_back or point for point in points]
        addresses = [self._address(point) for point in points]
        async with self._lock:
            try:
                answers = await self._read(addresses)
            except ConnectionError as error:
                return [Reading(None, Quality.UNREACHABLE, str(error))] * len(points)
            return [self._reading(*pair) for pair in zip(points, answers, strict=True)]

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        if point not in self._writable:
            raise PermissionError(f"{describe(point)} was not declared writable")
        async with self._lock:
            try:
                session, node, variant = await self._prepare(point, value)
            except ValueError as error:
                return WriteResult(WriteStatus.REFUSED, str(error))
            except ConnectionError as error:
                return WriteResult(WriteStatus.UNKNOWN, f"not sent: {error}")
            result = await self._send(session, node, variant)
            if result.status is not WriteStatus.CONFIRMED or not read_back:
                return result
            shown_at = point.read_back or point
            try:
                (answer,) = await self._read([self._address(shown_at)])
                reading = self._reading(shown_at, answer)
            except ConnectionError as error:
                reading = Reading(None, Quality.UNREACHABLE, str(error))
        assert isinstance(point, OpcUaPoint)
        return values.judge_read_back(value, to_reading(ua.DataValue(variant), point), reading)

    def resolution(self, point: Point) -> float:
        ends = (end for end in (point, point.read_back) if end and end in self._types)
        return max((values.resolution(KINDS[self._types[end]], end) for end in ends), default=0.0)

    def largest(self, point: Point) -> float:
        return values.largest(KINDS[self._types[point]], point) if point in self._types else 1.0

    async def close(self) -> None:
        async with self._lock:
            await self._drop(self._endpoint.timeout_s)

    def _address(self, point: Point) -> NodeAddress:
        if (address := self._addresses.get(point)) is None:
            check_point(point, writable=False, endpoint=self._endpoint)
            assert isinstance(point, OpcUaPoint)
            address = self._addresses[point] = parse_node(point.node)
        return address

    def _reading(self, point: Point, answer: ua.DataValue | None) -> Reading:
        assert isinstance(point, OpcUaPoint)
        if answer is None:
            namespace = self._address(point).namespace
            detail = f"the server has no namespace {namespace!r}; see `coldshift browse`"
            return Reading(None, Quality.BAD, detail)
        if answer.Value and answer.Value.VariantType in KINDS:
            self._types[point] = answer.Value.VariantType
        return to_reading(answer, point)

    async def _connect(self) -> Session:
        """Like every private method here, it reports a failed link as ConnectionError."""
        if self._session is not None and self._session.connected:
            return self._session
        await self._drop(FAREWELL_S)
        if cause := self._backoff.waiting():
            raise ConnectionError(cause)
        try:
            self._session = session = await Session.open(self._endpoint)
        except ConnectionError as error:
            self._backoff.failed(str(error))
            raise
        await self._learn_types(session, list(self._writable))
        return session

    async def _drop(self, patience_s: float) -> None:
        session, self._session = self._session, None
        if session is not None:
            await session.close(patience_s)

    async def _fail(self, error: Exception) -> ConnectionError:
        cause = explain(error, self._endpoint.timeout_s)
        if isinstance(error, TimeoutError) and self._session:
            cause += f"; {self._session.client.pacer.advice()}"
        self._backoff.failed(cause)
        await self._drop(FAREWELL_S)
        return ConnectionError(cause)

    async def _read(self, addresses: Sequence[NodeAddress]) -> list[ua.DataValue | None]:
        earlier = self._session
        session = await self._connect()
        try:
            answers = await session.read_values(addresses)
        except Exception as error:  # asyncua raises many kinds, bare Exception among them
            failure = await self._fail(error)
            if session is earlier and not isinstance(error, TimeoutError):
                # The server had forgotten this session or channel; a new one costs little.
                return await self._read(addresses)
            raise failure from None
        self._backoff.succeeded()
        return answers

    async def _learn_types(self, session: Session, points: Sequence[Point]) -> None:
        """The declared type if it is a plain one, and otherwise that of the present value."""
        nodes = {point: node for point in points if (node := session.node_id(self._address(point)))}
        try:
            declared = await session.read(list(nodes.values()), AttributeIds.DataType)
            present = await session.read(list(nodes.values()))
        except Exception as error:
            raise await self._fail(error) from None
        for point, data_type, value in zip(nodes, declared, present, strict=True):
            held = value.Value.VariantType if value.Value else None
            named = content(data_type)
            found = _DATA_TYPES.get(named, held) if isinstance(named, ua.NodeId) else held
            if found in KINDS and not isinstance(content(value), list):
                self._types[point] = found
            else:
                self._types.pop(point, None)

    async def _prepare(self, point: Point, value: float) -> tuple[Session, ua.NodeId, ua.Variant]:
        """Raises ValueError if the node cannot take the value."""
        # Reading first proves the session, and brings the namespace index and type up to date.
        (answer,) = await self._read([self._address(point)])
        session = self._session
        assert session is not None
        reading = self._reading(point, answer)
        if reading.value is None:
            await self._learn_types(session, [point])
        node = session.node_id(self._address(point))
        if node is None or point not in self._types:
            raise ValueError(reading.detail)
        variant_type = self._types[point]
        raw = values.to_raw(value, KINDS[variant_type], point)
        is_bool = variant_type is ua.VariantType.Boolean
        return session, node, ua.Variant(bool(raw) if is_bool else raw, variant_type)

    async def _send(self, session: Session, node: ua.NodeId, variant: ua.Variant) -> WriteResult:
        for wait_s in (*BUSY_WAITS_S, None):
            try:
                status = await session.write(node, variant)
            except Exception as error:
                if not isinstance(error, UaStatusCodeError) or is_link_fault(
                    status := ua.StatusCode(error.code)
                ):
                    return WriteResult(WriteStatus.UNKNOWN, str(await self._fail(error)))
            if wait_s is None or not is_busy(status):
                break
            await asyncio.sleep(wait_s)
        if status.is_good():
            return WriteResult(WriteStatus.CONFIRMED)
        refused = status.is_bad() and not is_link_fault(status)
        outcome = WriteStatus.REFUSED if refused else WriteStatus.UNKNOWN
        return WriteResult(outcome, describe_status(status))
