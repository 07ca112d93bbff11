"""One OPC UA session, and what holds only while it lasts: namespace indexes and limits."""

import time
from collections.abc import Sequence
from datetime import datetime
from typing import Self

from asyncua import ua
from asyncua.client.ua_client import UaClientState
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaStatusCodeError

from drivers.addresses import NodeAddress
from drivers.interface import Endpoint
from drivers.opcua import connection
from drivers.opcua.paced import PacedClient
from drivers.opcua.status import explain

MAX_BATCH = 500
_NAMESPACES = ua.NodeId(ua.Int32(ObjectIds.Server_NamespaceArray))
_CLOCK = ua.NodeId(ua.Int32(ObjectIds.Server_ServerStatus_CurrentTime))
_READ_LIMIT = ua.NodeId(
    ua.Int32(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)
)
_TOO_BIG = (
    StatusCodes.BadTooManyOperations,
    StatusCodes.BadResponseTooLarge,
    StatusCodes.BadRequestTooLarge,
    StatusCodes.BadEncodingLimitsExceeded,
)


def content(value: ua.DataValue) -> object:
    return None if value.Value is None else value.Value.Value


class Session:
    def __init__(self, client: PacedClient) -> None:
        self.client = client
        self.namespaces: list[str] = []
        self.clock_skew_s: float | None = None
        self._batch = MAX_BATCH

    @classmethod
    async def open(cls, endpoint: Endpoint) -> Self:
        """Raises ConnectionError, with the cause."""
        session = cls(await connection.connect(endpoint))
        try:
            limit = content((await session.read([_READ_LIMIT]))[0])
            if isinstance(limit, int) and limit > 0:
                session._batch = min(limit, MAX_BATCH)
            await session.read_values([])
        except BaseException as error:
            await session.close(connection.FAREWELL_S)
            if isinstance(error, Exception):
                raise ConnectionError(explain(error, endpoint.timeout_s)) from None
            raise
        return session

    @property
    def connected(self) -> bool:
        return self.client.state is UaClientState.CONNECTED

    def node_id(self, address: NodeAddress) -> ua.NodeId | None:
        """None if the server lacks the namespace."""
        namespace, identifier = address
        if isinstance(namespace, str):
            if namespace not in self.namespaces:
                return None
            namespace = self.namespaces.index(namespace)
        return ua.NodeId(identifier, namespace)  # type: ignore[arg-type]

    async def read_values(self, addresses: Sequence[NodeAddress]) -> list[ua.DataValue | None]:
        """None stands for an unknown namespace.

        The namespace table comes along, since a download to the PLC can change it mid-session.
        """
        for _ in range(3):
            nodes = [self.node_id(address) for address in addresses]
            known = [node for node in nodes if node is not None]
            *results, table, clock = await self.read([*known, _NAMESPACES, _CLOCK])
            if isinstance(now := content(clock), datetime):
                self.clock_skew_s = now.timestamp() - time.time()
            namespaces = content(table)
            if isinstance(namespaces, list) and namespaces != self.namespaces:
                self.namespaces = namespaces
                if addresses:
                    continue
            found = iter(results)
            return [None if node is None else next(found) for node in nodes]
        raise ValueError("the server's namespace table keeps changing")

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        results: list[ua.DataValue] = []
        while batch := nodes[len(results) : len(results) + self._batch]:
            request = ua.ReadParameters(
                TimestampsToReturn=ua.TimestampsToReturn.Neither,
                NodesToRead=[ua.ReadValueId(node, attribute) for node in batch],
            )
            try:
                answers = await self.client.uaclient.read(request)
            except UaStatusCodeError as error:
                # Not every server publishes its limit.
                if error.code not in _TOO_BIG or len(batch) == 1:
                    raise
                self._batch = len(batch) // 2
                continue
            if len(answers) != len(batch):
                raise ValueError(f"the server sent {len(answers)} values for {len(batch)} nodes")
            results += answers
        return results

    async def write(self, node: ua.NodeId, value: ua.Variant) -> ua.StatusCode:
        # Many PLCs refuse a write that carries a status or a timestamp.
        item = ua.WriteValue(node, AttributeIds.Value, Value=ua.DataValue(value, StatusCode=None))
        (status,) = await self.client.uaclient.write(ua.WriteParameters([item]))
        return status

    async def close(self, patience_s: float) -> None:
        await connection.disconnect(self.client, patience_s)
