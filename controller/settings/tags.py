"""Where each of a group's values lives in a PLC, and in what unit."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from controller.settings.fields import AnyCase, Digits, Section, unit_of
from controller.thermo.saturated import SaturatedUnit
from controller.units import Dimension, Unit, parse_quantity
from drivers.addresses import check_point, parse_reference
from drivers.codec import is_bit_table
from drivers.interface import ByteOrder, DataType, ModbusPoint, OpcUaPoint, Point, Table

TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
ADDRESS_KEYS = (*TABLES, "reference", "node")
Address = Annotated[
    int | None, Field(ge=0, le=65535, description="A zero-based address in that Modbus table")
]


def kind_of(name: str) -> str:
    return name.partition(".")[0]


def _unit(dimension: Dimension) -> PlainValidator:
    return PlainValidator(lambda text: unit_of(str(text), dimension))


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ByName = PlainSerializer(lambda unit: unit.name)
_Upper = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)


class Tag(Section):
    """A counter, or where a written value is read."""

    writable: ClassVar[bool] = False

    plc: str | None = Field(None, description="A link other than the group's")
    holding: Address = None
    input: Address = None
    coil: Address = None
    discrete: Address = None
    reference: int | str | None = Field(
        None,
        description="The one-based number that Modbus manuals print, such as 40001",
    )
    node: str | None = Field(None, description="An OPC UA node id")
    type: Annotated[DataType | None, AnyCase] = Field(
        None,
        description='Modbus: `"bool"`, `"int16"`, `"uint16"`, `"int32"`, `"uint32"`, `"int64"`, '
        '`"uint64"`, `"float32"` or `"float64"`. A tag with a `unit` needs it. Any other is '
        "`uint16`, or `bool` in a coil or discrete input.",
    )
    order: Annotated[ByteOrder, _Upper] = Field(
        "ABCD", description='Modbus: the byte order, `"ABCD"`, `"CDAB"`, `"BADC"` or `"DCBA"`'
    )
    bit: int | None = Field(
        None,
        description="Read one bit of an integer, 0 being the least significant. It cannot be "
        "written.",
    )
    index: int | None = Field(
        None,
        description="OPC UA: read one element of an array, counting from 0. It cannot be written.",
    )
    scale: float = Field(1.0, description="Multiplies the raw number")
    offset: float = Field(0.0, description="Added after scaling")
    no_reading: Annotated[tuple[float, ...], BeforeValidator(_listed)] = Field(
        (),
        description='Raw numbers that mean "no reading", signed or unsigned: for `int16`, '
        "`[0x8000]` is `[-32768]`",
    )
    write_function: Annotated[Literal[6, 16] | None, Digits] = Field(
        None,
        description="Modbus: `6` or `16`. Without it, one register is written by function 6, "
        "several by 16, and a coil by 5.",
    )
    unit_id: Annotated[int | None, Field(ge=0, le=255)] = Field(
        None, description="Modbus: a device other than the link's, on the same line or gateway"
    )

    @cached_property
    def point(self) -> Point:
        return self._own_point()

    @property
    def readable(self) -> bool:
        return True

    def _own_point(self) -> Point:
        if self.node is not None:
            return OpcUaPoint(
                self.node,
                scale=self.scale,
                offset=self.offset,
                no_reading=self.no_reading,
                index=self.index,
                bit=self.bit,
            )
        if self.reference is not None:
            table, address = parse_reference(self.reference)
        else:
            table = next(name for name in TABLES if getattr(self, name) is not None)
            address = getattr(self, table)
        return ModbusPoint(
            table,
            address,
            type=self.type or ("bool" if is_bit_table(table) else "uint16"),
            order=self.order,
            bit=self.bit,
            scale=self.scale,
            offset=self.offset,
            no_reading=self.no_reading,
            write_function=self.write_function,
            unit_id=self.unit_id,
        )

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        if sum(getattr(self, key) is not None for key in ADDRESS_KEYS) != 1:
            raise ValueError(f"give exactly one of {', '.join(ADDRESS_KEYS)}")
        modbus_only = {"type", "order", "write_function", "unit_id"} & self.model_fields_set
        if self.node is not None and modbus_only:
            raise ValueError(f"remove {', '.join(sorted(modbus_only))}: a node has its own type")
        if self.node is None and self.index is not None:
            raise ValueError(
                "remove index: it picks from an OPC UA array; give the register itself"
            )
        if self.node is None and self.type is None and isinstance(self, MeasuredTag):
            raise ValueError('give the register\'s type, such as type = "int16" or "float32"')
        check_point(self.point, writable=self.writable)
        return self


class SwitchTag(Tag):
    on_values: Annotated[tuple[float, ...], BeforeValidator(_listed), Field(min_length=1)] = Field(
        (),
        description="The values that mean on; without it, any but 0",
    )

    def is_on(self, value: float) -> bool:
        return (
            any(math.isclose(value, on) for on in self.on_values) if self.on_values else bool(value)
        )


class WrittenTag(Tag):
    writable = True

    read_back: Tag | None = Field(
        None,
        description="Another address on the same link, at which the tag is read back. It may have "
        "its own `type`, `scale` and so on.",
    )

    @cached_property
    def point(self) -> Point:
        shown_at: Any = self.read_back and self.read_back.point
        return replace(self._own_point(), read_back=shown_at)

    @model_validator(mode="before")
    @classmethod
    def _read_back_alike(cls, written: Any) -> Any:
        """It is in the tag's own form, unless it says otherwise."""
        if not (isinstance(written, dict) and isinstance(back := written.get("read_back"), dict)):
            return written
        if "plc" in back or ("node" in back) != ("node" in written):
            raise ValueError("read_back must be on the same link as the tag itself")
        alike = ("type", "order", "scale", "offset", "no_reading", "unit_id")
        return written | {"read_back": {k: written[k] for k in alike if k in written} | back}


