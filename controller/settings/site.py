"""The whole site file."""

import ipaddress
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from controller.settings import fields
from controller.settings.fields import AnyCase, Section
from controller.settings.group import Group
from controller.settings.plc import Plc
from controller.settings.tags import Tag
from controller.units import ATMOSPHERE_KPA, DAY_S

Policy = Literal["myopic", "lsh", "rhh", "economic"]


class About(Section):
    name: fields.Title = "coldshift"
    timezone: fields.Timezone = "UTC"
    mode: Annotated[Literal["shadow", "control"], AnyCase] = "shadow"
    state_dir: fields.RelativePath = Field(Path("state"), validate_default=True)
    atmosphere_kpa: fields.Pressure = Field(ATMOSPHERE_KPA, alias="atmosphere", ge=50, le=110)
    curtail_to_kw: fields.PowerOrZero | None = Field(None, alias="curtail_to")


class Control(Section):
    policy: Annotated[Policy | None, AnyCase] = None
    poll_s: fields.Duration = Field(5.0, alias="poll")
    period_s: fields.Duration = Field("15 min", alias="period", validate_default=True)
    horizon_s: fields.Duration = Field("24 h", alias="horizon", validate_default=True)
    plan_timeout_s: fields.Duration = Field(20.0, alias="plan_timeout")
    stale_after_s: fields.Duration = Field(15.0, alias="stale_after")
    frozen_after_s: fields.Duration = Field(2700.0, alias="frozen_after")
    resume_after_s: fields.DurationOrZero = Field(30.0, alias="resume_after")
    override_hold_s: fields.Duration = Field(3600.0, alias="override_hold")
    joint_plan: bool = True

    @property
    def stopped_after_s(self) -> float:
        """A PLC whose counter stands still for this long has stopped."""
        return max(self.stale_after_s, 1.5 * self.poll_s)

    @property
    def gap_s(self) -> float:
        """Readings older than this are stale, and polls further apart have a gap between them."""
        return max(self.stale_after_s, 2.5 * self.poll_s)

    @property
    def lapse_s(self) -> float:
        """After so long without a heartbeat, the PLC may have taken its register back."""
        return max(self.stale_after_s, 3 * self.poll_s)

    @field_validator("poll_s")
    @classmethod
    def _often_enough(cls, value: float) -> float:
        if value > 300:
            raise ValueError("must be 5 min or less, or the guard cannot hold the room")
        return value

    @field_validator("period_s")
    @classmethod
    def _holds_a_poll(cls, value: float, info: ValidationInfo) -> float:
        if not info.data.get("poll_s", 0) <= value <= 7200:
            raise ValueError("must lie between control.poll and 2 h")
        return value

    @field_validator("horizon_s")
    @classmethod
    def _holds_a_period(cls, value: float, info: ValidationInfo) -> float:
        period_s = info.data.get("period_s", value)
        if not period_s <= value <= min(14 * DAY_S, 500_000 * period_s):
            raise ValueError("must lie between control.period and 14 d (or 500,000 periods)")
        return value


class TariffSection(Section):
    file: fields.RelativePath


class WeatherSection(Section):
    file: fields.RelativePath
    wet_bulb: str | None = None  # these three name columns
    temperature: str | None = None
    humidity: str | None = None
    unit: str | None = None
    timezone: fields.Timezone | None = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, AnyCase] = None


class Trial(Section):
    """Blocks of days come in rounds, and one block of each round is left to the PLC."""

    start: date
    seed: int
    rounds: int = Field(14, ge=4, le=1000)
    block_days: int = Field(2, ge=1, le=14)
    blocks_per_round: int = Field(2, ge=2, le=10)

    @field_validator("start", mode="wrap")
    @classmethod
    def _in_our_time(cls, written: object, read: ValidatorFunctionWrapHandler) -> date:
        with suppress(ValidationError):
            start: date = read(written)
            if 1971 <= start.year <= 2200:
                return start
        raise ValueError("write a date such as 2027-01-04")


class Store(Section):
    keep_polls_s: fields.Duration = Field(7.0 * DAY_S, alias="keep_polls")
    keep_history_s: fields.Duration = Field(400.0 * DAY_S, alias="keep_history")


class Log(Section):
    format: Annotated[Literal["auto", "json", "text"], AnyCase] = "auto"
    level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"


class Web(Section):
    enabled: bool = True
    host: str = "127.0.0.1"
    port: int = Field(8750, ge=0, le=65535)
    token: SecretStr | None = None
    token_file: fields.RelativePath | None = None

    @field_validator("host")
    @classmethod
    def _an_address(cls, host: str) -> str:
        try:
            return str(ipaddress.ip_address("127.0.0.1" if host == "localhost" else host))
        except ValueError:
            raise ValueError('write an IP address of this machine, such as "127.0.0.1"') from None

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if not ipaddress.ip_address(self.host).is_loopback and not (self.token or self.token_file):
            raise ValueError("a host beyond loopback needs web.token_file")
        return self


class Site(Section):
    site: About = Field({}, validate_default=True)
    control: Control = Control()
    tariff: TariffSection | None = None
    weather: WeatherSection | None = None
    trial: Trial | None = None
    store: Store = Store()
    log: Log = Log()
    web: Web = Web()
    plc: dict[fields.Name, Plc] = Field(min_length=1)
    group: dict[fields.Name, Group] = Field(min_length=1)

    @model_validator(mode="after")
    def _stages_fit(self) -> Self:
        for name, group in self.group.items():
            high = self.group.get(group.discharges_into or "")
            if high and high.suction.min_kpa <= group.suction.max_kpa:
                raise ValueError(
                    f"group.{name}.suction.max must be below the suction.min of the group that "
                    "it discharges into"
                )
        return self

    @model_validator(mode="after")
    def _panels_stay_fed(self) -> Self:
        for name, group in self.group.items():
            if group.panel_timeout_s and group.panel_timeout_s < 3 * self.control.poll_s:
                raise ValueError(f"group.{name}.panel_timeout must be at least 3 of control.poll")
        return self

    @property
    def policy(self) -> Policy:
        return self.control.policy or ("economic" if self.tariff else "rhh")

    @property
    def plans_jointly(self) -> bool:
        return self.control.joint_plan and len(self.group) > 1

    def boosters_of(self, name: str) -> list[str]:
        return [other for other, group in self.group.items() if group.discharges_into == name]

    def plc_of(self, group: str, tag: Tag) -> str:
        return tag.plc or self.group[group].plc
