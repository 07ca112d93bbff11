"""The fields of an OpenEI URDB record, in the spelling of its API or of its bulk download."""

import re
from datetime import UTC, date, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_SPELLINGS = {
    "id": "label",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "coincidentsched": "coincidentrateschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "energykeyvals": "energyattrs",
    "demandkeyvals": "demandattrs",
    "fixedkeyvals": "fixedattrs",
}


def _plain(value: Any) -> Any:
    """Without the wrappers of a MongoDB export, such as {"$date": ...}, and without blanks."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    if len(value) == 1:
        ((key, inner),) = value.items()
        if key.startswith("$") or key.lower().endswith("tiers"):
            return _plain(inner)
    return {key: _plain(inner) for key, inner in value.items() if inner not in (None, "", [])}


def _day(value: Any) -> date:
    """URDB's instants stand for calendar dates, which it writes in UTC."""
    try:
        if re.fullmatch(r"-?\d{9,}(\.\d*)?|0", str(value)):
            seconds = float(value) / (1000 if abs(float(value)) > 1e11 else 1)
            return datetime.fromtimestamp(seconds, UTC).date()
        return datetime.fromisoformat(str(value).strip().replace("/", "-")).date()
    except (ValueError, OverflowError, OSError):
        raise ValueError("write a date such as 2026-01-31, or seconds since 1970") from None


Day = Annotated[date, BeforeValidator(_day)]
Amount = Annotated[float, Field(gt=-1e12, lt=1e12)]
Period = Annotated[int, Field(ge=0)]
Hours = Annotated[list[Period], Field(min_length=24, max_length=24)]
Grid = Annotated[list[Hours], Field(min_length=12, max_length=12)]


class _Fields(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        spelt = {re.sub(r"[\s_]", "", key.lower()): value for key, value in fields.items()}
        return _plain({_SPELLINGS.get(key, key): value for key, value in spelt.items()})


class RecordTier(_Fields):
    rate: Amount = 0.0
    adj: Amount = 0.0
    max: float | None = Field(None, ge=0)
    unit: str = ""
    sell: float = 0.0

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if not self.model_fields_set & {"rate", "adj"}:
            raise ValueError('this tier has no rate; give it one, such as "rate": 0')
        return self


Structure = list[Annotated[list[RecordTier], Field(min_length=1)]]


class Record(_Fields):
    """The fields that are modelled. The others stay in `model_extra`."""

    label: str = ""
    name: str = ""
    utility: str = ""
    supersedes: str = ""
    startdate: Day = date.min
    enddate: Day = date.max
    energyratestructure: Structure = []
    energyweekdayschedule: Grid | None = None
    energyweekendschedule: Grid | None = None
    demandratestructure: Structure = []
    demandweekdayschedule: Grid | None = None
    demandweekendschedule: Grid | None = None
    flatdemandstructure: Structure = []
    flatdemandmonths: Annotated[list[Period], Field(min_length=12, max_length=12)] | None = None
    demandunits: str = "kW"
    demandrateunit: str = ""
    flatdemandunit: str = ""
    demandwindow: float = 0.0
    lookbackpercent: float = Field(0.0, ge=0, le=100)
    lookbackrange: int = Field(0, ge=0, le=36)
    lookbackmonths: Annotated[list[bool], Field(min_length=12, max_length=12)] = []
    fueladjustmentsmonthly: Annotated[list[Amount], Field(min_length=12, max_length=12)] = []
    fixedchargefirstmeter: Amount | None = None
    fixedchargeunits: str = "$/month"
    fixedmonthlycharge: Amount = 0.0
    mincharge: Amount | None = None
    minchargeunits: str = "$/month"
    minmonthlycharge: Amount = 0.0
