"""Each library that coldshift depends on, used once. `make test-lowest` runs this alone."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import aiohttp
import pytest
from typer.testing import CliRunner

from controller.cli.main import build_app
from controller.thermo.refrigerant import refrigerant
from drivers.certificates import make_certificate
from drivers.interface import Security
from drivers.opcua.trust import trusted
from simulator.rig import serving
from tests.simulator.plants import command, plant, site_text

ROOT = Path(__file__).parent.parent


def coldshift(*words, code=0):
    done = subprocess.run(
        [sys.executable, "-m", "controller", *map(str, words)], capture_output=True, text=True
    )
    assert done.returncode == code, done.stderr
    return done.stdout


def test_help_explains_arguments_and_shows_no_value_after_a_flag():

    app = build_app()
    for words in [], *([each.name] for each in app.registered_commands):
        shown = CliRunner().invoke(app, [*words, "--help"], catch_exceptions=False).output
        assert ("--help" in shown, "<bool" in shown.lower()) == (True, False)
    assert "modbus://HOST" in CliRunner().invoke(app, ["browse", "--help"]).output


def test_a_plan_is_solved_priced_and_drawn(tmp_path):
    tariff, page = ROOT / "config/tariff.toml", tmp_path / "page.html"
    words = "--load", tmp_path / "load.csv", "--no-sensitivity", "--policy", "economic"
    rows = (f"2026-07-03 {hour:02}:00,{300 + 5 * hour}\n" for hour in range(24))
    (tmp_path / "load.csv").write_text("time,load (kW)\n" + "".join(rows))
    found = json.loads(
        coldshift("backtest", *words, "--tariff", tariff, "--report", page, "--json")
    )
    assert found["policies"]["economic"]["plant_kwh"] > 0
    assert "plotly" in page.read_text("utf-8")


def test_a_blend_is_tabulated():
    assert refrigerant("R448A").saturation_c(101.3) == pytest.approx(-43, abs=0.3)


async def test_a_certificate_is_made_and_judged(tmp_path):
    for name in "ab":
        make_certificate(tmp_path / name / "plc.der", tmp_path / f"{name}.key")
    security = Security(tmp_path, tmp_path, trusted_dir=tmp_path / "a")
    assert await trusted((tmp_path / "a/plc.der").read_bytes(), security)
    with pytest.raises(ValueError, match="neither in"):
        await trusted((tmp_path / "b/plc.der").read_bytes(), security)


async def test_the_daemon_reads_both_protocols_and_serves_its_page(tmp_path):
    site = tmp_path / "site.toml"
    shutil.copy(ROOT / "config/tariff.toml", tmp_path)
    async with serving(plant(), {"modbus": 0, "opcua": 0}) as rig:
        urls = {name: server.url for name, server in rig.servers.items()}
        site.write_text(site_text(mode="shadow", **urls) + '[tariff]\nfile = "tariff.toml"')
        env = {"COLDSHIFT_WEB__ENABLED": "true", "COLDSHIFT_WEB__PORT": "0"}
        async with command("run", "--config", site, env=env, stderr=subprocess.PIPE) as daemon:
            url, deciding = None, set()
            while deciding != urls.keys():
                line = await daemon.stderr.readline()
                assert line.startswith(b"{"), line
                record = json.loads(line)
                url = record.get("url", url)
                if record["event"] == "decision" and record["suction_kpa"]:
                    deciding.add(record["group"])
            async with aiohttp.ClientSession(url, raise_for_status=True) as client:
                assert "coldshift_state" in await (await client.get("/metrics")).text()
                assert "<html" in await (await client.get("/")).text()
            daemon.terminate()
            assert await daemon.wait() == 0
