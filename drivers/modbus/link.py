"""One Modbus connection: each request is sent once, and its reply checked against it."""

import asyncio
import termios
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.pdu import ModbusPDU

from drivers.addresses import MODBUS_TCP, SERIAL, parse_url
from drivers.codec import is_bit_table
from drivers.interface import Endpoint, ModbusPoint, Table
from drivers.pacing import BUSY_WAITS_S, Pacer
from drivers.reconnect import Backoff, discard_unsent, explain

Request = Callable[[ModbusBaseClient], Awaitable[ModbusPDU]]

_READS = {
    "holding": ModbusBaseClient.read_holding_registers,
    "input": ModbusBaseClient.read_input_registers,
    "coil": ModbusBaseClient.read_coils,
    "discrete": ModbusBaseClient.read_discrete_inputs,
}
_EXCEPTIONS = {
    1: "the device lacks this function; check the table, or write_function",
    2: "no such address, or no access to it; check the table, and that 40001 is address 0",
    3: "the device rejects this value or length",
    4: "the device failed while handling the request",
    5: "the device is still working on the request",
    6: "the device stays busy; try a longer request_gap",
    10: "the gateway has no path to this unit id",
    11: "the device behind the gateway does not answer; check unit_id and its wiring",
}
_BUSY, _GATEWAY_EXCEPTIONS = 6, (10, 11)


class NoAnswer(ConnectionError):
    """One unit did not answer."""


class NotSent(NoAnswer):
    """The request never left."""


class LinkDown(NotSent):
    """No unit can be reached."""


class Dropped(NoAnswer):
    """The device closed the connection instead of answering."""


class WrongAnswer(Exception):
    """The reply does not fit the request."""


class Rejected(Exception):
    """An exception response."""

    def __init__(self, code: int) -> None:
        super().__init__(f"exception code {code}: {_EXCEPTIONS.get(code, 'see the device manual')}")
        self.code = code


