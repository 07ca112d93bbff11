"""Field types that read a quantity with its unit, for site and scenario files."""

from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from controller.units import ATMOSPHERE_KPA, Dimension, parse_quantity


@dataclass(frozen=True)
class Surroundings:
    """What a field needs to know about the file around it."""

    folder: Path = Path()
    atmosphere_kpa: float = ATMOSPHERE_KPA
    check_refrigerant: bool = True


# pydantic-settings passes no validation context to nested models.
surroundings: ContextVar[Surroundings] = ContextVar("surroundings", default=Surroundings())  # noqa: B039


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def _quantity(dimension: Dimension, *, zero: bool = False, signed: bool = False) -> BeforeValidator:
    def read(text: object) -> float:
        value = parse_quantity(text, dimension, surroundings.get().atmosphere_kpa)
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


def _beside_file(path: Path) -> Path:
    return surroundings.get().folder / path


Pressure = Annotated[float, _quantity(Dimension.PRESSURE)]
PressureStep = Annotated[float, _quantity(Dimension.PRESSURE_STEP, zero=True)]
PressureRate = Annotated[float, _quantity(Dimension.PRESSURE_RATE)]
Temperature = Annotated[float, _quantity(Dimension.TEMPERATURE, signed=True)]
TemperatureStep = Annotated[float, _quantity(Dimension.TEMPERATURE_STEP, zero=True)]
Power = Annotated[float, _quantity(Dimension.POWER)]
PowerOrZero = Annotated[float, _quantity(Dimension.POWER, zero=True)]
ThermalMass = Annotated[float, _quantity(Dimension.THERMAL_MASS)]
Conductance = Annotated[float, _quantity(Dimension.CONDUCTANCE)]
ConductanceOrZero = Annotated[float, _quantity(Dimension.CONDUCTANCE, zero=True)]
Duration = Annotated[float, _quantity(Dimension.DURATION)]
DurationOrZero = Annotated[float, _quantity(Dimension.DURATION, zero=True)]
Name = Annotated[str, AfterValidator(_plain_name)]
Timezone = Annotated[str, AfterValidator(_zone)]
RelativePath = Annotated[Path, AfterValidator(_beside_file)]
AnyCase = BeforeValidator(_lower)
