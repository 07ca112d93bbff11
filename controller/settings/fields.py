"""Field types that read a quantity with its unit, for site and scenario files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
)

from controller.display import one_line
from controller.units import ATMOSPHERE_KPA, Dimension, Unit, parse_unit, split_quantity


@dataclass(frozen=True)
class Surroundings:
    """What a field needs to know about the file around it."""

    folder: Path = Path()
    atmosphere_kpa: float = ATMOSPHERE_KPA
    check_refrigerant: bool = True
    saturated: Callable[[Unit], Unit] | None = None  # within a group: degrees, as a pressure


# pydantic-settings passes no validation context to nested models.
surroundings: ContextVar[Surroundings] = ContextVar("surroundings", default=Surroundings())  # noqa: B039


@contextmanager
def within(around: Surroundings) -> Iterator[None]:
    outer = surroundings.set(around)
    try:
        yield
    finally:
        surroundings.reset(outer)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_stray_switch(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take `holding = true` for address 1."""
        if isinstance(value, bool) and info.field_name:
            kind = cls.model_fields[info.field_name].annotation
            if bool not in (kind, *get_args(kind)):
                raise ValueError("is not a switch; give it a value, not true or false")
        return value


_IN_DEGREES = {
    Dimension.PRESSURE: Dimension.TEMPERATURE,
    Dimension.PRESSURE_STEP: Dimension.TEMPERATURE_STEP,
    Dimension.PRESSURE_RATE: Dimension.TEMPERATURE_RATE,
}


def unit_of(text: str, dimension: Dimension) -> Unit:
    """Within a group, a pressure may be written as a saturated temperature."""
    around = surroundings.get()
    try:
        return parse_unit(text, dimension, around.atmosphere_kpa)
    except ValueError as error:
        if not (around.saturated and dimension in _IN_DEGREES):
            raise
        try:
            degrees = parse_unit(text, _IN_DEGREES[dimension])
        except ValueError:
            raise error from None
    unit = around.saturated(degrees)
    return unit if dimension is Dimension.PRESSURE else Unit(degrees.name, unit.factor)


def _quantity(dimension: Dimension, *, zero: bool = False, signed: bool = False) -> BeforeValidator:
    def read(text: object) -> float:
        number, unit = split_quantity(text, dimension)
        value = unit_of(unit, dimension).to_inside(number)
        if dimension is Dimension.TEMPERATURE and value < -273.15:
            raise ValueError(f"{text!r} is below absolute zero")
        if not signed and (value < 0 or (value == 0 and not zero)):
            raise ValueError(f"{text!r} must be {'zero or more' if zero else 'more than zero'}")
        return value

    return BeforeValidator(read)


def _lower(text: Any) -> Any:
    return text.strip().lower().replace("-", "_") if isinstance(text, str) else text


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'unknown time zone {name!r}; write it as "America/Chicago"') from None
    return name


def _plain_name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("a name must be printable text, and not empty")
    return name


def _title(text: str) -> str:
    """A name pasted from elsewhere may hold no-break spaces and joiners, which do no harm."""
    return _plain_name(" ".join(one_line(text).split()))


def _beside_file(path: Path) -> Path:
    if not str(path).isprintable() or any(len(part.encode()) > 255 for part in path.parts):
        raise ValueError("is no file's name; write a path with a backslash in 'single quotes'")
    return surroundings.get().folder / path


def _whole(text: Any) -> Any:
    return int(text) if isinstance(text, str) and text.isdecimal() else text


Pressure = Annotated[float, _quantity(Dimension.PRESSURE)]
PressureStep = Annotated[float, _quantity(Dimension.PRESSURE_STEP, zero=True)]
PressureRate = Annotated[float, _quantity(Dimension.PRESSURE_RATE)]
Temperature = Annotated[float, _quantity(Dimension.TEMPERATURE, signed=True)]
TemperatureStep = Annotated[float, _quantity(Dimension.TEMPERATURE_STEP, zero=True)]
PressureChange = Annotated[float, _quantity(Dimension.PRESSURE_STEP, signed=True)]
TemperatureChange = Annotated[float, _quantity(Dimension.TEMPERATURE_STEP, signed=True)]
Power = Annotated[float, _quantity(Dimension.POWER)]
PowerOrZero = Annotated[float, _quantity(Dimension.POWER, zero=True)]
ThermalMass = Annotated[float, _quantity(Dimension.THERMAL_MASS)]
Conductance = Annotated[float, _quantity(Dimension.CONDUCTANCE)]
ConductanceOrZero = Annotated[float, _quantity(Dimension.CONDUCTANCE, zero=True)]
Duration = Annotated[float, _quantity(Dimension.DURATION)]
DurationOrZero = Annotated[float, _quantity(Dimension.DURATION, zero=True)]
Name = Annotated[str, AfterValidator(_plain_name)]
Title = Annotated[str, AfterValidator(_title)]
Timezone = Annotated[str, AfterValidator(_zone)]
RelativePath = Annotated[Path, AfterValidator(_beside_file)]
AnyCase = BeforeValidator(_lower)
# The environment holds only text, which a Literal of numbers would refuse.
Digits = BeforeValidator(_whole)
