"""The fetch file. It is apart from the site file, so that PLC passwords stay off the internet."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator
from yarl import URL

from controller.fetch.address import blanks, check_address, check_template, is_private
from controller.fetch.zones import zone_code
from controller.files.options import TableOptions
from controller.files.toml import read_model
from controller.settings import fields
from controller.settings.fields import Section, Surroundings, within
from controller.units import DAY_S

LONGEST_TIMEOUT_S = 240.0  # for each of two tables, within the unit's TimeoutStartSec
TOKEN_KEYS = ("token_credential", "token_file", "token_env")
Address = Annotated[str, AfterValidator(check_address)]
_BASE_URL = "Where the service is, for a mirror or a test."


class Prices(Section):
    source: str = Field(description="entsoe, awattar, octopus or url.")
    file: fields.RelativePath = Field(
        Path("state/prices.csv"), validate_default=True, description="The table to write."
    )
    keep_s: fields.Duration = Field(
        400 * DAY_S, alias="keep", description="How long past prices stay in it, for reports."
    )

    @field_validator("keep_s")
    @classmethod
    def _sensible(cls, keep_s: float) -> float:
        if not 2 * DAY_S <= keep_s <= 3660 * DAY_S:
            raise ValueError('must be from "2 days" to "3660 days"')
        return keep_s


class WithToken(Prices):
    token_credential: fields.Name | None = Field(
        None, description="The systemd credential that holds the token."
    )
    token_file: fields.RelativePath | None = Field(None, description="A file that holds it.")
    token_env: fields.Name | None = Field(
        None, description="The environment variable that holds it."
    )

    def _check_token(self, address: str, *, needed: bool) -> None:
        given = [key for key in TOKEN_KEYS if getattr(self, key)]
        if needed and len(given) != 1:
            raise ValueError(f"say where the token is, with one of {', '.join(TOKEN_KEYS)}")
        if given and not needed:
            raise ValueError(f"{given[0]} is not used; put {{token}} in url or headers")
        if needed and not is_private(URL(address)):
            raise ValueError("a token is never sent over plain http; use an https address")


class Entsoe(WithToken):
    zone: Annotated[str, AfterValidator(zone_code)] = Field(
        description='The bidding zone, such as "DE-LU", or its EIC.'
    )
    sequence: int = Field(
        1, ge=1, description="Which auction, where a zone has several. 1 is the coupled market."
    )
    base_url: Address = Field("https://web-api.tp.entsoe.eu", description=_BASE_URL)

    @model_validator(mode="after")
    def _has_token(self) -> Self:
        self._check_token(self.base_url, needed=True)
        return self


class Awattar(Prices):
    country: Annotated[Literal["at", "de"], fields.AnyCase] = Field(
        description="Whose market: Austria's or Germany's."
    )
    base_url: Address | None = Field(None, description=_BASE_URL)


class Octopus(Prices):
    tariff: str = Field(description='The tariff\'s code, such as "E-1R-AGILE-24-10-01-C".')
    vat: bool = Field(False, description="Whether the prices include VAT.")
    direct_debit: bool = Field(True, description="Which rate, where it depends on how you pay.")
    base_url: Address = Field("https://api.octopus.energy", description=_BASE_URL)

    @field_validator("tariff")
    @classmethod
    def _single_rate(cls, code: str) -> str:
        if not re.fullmatch(r"E-1R-[A-Z0-9_-]+-[A-P]", code := code.strip().upper()):
            raise ValueError(
                'write the whole code of a one-register tariff, as in "E-1R-AGILE-24-10-01-C"; '
                "the last letter is your region"
            )
        return code


class Feed(WithToken, TableOptions):
    url: Annotated[str, AfterValidator(check_template)] = Field(
        description="The address of a table or JSON. It may hold {day}, {start}, {end} and {token}."
    )
    headers: dict[str, str] = Field({}, description="Request headers, which may hold {token}.")
    column: fields.Name | None = Field(None, description="The price's column or key.")
    unit: fields.Name | None = Field(None, description='The price\'s unit, such as "EUR/MWh".')
    repeats_omitted: bool | None = Field(
        None, description="Whether a price holds until the next row."
    )
    scale: float | None = Field(
        None, gt=0, le=1000, description="What each price is multiplied by."
    )

    @field_validator("headers")
    @classmethod
    def _sendable(cls, headers: dict[str, str]) -> dict[str, str]:
        for name, value in headers.items():
            if not re.fullmatch(r"[\w-]+", name, re.ASCII) or not re.fullmatch(r"[ -~]*", value):
                raise ValueError('write each in plain ASCII, as Authorization = "Bearer {token}"')
        return headers

    @model_validator(mode="after")
    def _token_if_used(self) -> Self:
        in_headers = any("{token}" in value for value in self.headers.values())
        self._check_token(self.url, needed=in_headers or "token" in blanks(self.url))
        return self


class Weather(Section):
    latitude: float = Field(ge=-90, le=90, description="The site's, in degrees north.")
    longitude: float = Field(ge=-180, le=180, description="The site's, in degrees east.")
    contact: str = Field(description="Your email address or web site, which MET Norway requires.")
    file: fields.RelativePath = Field(
        Path("state/weather.csv"), validate_default=True, description="The table to write."
    )
    base_url: Address = Field("https://api.met.no", description=_BASE_URL)

    @field_validator("contact")
    @classmethod
    def _reachable(cls, contact: str) -> str:
        if not re.fullmatch(r"[!-~]+\.[!-~]+", contact):
            raise ValueError("write an email address or a web site, in plain ASCII")
        return contact


PriceSource = Entsoe | Awattar | Octopus | Feed
SOURCES: dict[str, type[PriceSource]] = {
    "entsoe": Entsoe,
    "awattar": Awattar,
    "octopus": Octopus,
    "url": Feed,
}


class Fetch(Section):
    timezone: fields.Timezone = Field(description="The site's time zone.")
    timeout_s: fields.Duration = Field(
        60.0, alias="timeout", description="The longest wait for prices, and again for weather."
    )
    prices: PriceSource | None = Field(None, description="Where day-ahead prices come from.")
    weather: Weather | None = Field(None, description="Where to forecast the weather for.")

    @field_validator("timeout_s")
    @classmethod
    def _within_the_units_limit(cls, timeout_s: float) -> float:
        if timeout_s > LONGEST_TIMEOUT_S:
            raise ValueError(f'must be "{LONGEST_TIMEOUT_S:g} s" or less')
        return timeout_s

    @field_validator("prices", mode="before")
    @classmethod
    def _by_source(cls, table: Any) -> PriceSource:
        """A tagged union would put its tag into the place that each error names."""
        source = str(table.get("source")).lower() if isinstance(table, dict) else ""
        if source not in SOURCES:
            raise ValueError(f"must be a table whose source is one of {', '.join(SOURCES)}")
        return SOURCES[source].model_validate(table)

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.prices and not self.weather:
            raise ValueError("names nothing to fetch; add [prices] or [weather]")
        if self.prices and self.weather and self.prices.file == self.weather.file:
            raise ValueError("prices.file and weather.file are the same; give each its own")
        return self


def load_fetch(path: Path) -> Fetch:
    with within(Surroundings(path.absolute().parent)):
        return read_model(path, Fetch)
