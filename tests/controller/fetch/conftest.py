import json
import os
from contextlib import AsyncExitStack
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from controller.fetch.run import fetch_all
from controller.fetch.settings import load_fetch
from controller.tariffs import load_tariff
from tests.controller.fetch.services import NOW, TARIFF, TOKEN, Services, price_at

ZONE = "Europe/Berlin"
KEYS = {
    "entsoe": {"zone": "DE-LU", "token_env": "PRICE_TOKEN"},
    "awattar": {"country": "de"},
    "octopus": {"tariff": TARIFF},
    "url": {"column": "Nord", "unit": "EUR ct/kWh"},
}


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    monkeypatch.setenv("PRICE_TOKEN", TOKEN)


@pytest.fixture
async def serve():
    async with AsyncExitStack() as stack:

        async def start(**options):
            services = Services()
            server = RawTestServer(services.handle, host="127.0.0.1")
            await server.start_server(**options)
            stack.push_async_callback(server.close)
            services.url = str(server.make_url("")).rstrip("/")
            return services

        yield start


@pytest.fixture
async def services(serve):
    return await serve()


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {json.dumps(each)}" for key, each in value.items()) + "}"
    return json.dumps(value)


class Site:
    """A fetch file whose every address is the stand-in's."""

    def __init__(self, folder, services):
        self.services, self.config = services, folder / "fetch.toml"
        self.prices, self.weather = folder / "state/prices.csv", folder / "state/weather.csv"
        self.top, self.tables = {"timezone": ZONE}, {}

    def uses(self, source, **keys):
        url = self.services.url
        address = {"url": f"{url}/table"} if source == "url" else {"base_url": url}
        return self._with("prices", {"source": source} | address | KEYS[source] | keys)

    def forecasts(self, **keys):
        place = {"latitude": 53.551086, "longitude": 9.993682, "contact": "me@plant.example"}
        return self._with("weather", place | {"base_url": self.services.url} | keys)

    def _with(self, name, table):
        self.tables[name] = {key: value for key, value in table.items() if value is not None}
        lines = [f"{key} = {toml_value(value)}" for key, value in self.top.items()]
        for title, keys in self.tables.items():
            lines += [f"[{title}]", *(f"{key} = {toml_value(each)}" for key, each in keys.items())]
        self.config.write_text("\n".join(lines))
        return self

    async def fetch(self, now_s=NOW, **how):
        self.services.now_s = now_s
        (outcome,) = (await fetch_all(load_fetch(self.config), now_s, **how)).values()
        return outcome

    def read(self):
        """As the daemon does: the price per MWh of each period."""
        found = load_tariff(self.prices, ZONE).terms.prices
        periods = zip(found.starts_s, found.ends_s, strict=True)
        return dict(zip(periods, (found.per_kwh * 1000).round(6), strict=True))


@pytest.fixture
def site(tmp_path, services):
    return Site(tmp_path, services)


def expected(start_s, end_s, step_s):
    return {(s, s + step_s): price_at(s) for s in range(int(start_s), int(end_s), step_s)}


def redirect(to):
    return web.Response(status=302, headers={"Location": str(to)})


@pytest.fixture
def certificate(tmp_path):
    """A file with a key and its self-signed certificate, for 127.0.0.1."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=stand-in")
    made = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
        )
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False
        )
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "server.pem").write_bytes(private + made.public_bytes(Encoding.PEM))
    return tmp_path / "server.pem"