class HeartbeatTag(WrittenTag):
    write_only: bool = Field(False, description="Never read it")

    @property
    def readable(self) -> bool:
        return not self.write_only

    @model_validator(mode="after")
    def _counts_in_ones(self) -> Self:
        if (self.scale, self.offset) != (1, 0):
            raise ValueError("remove scale and offset: every beat must change the raw number")
        return self


class MeasuredTag(Tag):
    unit: Unit = Field(description="The unit of the scaled value")


class PressureTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.PRESSURE), _ByName]


class SteppedTag(WrittenTag, MeasuredTag):
    step: float | None = Field(
        None,
        gt=0,
        description="The smallest change that the device keeps, in `unit`. Only its multiples are "
        "written.",
    )

    @model_validator(mode="after")
    def _steps_fit(self) -> Self:
        whole = "int" in (self.type or "")
        counts = (self.step or 0.0) / abs(self.scale)
        if whole and not math.isclose(counts, round(counts)):
            raise ValueError(f"step must be a multiple of the register's own, {abs(self.scale):g}")
        return self


class SetpointTag(PressureTag, SteppedTag):
    pass


class TemperatureTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.TEMPERATURE), _ByName]


class RoomSetpointTag(TemperatureTag, SteppedTag):
    pass


class PowerTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.POWER), _ByName]


class LoadTag(PowerTag):
    kind: Annotated[Literal["arriving", "removed"], AnyCase] = Field(
        description='`"removed"` for compressor tonnage, or `"arriving"` for the heat that enters '
        "the room"
    )


