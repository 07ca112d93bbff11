"""An asyncua server with a PLC's quirks, behind a relay that can freeze or cut the link."""

import asyncio
from datetime import UTC, datetime, timedelta

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.crypto.permission_rules import User, UserRole

from drivers import open_driver
from drivers.certificates import make_certificate
from drivers.interface import Endpoint, OpcUaPoint

URI = "urn:test:plant"
PASSWORD = "frost"


def tag(name, **fields):
    return OpcUaPoint(f"nsu={URI};s={name}", **fields)


class Logins:
    def get_user(self, _server, username=None, password=None, certificate=None):
        return User(UserRole.User) if username is None or password == PASSWORD else None


class Plc:
    """Starting takes seconds, so one serves many tests, and `reset` runs between them."""

    async def start(self, folder):
        self.certificate, key = folder / "plc.der", folder / "plc.pem"
        make_certificate(self.certificate, key, uri="urn:test:plc")
        self.server = server = Server(user_manager=Logins())
        await server.init()
        await server.set_application_uri("urn:test:plc")
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.disable_clock()
        await server.load_certificate(self.certificate)
        await server.load_private_key(key)
        policies = ua.SecurityPolicyType
        server.set_security_policy([policies.NoSecurity, policies.Basic256Sha256_SignAndEncrypt])
        self.index = await server.register_namespace(URI)
        self.other_index = await server.register_namespace("urn:test:other")
        self._namespaces = await server.get_namespace_array()
        server.subscribe_server_callback(CallbackType.PreRead, self._before_read)
        server.subscribe_server_callback(CallbackType.PreWrite, self._before_write)
        server.subscribe_server_callback(CallbackType.PostWrite, self._after_write)
        await server.start()
        self._relay = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.url = f"opc.tcp://127.0.0.1:{self._relay.sockets[0].getsockname()[1]}"
        self._drivers, self._links, self._nodes = [], [], []
        await self.reset()

    async def reset(self):
        self.frozen = False
        for driver in self._drivers:
            await driver.close()
        self.cut()
        self._drivers, self.connections = [], 0
        self.reads, self.writes = [], []
        self.max_nodes_per_read = 1000
        self.on_write = self.after_write = None
        await self.server.delete_nodes(self._nodes)
        self._nodes = []
        await self.set_namespaces(self._namespaces)
        await self.set_clock(0)

    async def stop(self):
        await self.reset()
        self._relay.close()
        await self.server.stop()

    def driver(self, writable=(), timeout_s=10.0, **settings):
        self._drivers.append(open_driver(Endpoint(self.url, timeout_s, **settings), writable))
        return self._drivers[-1]

    async def add(self, name, value, kind="Float", *, writable=True, index=None, parent=None):
        parent = parent or self.server.nodes.objects
        node_id = ua.NodeId(name, index or self.index)
        node = await parent.add_variable(node_id, f"2:{name}", value, ua.VariantType[kind])
        await node.set_writable(writable)
        self._nodes.append(node)
        return node

    async def show(self, node_id, variant, **fields):
        await self.server.write_attribute_value(node_id, ua.DataValue(variant, **fields))

    async def set_namespaces(self, uris):
        node_id = ua.NodeId(ua.ObjectIds.Server_NamespaceArray)
        await self.show(node_id, ua.Variant(list(uris), ua.VariantType.String))

    async def set_clock(self, skew_s):
        now = ua.Variant(datetime.now(UTC) + timedelta(seconds=skew_s))
        await self.show(ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime), now)

    @property
    def sessions(self):
        return list(self.server.iserver._external_sessions.values())

    def cut(self):
        while self._links:
            self._links.pop().transport.abort()

    async def _join(self, client_reader, client_writer):
        self.connections += 1
        reader, writer = await asyncio.open_connection("127.0.0.1", self.server.bserver.port)
        self._links += [client_writer, writer]
        await asyncio.gather(self._pump(client_reader, writer), self._pump(reader, client_writer))

    async def _pump(self, reader, writer):
        try:
            while data := await reader.read(65536):
                if not self.frozen:
                    writer.write(data)
        except ConnectionError:
            pass
        writer.close()

    def _before_read(self, event, _):
        if event.is_external:
            self.reads.append(len(event.request_params.NodesToRead))
            if self.reads[-1] > self.max_nodes_per_read:
                raise ua.uaerrors.BadTooManyOperations

    def _before_write(self, event, _):
        if event.is_external:
            (item,) = event.request_params.NodesToWrite
            self.writes.append(item.Value.Value)
            self.written = item.NodeId.Identifier
            if item.Value.SourceTimestamp or item.Value.ServerTimestamp:
                raise ua.uaerrors.BadWriteNotSupported
            if self.on_write:
                self.on_write()

    async def _after_write(self, event, _):
        if event.is_external and self.after_write:
            await self.after_write()
