"""Serves a panel over Modbus TCP, as unit 1."""

from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from simulator.panel import Panel
from simulator.tags import Tag

NO_READING = 0x8000
READ_INPUT, BIT_FUNCTIONS = 4, (1, 2, 5, 15)  # Modbus function codes


def _words(tag: Tag, value: float | None) -> list[int]:
    if tag.type == "float32":
        return ModbusClientMixin.convert_to_registers(
            float("nan") if value is None else float(value),
            ModbusClientMixin.DATATYPE.FLOAT32,
            word_order="little",
        )
    if value is None:
        return [NO_READING]
    return [round(value * (10 if tag.type == "int16" else 1)) & 0xFFFF]


def _value(tag: Tag, word: int) -> float:
    return (word - 0x10000 * (word >= 0x8000)) / 10 if tag.type == "int16" else word


class ModbusServer:
    def __init__(self, panel: Panel, host: str, port: int) -> None:
        self._panel, self._host, self.port = panel, host, port
        self._server: ModbusTcpServer | None = None
        self._at: dict[tuple[str, int], Tag] = {(tag.table, tag.address): tag for tag in panel.tags}

    @property
    def url(self) -> str:
        return f"modbus://{self._host}:{self.port}"

    async def start(self) -> None:
        def block(table: str) -> list[SimData]:
            return [
                SimData(tag.address, len(_words(tag, 0)), 0, DataType.REGISTERS)
                for tag in self._panel.tags
                if tag.table == table
            ]

        bits = [SimData(0, 1, False, DataType.BITS)]
        tables = bits, list(bits), block("holding"), block("input")
        server = ModbusTcpServer(
            SimDevice(1, simdata=tables, action=self._access), address=(self._host, self.port)
        )
        try:
            await server.serve_forever(background=True)
        except RuntimeError:
            raise OSError("the port is in use, or the address is not this machine's") from None
        self._server = server
        self.port = server.transport.sockets[0].getsockname()[1]  # type: ignore[attr-defined]

    async def publish(self) -> None:
        """Nothing to do: each request reads the panel."""

    async def stop(self) -> None:
        if self._server:
            await self._server.shutdown()  # type: ignore[no-untyped-call]
            self._server = None

    async def _access(
        self,
        function: int,
        start: int,
        address: int,
        count: int,
        registers: list[int],
        written: list[int] | list[bool] | None,
    ) -> ExcCodes | None:
        if function in BIT_FUNCTIONS:
            return ExcCodes.ILLEGAL_ADDRESS
        if written is not None:
            return self._write(address, written)
        table = "input" if function == READ_INPUT else "holding"
        # From one before, since a read may begin at a float's second word.
        for place in range(address - 1, address + count):
            if tag := self._at.get((table, place)):
                words = _words(tag, self._panel.values.get(tag.node))
                registers[place - start : place - start + len(words)] = words
        return None

    def _write(self, address: int, words: list[int] | list[bool]) -> ExcCodes | None:
        tags = [self._at.get(("holding", address + index)) for index in range(len(words))]
        if not all(tag and tag.writable for tag in tags):
            return ExcCodes.ILLEGAL_ADDRESS
        for tag, word in zip(tags, words, strict=True):
            if tag and not self._panel.write(tag, _value(tag, word)):
                return ExcCodes.ILLEGAL_VALUE
        return None
