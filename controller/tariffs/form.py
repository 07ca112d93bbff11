"""The keys of a TOML tariff, and the checks that need no other file."""

import re
from datetime import date, datetime
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from controller.files.options import TableOptions
from controller.tariffs.clock import When
from controller.tariffs.phrases import (
    parse_date,
    parse_days,
    parse_hours,
    parse_moment,
    parse_season,
)
from controller.tariffs.terms import CURRENCY_SIGNS
from controller.units import Dimension, parse_quantity


def _window_s(value: object) -> float:
    window_s = parse_quantity(value, Dimension.DURATION)
    if window_s < 60 or 3600 % window_s:
        raise ValueError('must be a minute or more and divide an hour, as "15 min" does')
    return window_s


def _power_kw(value: object) -> float:
    if (power_kw := parse_quantity(value, Dimension.POWER)) < 0:
        raise ValueError("must not be negative")
    return power_kw


def _metered_kw(value: object) -> float:
    power_kw = _power_kw(value)
    if "w" not in str(value).lower():
        raise ValueError('must be electric demand as the bill gives it, such as "950 kW"')
    return power_kw


def _currency(value: object) -> str:
    code = str(value).strip().upper()
    if not re.fullmatch("[A-Z]{3}", code := CURRENCY_SIGNS.get(code, code)):
        raise ValueError('must be a code of three letters, such as "USD"')
    return code


def _amount(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Amount = Annotated[float, BeforeValidator(_amount), Field(gt=-1e12, lt=1e12)]
PowerKw = Annotated[float, BeforeValidator(_power_kw)]
MeteredKw = Annotated[float, BeforeValidator(_metered_kw)]
Ranges = tuple[tuple[int, int], ...]
Moment = Annotated[datetime, BeforeValidator(parse_moment)]
Text = Annotated[str, Field(min_length=1, pattern=r"^[^\x00-\x1f]*$")]


class _Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True
    )


class Timed(_Table):
    """An entry that applies at some times. A key left out means always."""

    name: Text | None = None
    season: Text | None = None
    days: Annotated[frozenset[int], BeforeValidator(parse_days)] = When.days
    hours: Annotated[Ranges, BeforeValidator(parse_hours)] = When.minutes


class Energy(Timed):
    per_kwh: Amount


class Demand(Timed):
    name: Text
    per_kw: Annotated[Amount, Field(ge=0)]


class DemandResponse(Timed):
    cap: PowerKw
    start: Moment | None = None
    end: Moment | None = None

    @model_validator(mode="after")
    def _is_a_window(self) -> Self:
        if "hours" not in self.model_fields_set and not (self.start and self.end):
            raise ValueError("give start and end for one window, or hours for a recurring one")
        return self


class Window(_Table):
    start: Moment
    end: Moment
    probability: Annotated[Amount, Field(ge=0, le=1)] = 1.0


class WindowFile(_Table):
    windows: list[Window] = []


class Coincident(WindowFile):
    name: Text | None = None
    per_kw: Annotated[Amount, Field(ge=0)]
    count: Annotated[int, BeforeValidator(_amount), Field(ge=1)] = 1
    file: Text | None = None


def _month(value: object) -> date:
    try:
        return date.fromisoformat(f"{str(value).strip()}-01")
    except ValueError:
        raise ValueError('name a billing month as "2026-07"') from None


class RatchetTable(_Table):
    share: Annotated[Amount, Field(gt=0, le=1)] | None = None
    months: Annotated[int, BeforeValidator(_amount), Field(ge=1, le=36)] | None = None
    charges: Annotated[list[Text], Field(min_length=1)] | None = None
    peaks: dict[Annotated[date, BeforeValidator(_month)], MeteredKw] = {}


class Holidays(_Table):
    country: Text | None = None
    subdivision: Text | None = None
    names: list[Text] = []
    dates: list[Annotated[date, BeforeValidator(parse_date)]] = []

    @model_validator(mode="after")
    def _has_country(self) -> Self:
        if not self.country and (self.subdivision or self.names):
            raise ValueError('subdivision and names need a country, as in country = "US"')
        return self


class PriceFile(_Table, TableOptions):
    file: Text
    column: Text | None = None
    unit: Text | None = None
    scale: float = Field(1.0, gt=0, le=1000)
    repeats_omitted: bool = False


class Urdb(_Table):
    file: Text
    label: Text | None = None


def _file_alone(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


class Form(_Table):
    name: Text | None = None
    currency: Annotated[str | None, BeforeValidator(_currency)] = None
    urdb: Annotated[Urdb | None, BeforeValidator(_file_alone)] = None
    prices: Annotated[PriceFile | None, BeforeValidator(_file_alone)] = None
    billing_day: Annotated[int, BeforeValidator(_amount), Field(ge=1, le=31)] = 1
    demand_window: Annotated[float | None, BeforeValidator(_window_s)] = None
    fixed_per_day: Amount = 0.0
    fixed_per_month: Amount = 0.0
    seasons: dict[str, Annotated[Ranges, BeforeValidator(parse_season)]] = {}
    holidays: Holidays | None = None
    energy: list[Energy] = []
    adder: list[Energy] = []
    demand: list[Demand] = []
    demand_response: list[DemandResponse] = []
    coincident: list[Coincident] = []
    ratchet: RatchetTable | None = None

    @model_validator(mode="after")
    def _has_one_kind_of_price(self) -> Self:
        if self.energy and (self.urdb or self.prices):
            raise ValueError(
                "the urdb or prices file already sets the energy price; "
                "write [[adder]] for [[energy]] to add to it"
            )
        if not (self.energy or self.urdb or self.prices or self.demand or self.coincident):
            raise ValueError(
                "no energy price; add [[energy]] with per_kwh, or name a urdb or prices file"
            )
        return self
