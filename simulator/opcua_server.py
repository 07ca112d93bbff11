"""Serves a panel over OPC UA, unsecured, and as strict about writes as a real PLC."""

from datetime import UTC
from typing import Any, NoReturn

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.ua.uaerrors import UaStatusCodeError

from simulator.panel import Panel
from simulator.tags import NAMESPACE, Tag


def _variant(tag: Tag, value: float) -> ua.Variant:
    if tag.type == "uint16":
        return ua.Variant(int(value), ua.VariantType.UInt16)
    return ua.Variant(float(value), ua.VariantType.Float)


def _refuse(status: int) -> NoReturn:
    raise UaStatusCodeError(status)  # type: ignore[no-untyped-call]


class OpcUaServer:
    def __init__(self, panel: Panel, host: str, port: int) -> None:
        self._panel, self._host, self.port = panel, host, port
        self._server: Server | None = None
        self._tags: dict[ua.NodeId, Tag] = {}
        self._published: dict[str, float | None] = {}
        self._running = False

    @property
    def url(self) -> str:
        return f"opc.tcp://{self._host}:{self.port}"

    async def start(self) -> None:
        self._server = server = self._server or await self._build()
        server.set_endpoint(self.url)
        await self.publish()
        await server.start()
        assert server.bserver is not None
        self.port, self._running = server.bserver.port, True

    async def publish(self) -> None:
        assert self._server is not None
        now = ua.DateTime.now(UTC)
        for node, tag in self._tags.items():
            value = self._panel.values.get(tag.node)
            if tag.node in self._published and self._published[tag.node] == value:
                continue
            self._published[tag.node] = value
            status = ua.StatusCodes.BadSensorFailure if value is None else ua.StatusCodes.Good
            data = ua.DataValue(
                _variant(tag, value or 0), ua.StatusCode(ua.UInt32(status)), SourceTimestamp=now
            )
            await self._server.write_attribute_value(node, data)

    async def stop(self) -> None:
        if self._server and self._running:
            self._running = False
            await self._server.stop()

    async def _build(self) -> Server:
        server = Server()
        await server.init()
        server.set_server_name("coldshift simulator")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.allow_remote_admin(False)
        space = await server.register_namespace(NAMESPACE)
        for group in self._panel.plant.units:
            folder = await server.nodes.objects.add_object(
                ua.NodeId(ua.String(group), ua.Int16(space)), ua.QualifiedName(group, space)
            )
            for tag in (tag for tag in self._panel.tags if tag.group == group):
                node = await folder.add_variable(
                    ua.NodeId(ua.String(tag.node), ua.Int16(space)),
                    ua.QualifiedName(tag.name, space),
                    _variant(tag, 0),
                )
                await node.set_writable(tag.writable)
                self._tags[node.nodeid] = tag
        server.subscribe_server_callback(CallbackType.PreWrite, self._before_write)
        return server

    def _before_write(self, event: Any, _dispatcher: object) -> None:
        if not event.is_external:
            return
        for write in event.request_params.NodesToWrite:
            tag, data = self._tags.get(write.NodeId), write.Value
            if not (tag and tag.writable and write.AttributeId == ua.AttributeIds.Value):
                continue  # the server itself refuses it
            if data.SourceTimestamp or data.ServerTimestamp:
                _refuse(ua.StatusCodes.BadWriteNotSupported)
            if data.Value.VariantType != _variant(tag, 0).VariantType or data.Value.is_array:
                _refuse(ua.StatusCodes.BadTypeMismatch)
            if not self._panel.write(tag, data.Value.Value):
                _refuse(ua.StatusCodes.BadNotWritable)
            self._published.pop(tag.node, None)
