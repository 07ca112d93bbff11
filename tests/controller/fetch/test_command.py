"""`coldshift fetch` as a timer runs it."""

import asyncio
import json
import os
import ssl
import sys
import time

import pytest

from controller.cli.main import main
from tests.controller.fetch.conftest import Site, redirect
from tests.controller.fetch.services import DAY, HOUR, NOW, TODAY


@pytest.fixture
def run(site, monkeypatch, capfd):
    """Returns the exit code, stdout, and stderr as the journal would get it."""

    def command():
        status = os.fstat(sys.stderr.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{status.st_dev}:{status.st_ino}")
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code

    async def run(*words, now_s=NOW):
        monkeypatch.setattr(sys, "argv", ["coldshift", "fetch", "-c", str(site.config), *words])
        monkeypatch.setattr(time, "time", lambda: now_s)
        return await asyncio.to_thread(command), *capfd.readouterr()

    return run


async def test_late_prices_are_quiet_then_a_warning_then_an_error(site, services, run):
    services.until_s = TODAY + DAY
    site.uses("awattar")
    assert await run() == (0, f"prices: updated; {site.prices} reaches Wed 13 Jan 00:00\n", "")
    assert "not due" in (await run())[1]
    assert "nothing new" in (await run("--now"))[1]
    for hours, code, start in [(21, 0, "<4>prices: warning: "), (24, 1, "<3>coldshift: prices: ")]:
        done = await run(now_s=TODAY + hours * HOUR)
        assert (done[0], done[2][: len(start)]) == (code, start)


async def test_a_missing_token_is_bad_input_and_the_weather_still_comes(site, run):
    site.uses("entsoe", token_env=None, token_credential="price-token").forecasts()
    code, out, err = await run("--json")
    assert (code, err.startswith(f"<3>coldshift: {site.config}: prices")) == (2, True)
    assert "LoadCredential=" in err
    assert {name: (each["result"], each["until"]) for name, each in json.loads(out).items()} == {
        "prices": ("failed", None),
        "weather": ("updated", "2027-01-21T08:00:00+01:00"),
    }


async def test_over_https_with_the_sites_own_authority(tmp_path, serve, certificate, coldshift):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    secure, plain = await serve(ssl=context), await serve()
    secure.from_s = time.time() // DAY * DAY - DAY
    secure.until_s = secure.from_s + 3 * DAY
    site = Site(tmp_path, secure).uses("entsoe").forecasts()

    async def weather_moved(request):
        return secure.usual(request) if request.path == "/api" else redirect(plain.url)

    secure.instead = weather_moved
    env = {"SSL_CERT_FILE": str(certificate)}
    done = await asyncio.to_thread(coldshift, "fetch", "--config", site.config, env=env)
    assert (done.returncode, done.stdout[:15]) == (1, "prices: updated")
    assert ("is not secure" in done.stderr, plain.requests) == (True, [])


async def test_force_asks_before_prices_are_due(site, run):
    site.uses("awattar")
    await run()
    assert "nothing new" in (await run("--force"))[1]
