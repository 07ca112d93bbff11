"""What a driver is given and what it returns. Values are in the device's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Literal, Protocol

Table = Literal["holding", "input", "coil", "discrete"]
DataType = Literal[
    "bool", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"
]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
SecurityPolicy = Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"]


@dataclass(frozen=True)
class ModbusPoint:
    """value = raw * scale + offset. `address` is zero-based, as on the wire."""

    table: Table
    address: int
    type: DataType = "uint16"
    order: ByteOrder = "ABCD"
    bit: int | None = None
    scale: float = 1.0
    offset: float = 0.0
    no_reading: tuple[float, ...] = ()
    write_function: Literal[6, 16] | None = None
    unit_id: int | None = None  # another device behind the same link
    read_back: "ModbusPoint | None" = None  # where it is read, if not where it is written


@dataclass(frozen=True)
class OpcUaPoint:
    """value = raw * scale + offset. `node` is "nsu=URI;s=Name" or "ns=2;i=7"."""

    node: str
    scale: float = 1.0
    offset: float = 0.0
    no_reading: tuple[float, ...] = ()
    index: int | None = None  # of an array, from 0
    bit: int | None = None
    read_back: "OpcUaPoint | None" = None  # where it is read, if not where it is written


Point = ModbusPoint | OpcUaPoint


@dataclass(frozen=True)
class Security:
    """SignAndEncrypt, with the server's certificate either pinned or in a trusted folder."""

    certificate: Path
    private_key: Path
    server_certificate: Path | None = None
    trusted_dir: Path | None = None
    policy: SecurityPolicy = "Basic256Sha256"


@dataclass(frozen=True)
class Endpoint:
    """opc.tcp://host:port, modbus://host:port, modbus+rtu://host:port or modbus+serial:///dev/x."""

    url: str
    timeout_s: float = 3.0
    unit_id: int = 1
    baudrate: int = 9600
    parity: Literal["N", "E", "O"] = "N"
    stopbits: Literal[1, 2] = 1
    local_echo: bool = False
    security: Security | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    allow_insecure: bool = False
    request_gap_s: float = 0.0  # from each reply to the next request
    connect_delay_s: float = 0.0  # from connecting to the first request


class Quality(StrEnum):
    GOOD = "good"
    UNCERTAIN = "uncertain"
    BAD = "bad"  # the device answered, with no usable value
    UNREACHABLE = "unreachable"  # the device did not answer


@dataclass(frozen=True, slots=True)
class Reading:
    """`value` is None unless the quality is good. `detail` then says why, for an operator."""

    value: float | None
    quality: Quality
    detail: str = ""
    raw: tuple[int, ...] | str = ()  # Modbus words, or the OPC UA value and its type


class WriteStatus(StrEnum):
    CONFIRMED = "confirmed"  # accepted, and read back equal (or not read back, if so asked)
    DIFFERS = "differs"  # accepted, but reads back otherwise; the PLC may need a scan
    REFUSED = "refused"
    UNKNOWN = "unknown"  # no answer: it may or may not have arrived


@dataclass(frozen=True, slots=True)
class WriteResult:
    status: WriteStatus
    detail: str = ""


class Driver(Protocol):
    """One connection to one device. It connects and reconnects by itself, within its calls."""

    @property
    def clock_skew_s(self) -> float | None:
        """The device's clock less ours, where the protocol tells."""

    async def read(self, points: Sequence[Point]) -> list[Reading]:
        """One reading per point, in order. Field failures are qualities, never exceptions."""

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        """Send once, and again only if the device answers that it was too busy to act on it.

        Raises PermissionError unless `point` was declared writable.
        """

    def resolution(self, point: Point) -> float:
        """The step between the values that `point` can hold; 0 for a floating-point one."""

    def largest(self, point: Point) -> float:
        """How far a counter in `point` can count: 1 for a bool, 2**24 for a 32-bit float.

        An OPC UA node's type is learnt on connecting; until then this is 1 and the resolution 0.
        """

    async def close(self) -> None: ...
