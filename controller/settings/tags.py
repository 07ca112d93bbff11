"""Where each of a group's values lives in a PLC, and in what unit."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from controller.settings.fields import AnyCase, Digits, Section, surroundings
from controller.units import Dimension, Unit, parse_unit
from drivers.addresses import check_point, parse_reference
from drivers.interface import ByteOrder, DataType, ModbusPoint, OpcUaPoint, Point, Table

TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
ADDRESS_KEYS = (*TABLES, "reference", "node")
Address = Annotated[int | None, Field(ge=0, le=65535)]


def _unit(dimension: Dimension) -> PlainValidator:
    return PlainValidator(
        lambda text: parse_unit(str(text), dimension, surroundings.get().atmosphere_kpa)
    )


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ByName = PlainSerializer(lambda unit: unit.name)
_Upper = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)


class Tag(Section):
    """A switch or a counter."""

    writable: ClassVar[bool] = False

    plc: str | None = None
    holding: Address = None
    input: Address = None
    coil: Address = None
    discrete: Address = None
    reference: int | str | None = None
    node: str | None = None
    type: Annotated[DataType | None, AnyCase] = None
    order: Annotated[ByteOrder, _Upper] = "ABCD"
    bit: int | None = None
    scale: float = 1.0
    offset: float = 0.0
    no_reading: Annotated[tuple[float, ...], BeforeValidator(_listed)] = ()
    write_function: Annotated[Literal[6, 16] | None, Digits] = None
    unit_id: Annotated[int | None, Field(ge=0, le=255)] = None

    @cached_property
    def point(self) -> Point:
        if self.node is not None:
            return OpcUaPoint(self.node, self.scale, self.offset, self.no_reading)
        if self.reference is not None:
            table, address = parse_reference(self.reference)
        else:
            table = next(name for name in TABLES if getattr(self, name) is not None)
            address = getattr(self, table)
        return ModbusPoint(
            table,
            address,
            self.type or ("bool" if table in ("coil", "discrete") else "uint16"),
            self.order,
            self.bit,
            self.scale,
            self.offset,
            self.no_reading,
            self.write_function,
            self.unit_id,
        )

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        if sum(getattr(self, key) is not None for key in ADDRESS_KEYS) != 1:
            raise ValueError(f"give exactly one of {', '.join(ADDRESS_KEYS)}")
        modbus_only = {"type", "order", "bit", "write_function", "unit_id"} & self.model_fields_set
        if self.node is not None and modbus_only:
            raise ValueError(f"remove {', '.join(sorted(modbus_only))}: a node has its own type")
        if self.node is None and self.type is None and isinstance(self, MeasuredTag):
            raise ValueError('give the register\'s type, such as type = "int16" or "float32"')
        check_point(self.point, writable=self.writable)
        return self


class HeartbeatTag(Tag):
    writable = True

    @model_validator(mode="after")
    def _counts_in_ones(self) -> Self:
        if (self.scale, self.offset) != (1, 0):
            raise ValueError("remove scale and offset: every beat must change the raw number")
        return self


class MeasuredTag(Tag):
    unit: Unit


class PressureTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.PRESSURE), _ByName]


class SetpointTag(PressureTag):
    writable = True


class TemperatureTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.TEMPERATURE), _ByName]


class RoomSetpointTag(TemperatureTag):
    writable = True


class PowerTag(MeasuredTag):
    unit: Annotated[Unit, _unit(Dimension.POWER), _ByName]


class LoadTag(PowerTag):
    kind: Annotated[Literal["arriving", "removed"], AnyCase]


class Tags(Section):
    suction_pressure: PressureTag
    setpoint: SetpointTag
    load: LoadTag | None = None
    room_temperature: Annotated[tuple[TemperatureTag, ...], BeforeValidator(_listed)] = ()
    discharge_pressure: PressureTag | None = None
    compressor_power: PowerTag | None = None
    site_power: PowerTag | None = None
    enable: Tag | None = None
    plc_counter: Tag | None = None
    heartbeat: HeartbeatTag | None = None
    room_setpoint: RoomSetpointTag | None = None
    defrost: Annotated[tuple[Tag, ...], BeforeValidator(_listed)] = ()
    curtail: Tag | None = None

    @cached_property
    def named(self) -> dict[str, Tag]:
        """Every tag by its name in logs and history; sensors are room_temperature.1, .2, ..."""
        found: dict[str, Tag] = {}
        for name in type(self).model_fields:
            value = getattr(self, name)
            if isinstance(value, tuple):
                found |= {f"{name}.{number}": tag for number, tag in enumerate(value, 1)}
            elif value is not None:
                found[name] = value
        return found

    @cached_property
    def rooms(self) -> tuple[str, ...]:
        return tuple(name for name in self.named if name.startswith("room_temperature"))

    @cached_property
    def defrosts(self) -> tuple[str, ...]:
        return tuple(name for name in self.named if name.startswith("defrost"))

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
