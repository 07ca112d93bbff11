"""`coldshift run` as a process, over real sockets, in real time."""

import asyncio
import json
import socket
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import pytest

from controller.store.reader import reading
from drivers.certificates import make_certificate
from simulator.rig import serving
from tests.simulator.plants import command, plant, site_text, until

FALLBACK_PSIA = 18.7
# A reserve that the room lacks, so that the setpoint starts to fall at once.
QUICK = {
    "COLDSHIFT_GROUP__A__ROOM_MARGIN": "2 K",
    "COLDSHIFT_GROUP__A__SUCTION__MAX_FALL": "2 psi/min",
}


@asynccontextmanager
async def simulator(protocol="modbus"):
    async with serving(plant(), {protocol: 0}) as rig:
        scanning = asyncio.create_task(rig.run_in_real_time())
        rig.handover, rig.url = rig.plant.units["freezer"].plc.handover, rig.servers[protocol].url
        try:
            yield rig
        finally:
            scanning.cancel()


def daemon(site, **env):
    return command("run", "--config", site, env=env, stderr=asyncio.subprocess.PIPE)


async def event(process, name):
    async with asyncio.timeout(120):
        while (record := json.loads(await process.stderr.readline()))["event"] != name:
            pass
    return record


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site.toml"


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
async def test_it_takes_control_moves_the_setpoint_and_hands_back_on_sigterm(site, protocol):
    async with simulator(protocol) as rig:
        site.write_text(site_text(a=rig.url))
        start_kpa = rig.handover.setpoint_kpa
        async with daemon(site, **QUICK) as process:
            decision = await event(process, "decision")
            assert {"reason", "suction_kpa", "buffer_kwh", "forecast_kw"} <= decision.keys()
            await until(lambda: rig.plant.totals.setpoint_writes)
            assert rig.handover.remote
            assert 0 < start_kpa - rig.handover.setpoint_kpa < 10
            process.terminate()
            await event(process, "handed_back")
            assert await process.wait() == 0
        assert rig.panel.values["freezer.setpoint"] == pytest.approx(FALLBACK_PSIA, abs=0.05)


async def test_it_resumes_after_kill_9_and_refuses_a_twin(site):
    async with simulator() as rig:
        site.write_text(site_text(a=rig.url) + '[group.a.history]\nfile = "load.csv"\n')
        now = datetime.now(UTC)
        rows = (f"{now - timedelta(hours=h):%Y-%m-%d %H:00},300" for h in range(400, -48, -1))
        site.with_name("load.csv").write_text("\n".join(["time,load (kW)", *rows]))

        def stored():
            with reading(site.with_name("state")) as store:
                return store.last_state("a")

        async with daemon(site) as first:
            assert "gives 17 days" in (await event(first, "state_loaded"))["message"]
            await event(first, "decision")
            async with daemon(site) as twin:
                assert await twin.wait() == 1
                assert b"another coldshift is running" in await twin.stderr.read()
            await until(lambda: stored().authority.state == "control")
            first.kill()
        site.with_name("load.csv").unlink()
        left_kpa = rig.handover.setpoint_kpa
        async with daemon(site) as second:
            assert "resumed" in (await event(second, "state_loaded"))["message"]
            decision = await event(second, "decision")
            assert decision["margin_kw"] < 10  # learnt from the history, not the first day's
            assert decision["setpoint_kpa"] == pytest.approx(left_kpa, abs=0.7)


async def test_a_dead_plc_neither_blocks_start_up_nor_delays_another(site):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        async with simulator() as rig:
            site.write_text(
                site_text(dead=f"modbus://127.0.0.1:{silent.getsockname()[1]}", a=rig.url)
            )
            async with daemon(site):
                # The dead PLC's first read has a minute to run yet.
                await until(lambda: rig.handover.heartbeat >= 10)
                with reading(site.with_name("state")) as store:
                    assert store.last_poll("dead") is None


async def test_a_changed_tariff_is_taken_up_and_a_broken_one_is_not(site):
    tariff = site.with_name("tariff.toml")
    tariff.write_text('name = "old"\n[[energy]]\nper_kwh = 0.1\n')
    async with simulator() as rig:
        site.write_text(site_text(a=rig.url, mode="shadow") + '[tariff]\nfile = "tariff.toml"\n')
        async with daemon(site) as process:
            assert (await event(process, "started"))["policy"] == "economic"
            while (await event(process, "decision"))["policy"] != "economic":
                pass
            tariff.write_text("[[energy]]\nper_kwh = oops\n")
            assert (await event(process, "alarm_raised"))["code"] == "tariff_unreadable"
            tariff.write_text('name = "new"\n[[energy]]\nper_kwh = 0.2\n')
            assert "new" in (await event(process, "tariff_loaded"))["message"]
        assert (rig.plant.totals.setpoint_writes, rig.handover.heartbeat) == (0, 0)


async def test_an_expiring_certificate_is_warned_of_and_no_secret_is_logged(site):
    make_certificate(site.with_name("own.der"), site.with_name("own.pem"), days=10)
    async with simulator("opcua") as rig:
        security = (
            'certificate = "own.der"\nprivate_key = "own.pem"\nserver_certificate = "own.der"'
        )
        site.write_text(f"{site_text(a=rig.url, timeout='2 s')}[plc.a.security]\n{security}\n")
        login = {"COLDSHIFT_PLC__A__USERNAME": "me", "COLDSHIFT_PLC__A__PASSWORD": "hunter2"}
        async with daemon(site, COLDSHIFT_LOG__LEVEL="debug", **login) as process:
            lines = []
            while not any("certificate_expiring" in line for line in lines):
                lines.append((await process.stderr.readline()).decode())
                assert lines[-1]
            process.terminate()
            assert "hunter2" not in "".join(lines) + (await process.stderr.read()).decode()


async def test_a_site_that_has_run_before_starts_without_its_tariff(site):
    async with simulator() as rig:
        site.write_text(site_text(a=rig.url))
        async with daemon(site, **QUICK) as first:
            await event(first, "decision")
            # What an operator sets just before the daemon stops is not written over.
            await until(lambda: rig.plant.totals.setpoint_writes)
            rig.panel.write(next(t for t in rig.panel.tags if t.name == "setpoint"), 17.5)
            first.terminate()
            await first.wait()
        assert rig.panel.values["freezer.setpoint"] == pytest.approx(17.5)
        async with daemon(site, COLDSHIFT_TARIFF__FILE="missing.toml") as second:
            while (await event(second, "alarm_raised"))["code"] != "tariff_unreadable":
                pass
