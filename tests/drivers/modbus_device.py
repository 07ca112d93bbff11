"""A Modbus device with field faults, on a socket or a pty. It shares no code with pymodbus."""

import asyncio
import contextlib
import os
import struct
import tty

from drivers import open_driver
from drivers.interface import Endpoint

TRANSPORTS = ("modbus", "modbus+rtu", "modbus+serial")
TABLES = {
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    16: "holding",
}


@contextlib.contextmanager
def open_pty():
    """Yield the far end's descriptor and the near end's path."""
    far, near = os.openpty()
    tty.setraw(near)
    try:
        yield far, os.ttyname(near)
    finally:
        os.close(far)
        os.close(near)


def with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


class Device:
    def __init__(self, transport):
        self.transport = transport
        self.tables = {name: {} for name in TABLES.values()}
        self.holding = self.tables["holding"]
        self.requests = []  # (unit, function, address, count or value)
        self.connections = 0
        self.clients = []
        self.max_clients = 10
        self.functions = set(TABLES)
        self.max_count = 2000
        self.silent = lambda unit, function, address: False
        self.mangle = lambda reply: reply
        self.after_write = lambda: None
        self.hold_next_reply = False
        self.hang_up_on_next_request = False
        self.echo = False
        self.zero_transaction_id = False
        self._held = None
        self._drivers = []
        self._exits = contextlib.ExitStack()

    @property
    def writes(self):
        return [request[1:] for request in self.requests if request[1] > 4]

    def driver(self, writable=(), timeout_s=5.0, **settings):
        self._drivers.append(open_driver(Endpoint(self.url, timeout_s, **settings), writable))
        return self._drivers[-1]

    async def __aenter__(self):
        loop = asyncio.get_running_loop()
        if self.transport == "modbus+serial":
            self._line, path = self._exits.enter_context(open_pty())
            loop.add_reader(self._line, lambda: self._receive(os.read(self._line, 512), self._send))
            self._exits.callback(loop.remove_reader, self._line)
            self.url = f"{self.transport}://{path}"
        else:
            self.port = 0
            await self.listen()
            self._exits.callback(self.stop_listening)
            self.url = f"{self.transport}://127.0.0.1:{self.port}"
        return self

    async def __aexit__(self, *_):
        for driver in self._drivers:
            await driver.close()
        self._exits.close()
        await asyncio.sleep(0)

    async def listen(self):
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: _Client(self), "127.0.0.1", self.port)
        self.port = self._server.sockets[0].getsockname()[1]

    def stop_listening(self):
        self._server.close()
        self.hang_up()

    def hang_up(self):
        while self.clients:
            self.clients.pop().abort()

    def release_held_reply(self):
        """As a gateway does, send it down whichever connection is open now."""
        self._send(self._held)

    def _send(self, data):
        if self.transport == "modbus+serial":
            os.write(self._line, data)
        elif self.clients:
            self.clients[-1].write(data)

    def _receive(self, frame, send):
        tcp = self.transport == "modbus"
        if self.echo:
            send(frame)
        unit, pdu = (frame[6], frame[7:]) if tcp else (frame[0], frame[1:-2])
        assert tcp or frame == with_crc(frame[:-2])
        function, address, number = struct.unpack(">BHH", pdu[:5])
        self.requests.append((unit, function, address, number))
        if self.hang_up_on_next_request:
            self.hang_up_on_next_request = False
            self.hang_up()
            return
        if self.silent(unit, function, address):
            return
        reply = bytes([unit]) + self.mangle(self._answer(pdu, function, address, number))
        if tcp:
            transaction = bytes(2) if self.zero_transaction_id else frame[:2]
            reply = transaction + struct.pack(">HH", 0, len(reply)) + reply
        else:
            reply = with_crc(reply)
        if self.hold_next_reply:
            self.hold_next_reply, self._held = False, reply
        else:
            send(reply)

    def _answer(self, pdu, function, address, number):
        if function not in self.functions:
            return bytes([function | 0x80, 1])
        table = self.tables[TABLES[function]]
        span = range(address, address + (1 if function in (5, 6) else number))
        if len(span) > self.max_count:
            return bytes([function | 0x80, 3])
        if any(place not in table for place in span):
            return bytes([function | 0x80, 2])
        if function <= 2:
            bits = sum(table[place] << n for n, place in enumerate(span))
            data = bits.to_bytes((number + 7) // 8, "little")
        elif function <= 4:
            data = struct.pack(f">{number}H", *(table[place] for place in span))
        else:
            single = [number // 0xFF00 if function == 5 else number]
            words = struct.unpack(f">{number}H", pdu[6:]) if function == 16 else single
            table.update(zip(span, words, strict=True))
            self.after_write()
            return pdu[:5]
        return bytes([function, len(data)]) + data


class _Client(asyncio.Protocol):
    def __init__(self, device):
        self.device = device

    def connection_made(self, transport):
        self.transport = transport
        self.device.connections += 1
        if len(self.device.clients) < self.device.max_clients:
            self.device.clients.append(transport)
        else:
            transport.abort()

    def data_received(self, data):
        self.device._receive(data, self.transport.write)

    def connection_lost(self, _):
        if self.transport in self.device.clients:
            self.device.clients.remove(self.transport)


# Long enough for a reply on a busy machine, short enough to sit out.
SHORT_S = 0.2


async def values(driver, *points):
    return [reading.value for reading in await driver.read(points)]