class Panel(Section):
    """A further compressor's panel, which follows the group's setpoint at a distance."""

    plc: str = Field(description="This panel's link")
    setpoint: SetpointTag = Field(description="Its suction setpoint's tag")
    # Once read, it is in the unit of `setpoint`.
    above: float = Field(
        description="How far its setpoint lies above the first panel's; in degrees if its tag is"
    )
    enable: SwitchTag | None = Field(None, description="Its own tag, if it has one")
    heartbeat: HeartbeatTag | None = Field(None, description="Its own tag, if it has one")

    @field_validator("above", mode="before")
    @classmethod
    def _in_its_unit(cls, text: object, info: ValidationInfo) -> float:
        if "setpoint" not in info.data:
            return 0.0  # its own fault is reported
        unit = info.data["setpoint"].unit
        if isinstance(unit, SaturatedUnit):
            above = parse_quantity(text, Dimension.TEMPERATURE_STEP) / unit.degrees.factor
        else:
            above = parse_quantity(text, Dimension.PRESSURE_STEP) / unit.factor
        if above < 0:
            raise ValueError("must be zero or more; give the group's own tags to the lowest panel")
        if 0 < above < (info.data["setpoint"].step or 0):
            raise ValueError(
                "is less than its setpoint's step, so the order would not hold; raise it"
            )
        return float(above)

    def named(self, number: int) -> dict[str, Tag]:
        """Through its unit, the setpoint reads as the group's."""
        setpoint = self.setpoint.model_copy(update={"unit": self.setpoint.unit.raised(self.above)})
        tags = {"setpoint": setpoint, "enable": self.enable, "heartbeat": self.heartbeat}
        return {
            f"{name}.{number}": tag.model_copy(update={"plc": tag.plc or self.plc})
            for name, tag in tags.items()
            if tag
        }


class Tags(Section):
    suction_pressure: PressureTag = Field(description="As measured")
    setpoint: SetpointTag = Field(description="The suction setpoint; read and written")
    load: LoadTag | None = Field(None, description="The heat load, with its `kind`")
    room_temperature: Annotated[tuple[TemperatureTag, ...], BeforeValidator(_listed)] = Field(
        (), description="One tag, or a list. The warmest is held under `room_limit`."
    )
    discharge_pressure: PressureTag | None = Field(None, description="As measured")
    compressor_power: PowerTag | None = Field(
        None, description="The electric power of this group's compressors"
    )
    site_power: PowerTag | None = Field(
        None,
        description="The utility's meter, for demand charges; without it, the sum of the groups",
    )
    enable: SwitchTag | None = Field(
        None, description="The operator's switch. Off gives control to the PLC."
    )
    plc_counter: Tag | None = Field(
        None, description="A number that keeps changing while the PLC's program runs"
    )
    heartbeat: HeartbeatTag | None = Field(
        None,
        description="The count that coldshift advances; unscaled, and on the setpoint's PLC",
    )
    room_setpoint: RoomSetpointTag | None = Field(
        None,
        description="The thermostats' setting; read and written, on the setpoint's PLC. Moves of "
        "0.05 K or less are written only for safety.",
    )
    defrost: Annotated[tuple[SwitchTag, ...], BeforeValidator(_listed)] = Field(
        (),
        description="One switch, or a list with one for each room sensor. It is on while a coil "
        "near that sensor defrosts.",
    )
    curtail: SwitchTag | None = Field(
        None, description="A demand-response contact, for the whole site. On is closed."
    )
    panels: tuple[Panel, ...] = Field((), description="A list of further compressor panels")

    @cached_property
    def named(self) -> dict[str, Tag]:
        """Every tag by its name in logs and history; sensors are room_temperature.1, .2, ...

        The group's own tags are the first panel's, so further ones have setpoint.2, .3, ...
        """
        found: dict[str, Tag] = {}
        for name in type(self).model_fields:
            value = getattr(self, name)
            if name == "panels":
                for number, panel in enumerate(self.panels, 2):
                    found |= panel.named(number)
            elif isinstance(value, tuple):
                found |= {f"{name}.{number}": tag for number, tag in enumerate(value, 1)}
            elif value is not None:
                found[name] = value
        return found

    def of_kind(self, kind: str) -> tuple[str, ...]:
        return tuple(name for name in self.named if kind_of(name) == kind)

    @cached_property
    def rooms(self) -> tuple[str, ...]:
        return self.of_kind("room_temperature")

    @cached_property
    def defrosts(self) -> tuple[str, ...]:
        return self.of_kind("defrost")

    @model_validator(mode="after")
    def _check_defrosts(self) -> Self:
        if len(self.defrost) not in (0, 1, len(self.room_temperature)):
            raise ValueError("give one defrost switch, or one for each room_temperature")
        return self

    @model_validator(mode="after")
    def _check_observable(self) -> Self:
        if self.load is None and not self.room_temperature:
            raise ValueError("add a load or a room_temperature tag: one is needed to see the room")
        return self