class Link:
    """For one caller at a time."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._location = parse_url(endpoint.url)
        self._rtu = self._location.scheme != MODBUS_TCP
        # RTU frames are parted by 3.5 characters of 11 bits, and by no less than 1.75 ms.
        serial = self._location.scheme == SERIAL
        frame_gap_s = max(3.5 * 11 / endpoint.baudrate, 0.00175) if serial else 0.0
        self._pacer = Pacer(max(frame_gap_s, endpoint.request_gap_s), endpoint.connect_delay_s)
        self._client: ModbusBaseClient | None = None
        self._backoff = Backoff()
        self._unit_backoffs: defaultdict[int, Backoff] = defaultdict(Backoff)
        self._quiet_until_s: dict[int, float] = {}
        self._sent = b""
        self._echoes = False

    async def read(self, unit: int, table: Table, address: int, count: int) -> list[int]:
        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            self._echoes = False
            return _READS[table](client, address, count=count, device_id=unit)

        reused = self._client is not None and self._client.connected
        try:
            reply = await self._exchange(unit, request)
        except Dropped:
            # Devices and firewalls drop idle connections, and say so only when next used.
            if not reused:
                raise
            reply = await self._exchange(unit, request)
        if is_bit_table(table):
            words, expected = [int(bit) for bit in reply.bits], -(-count // 8) * 8
        else:
            words, expected = list(reply.registers), count
        if len(words) != expected:
            self._abandon(unit)
            raise WrongAnswer(f"the device sent {len(words)} values when asked for {count}")
        return words[:count]

    async def write(self, unit: int, point: ModbusPoint, words: Sequence[int]) -> None:
        address = point.address
        if point.table == "coil":
            state = bool(words[0])
            reply = await self._exchange(
                unit, lambda c: c.write_coil(address, state, device_id=unit)
            )
            echoed = reply.bits[:1] == [state]
        elif len(words) == 1 and point.write_function != 16:
            reply = await self._exchange(
                unit, lambda c: c.write_register(address, words[0], device_id=unit)
            )
            echoed = reply.registers == list(words)
        else:
            reply = await self._exchange(
                unit, lambda c: c.write_registers(address, list(words), device_id=unit)
            )
            echoed = reply.count == len(words)
        if not echoed or reply.address != address:
            self._abandon(unit)
            raise WrongAnswer("the device acknowledged another address or value than was sent")

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    async def _exchange(self, unit: int, request: Request) -> ModbusPDU:
        for wait_s in BUSY_WAITS_S:
            try:
                return await self._exchange_once(unit, request)
            except Rejected as error:
                if error.code != _BUSY:
                    raise
            await asyncio.sleep(wait_s)
        return await self._exchange_once(unit, request)

    async def _exchange_once(self, unit: int, request: Request) -> ModbusPDU:
        backoff = self._unit_backoffs[unit]
        if cause := backoff.waiting():
            raise NotSent(cause)
        client = await self._connect()
        if (wait_s := self._quiet_until_s.get(unit, 0) - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        try:
            async with self._pacer.turn():
                reply = await self._await_reply(unit, client, request)
        except NoAnswer as error:
            self._abandon(unit)
            backoff.failed(str(error))
            raise
        except asyncio.CancelledError:
            self._abandon(unit)
            raise
        if reply.isError() and reply.exception_code in _GATEWAY_EXCEPTIONS:
            cause = f"unit {unit}: {Rejected(reply.exception_code)}"
            backoff.failed(cause)
            raise NoAnswer(cause)
        backoff.succeeded()
        if reply.isError():
            raise Rejected(reply.exception_code)
        return reply

    async def _await_reply(
        self, unit: int, client: ModbusBaseClient, request: Request
    ) -> ModbusPDU:
        reply = None
        try:
            reply = await request(client)
        except (ModbusException, OSError):
            if not client.connected:
                raise Dropped(
                    "the device closed the connection; it may allow only one client at a time"
                ) from None
        if self._echoes:
            raise NoAnswer("the adapter echoes what is sent; set local_echo = true")
        if reply is None:
            silence = f"no answer from unit {unit} within {self._endpoint.timeout_s:g} s"
            raise NoAnswer(f"{silence}; {self._pacer.advice()}")
        return reply

    def _abandon(self, unit: int) -> None:
        """Keep a reply that is still on its way from passing for the next one."""
        if self._client is not None and self._location.scheme != SERIAL:
            discard_unsent(self._client.ctx.transport)
        self.close()
        if self._rtu:
            # An RTU reply names its unit but not its request, and reopening cannot recall it.
            self._quiet_until_s[unit] = time.monotonic() + self._endpoint.timeout_s

    async def _connect(self) -> ModbusBaseClient:
        if self._client is not None and self._client.connected:
            return self._client
        self.close()
        if cause := self._backoff.waiting():
            raise LinkDown(cause)
        opened = asyncio.Event()

        def on_change(connected: bool) -> None:
            if connected:
                opened.set()
            elif not (pending := client.ctx.response_future).done():
                # pymodbus would sit out the timeout.
                pending.set_exception(ConnectionResetError())
                pending.exception()  # there may be no request to collect it

        self._client = client = self._new_client(on_change)
        try:
            async with asyncio.timeout(self._endpoint.timeout_s):
                await client.ctx.call_create()  # connect() would hide the cause of a failure
                await opened.wait()
        except (OSError, ValueError, termios.error) as error:
            self.close()
            cause = f"cannot open {self._endpoint.url}: {explain(error, self._endpoint.timeout_s)}"
            self._backoff.failed(cause)
            raise LinkDown(cause) from None
        self._backoff.succeeded()
        self._pacer.connected()
        return client

    def _new_client(self, on_change: Callable[[bool], None]) -> ModbusBaseClient:
        endpoint, (scheme, host, port) = self._endpoint, self._location
        options: dict[str, Any] = {
            "framer": FramerType.RTU if self._rtu else FramerType.SOCKET,
            "timeout": endpoint.timeout_s,
            "retries": 0,  # pymodbus would repeat writes too
            "reconnect_delay": 0,
            "trace_connect": on_change,
            "trace_packet": self._watch_for_echo if self._rtu else None,
        }
        client: ModbusBaseClient
        if scheme == SERIAL:
            client = AsyncModbusSerialClient(
                host,
                baudrate=endpoint.baudrate,
                parity=endpoint.parity,
                stopbits=endpoint.stopbits,
                **options,
            )
        else:
            client = AsyncModbusTcpClient(host, port=port, **options)
        client.ctx.comm_params.handle_local_echo = endpoint.local_echo
        return client

    def _watch_for_echo(self, sending: bool, data: bytes) -> bytes:
        # Only reads (functions 1 to 4) can tell: the true reply to a single write is its echo.
        if sending:
            self._sent = data if data[1] <= 4 else b""
        elif self._sent and data.startswith(self._sent):
            self._echoes = True
        return data
