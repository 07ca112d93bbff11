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

from controller.files.options import TableOptions
from controller.settings import fields
from controller.settings.fields import AnyCase, Section
from controller.settings.group import Group
from controller.settings.plc import Plc
from controller.settings.tags import Tag
from controller.units import ATMOSPHERE_KPA, DAY_S

Policy = Literal["myopic", "lsh", "rhh", "economic"]


class About(Section):
    name: fields.Title = Field("coldshift", description="Shown in logs and pages")
    timezone: fields.Timezone = Field(
        "UTC",
        description='Such as `"America/Chicago"`. Tariff hours, the weekly load pattern and '
        "displayed times follow it.",
    )
    mode: Annotated[Literal["shadow", "control"], AnyCase] = Field(
        "shadow",
        description='`"shadow"` decides and logs, and writes nothing. `"control"` also writes the '
        "setpoints and heartbeats.",
    )
    state_dir: fields.RelativePath = Field(
        Path("state"),
        validate_default=True,
        description="The folder for history and what has been learnt; one for each daemon",
    )
    atmosphere_kpa: fields.Pressure = Field(
        ATMOSPHERE_KPA,
        alias="atmosphere",
        ge=50,
        le=110,
        description="The local air pressure, from which all gauge pressures are measured",
    )
    curtail_to_kw: fields.PowerOrZero | None = Field(
        None,
        alias="curtail_to",
        description="The power to hold the site's meter to while the `curtail` contact is closed",
    )


class Control(Section):
    policy: Annotated[Policy | None, AnyCase] = Field(
        None,
        description='`"economic"` (the default with a tariff, which it needs) lowers the bill. '
        '`"rhh"` (the default without) and `"lsh"` even out the cooling. `"myopic"` follows the '
        "load.",
    )
    poll_s: fields.Duration = Field(
        5.0,
        alias="poll",
        description="How often to read, guard and write; 5 min at most. Keep it well under the "
        "PLC's heartbeat timeout.",
    )
    period_s: fields.Duration = Field(
        "15 min",
        alias="period",
        validate_default=True,
        description="How often to forecast and plan; from `poll` to 2 h",
    )
    horizon_s: fields.Duration = Field(
        "24 h",
        alias="horizon",
        validate_default=True,
        description="How far ahead to forecast and plan; from `period` to 14 d. `economic` always "
        "plans two days.",
    )
    plan_timeout_s: fields.Duration = Field(
        20.0,
        alias="plan_timeout",
        description="How long to wait for the `economic` planner before `rhh` stands in",
    )
    stale_after_s: fields.Duration = Field(
        15.0,
        alias="stale_after",
        description="A reading this old is not used (never under 2.5 polls). A PLC whose "
        "`plc_counter` stands still this long has stopped (never under 1.5 polls).",
    )
    frozen_after_s: fields.Duration = Field(
        2700.0,
        alias="frozen_after",
        description="A fine room sensor that reads the same for this long (never under 30 polls) "
        "is tested by moving the air. A suction reading that does so is distrusted if its "
        "setpoint has moved. With no room sensor, so is a load reading above 5% of capacity. "
        "So is a power reading that used to flicker.",
    )
    resume_after_s: fields.DurationOrZero = Field(
        30.0,
        alias="resume_after",
        description="How long the plant must be healthy before control resumes after a fault. "
        "Each further handback doubles it, up to 30 min. An hour in control resets it.",
    )
    override_hold_s: fields.Duration = Field(
        3600.0,
        alias="override_hold",
        description="How long to stay out of control after someone else changes a setpoint. "
        "Switching `enable` off and on ends the wait.",
    )
    joint_plan: bool = Field(
        True,
        description="Plan all groups together, as one bill. Set `false` if they are on different "
        "meters.",
    )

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
    file: fields.RelativePath = Field(
        description="A TOML tariff, a URDB record or day-ahead prices; read again when it changes"
    )


class WeatherSection(Section, TableOptions):
    file: fields.RelativePath = Field(
        description="A table of times and weather; read again when it changes"
    )
    wet_bulb: str | None = Field(None, description="Its column, if the header does not say")
    temperature: str | None = Field(None, description="Its column, if the header does not say")
    humidity: str | None = Field(None, description="Its column, if the header does not say")
    unit: str | None = Field(None, description="The temperatures' unit, if the file does not say")


class Trial(Section):
    """Blocks of days come in rounds, and one block of each round is left to the PLC."""

    start: date = Field(description="The first day. Days run from midnight, local time.")
    seed: int = Field(
        description="Any whole number. With the other keys, it fixes which days are the PLC's."
    )
    rounds: int = Field(
        7,
        ge=4,
        le=1000,
        description="The trial then ends by itself",
    )
    block_days: int = Field(
        4,
        ge=1,
        le=14,
        description="Days in a block. Keep it at least twice the time that the product takes to "
        "settle.",
    )
    blocks_per_round: int = Field(
        2,
        ge=2,
        le=10,
        description="One block of each round is left to the PLC. With more blocks, the trial "
        "costs less a week and takes longer.",
    )

    @field_validator("start", mode="wrap")
    @classmethod
    def _in_our_time(cls, written: object, read: ValidatorFunctionWrapHandler) -> date:
        with suppress(ValidationError):
            start: date = read(written)
            if 1971 <= start.year <= 2200:
                return start
        raise ValueError("write a date such as 2027-01-04")


class Store(Section):
    keep_polls_s: fields.Duration = Field(
        7.0 * DAY_S, alias="keep_polls", description="How long every poll is kept"
    )
    keep_history_s: fields.Duration = Field(
        400.0 * DAY_S,
        alias="keep_history",
        description="How long quarter-hour summaries and plans are kept",
    )


class Log(Section):
    format: Annotated[Literal["auto", "json", "text"], AnyCase] = Field(
        "auto",
        description='`"json"`, `"text"`, or `"auto"` for text on a terminal and JSON elsewhere',
    )
    level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = Field(
        "info",
        description='`"debug"`, `"info"`, `"warning"` or `"error"`. Lesser records are neither '
        "printed nor stored.",
    )


class Web(Section):
    enabled: bool = Field(True, description="Serve the read-only page, `/metrics` and `/healthz`")
    host: str = Field(
        "127.0.0.1",
        description='An IP address of this machine, or `"0.0.0.0"` for all. Any beyond loopback '
        "needs a token.",
    )
    port: int = Field(8750, ge=0, le=65535, description="0 takes a free one, which the log gives")
    token: SecretStr | None = Field(None, description="The token itself")
    token_file: fields.RelativePath | None = Field(
        None,
        description="A file with the token, as one word of ASCII; read at start-up",
    )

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
