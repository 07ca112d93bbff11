import asyncio
import json
import os
from contextlib import closing, suppress

import pytest
from typer.testing import CliRunner

from controller.cli.main import build_app
from controller.cycle.state import GroupState
from controller.daemon.handback import Outcome, hand_back
from controller.errors import RunError
from controller.safety.states import State
from controller.settings.load import load_site
from controller.store import lock, schema
from controller.store.reader import reading
from simulator.rig import serving
from simulator.scenario import Fault
from tests.simulator.plants import command, live_freezer, plant, site_text, until

FALLBACK_PSIA = 18.7


@pytest.fixture
async def rig():
    async with serving(plant(), {"modbus": 0}) as served:
        yield served


@pytest.fixture
def site_for(tmp_path, monkeypatch):
    monkeypatch.delenv("EXIT_CODE", raising=False)

    def make(rig, edit=lambda text: text, **settings):
        (server,) = rig.servers.values()
        (tmp_path / "site.toml").write_text(edit(site_text(**settings, freezer=server.url)))
        return load_site(tmp_path / "site.toml", check_refrigerant=False)

    return make


def store(site, authority, held_kpa=150.0, override_until_s=0.0):
    state = GroupState(now_s=100.0, override_until_s=override_until_s)
    state.authority.state, state.register.held = authority, held_kpa
    site.site.state_dir.mkdir()
    with closing(schema.open_for_writing(site.site.state_dir / schema.FILE_NAME)) as db, db:
        row = "freezer", 0.0, schema.packed(schema.STATE.text(state))
        db.execute("INSERT INTO states VALUES (?, ?, ?)", row)


def writes(rig):
    return rig.plant.totals.setpoint_writes


async def invoke(site, *args, **env):
    config = str(site.site.state_dir.with_name("site.toml"))
    arguments = ["handback", "--config", config, *args]
    return await asyncio.to_thread(CliRunner().invoke, build_app(), arguments, env=env)


async def test_after_kill_9_the_fallback_is_written_once(site_for, tmp_path):
    def stored_in_control():
        with suppress(RunError), reading(site.site.state_dir) as history:
            state = history.last_state("freezer")
            return state and state.authority.state.in_control

    async with live_freezer() as rig:
        site = site_for(rig)
        async with command("run", "--config", tmp_path / "site.toml") as daemon:
            await until(stored_in_control)
            assert await hand_back(site) == {"freezer": Outcome("left", "a daemon is running")}
            daemon.kill()
        handover = rig.plant.units["freezer"].plc.handover
        before = writes(rig), handover.heartbeat

        done = await invoke(site, EXIT_CODE="killed", EXIT_STATUS="KILL")
        assert done.exit_code == 0
        assert done.stdout.startswith("freezer: wrote the fallback setpoint: 4.0 psig, from ")
        assert rig.panel.values["freezer.setpoint"] == pytest.approx(FALLBACK_PSIA)

        again = json.loads((await invoke(site, "--json")).stdout)
        assert again["groups"]["freezer"]["result"] == "left"
        assert (writes(rig), handover.heartbeat) == (before[0] + 1, before[1])


async def test_it_writes_over_opc_ua(site_for):
    async with serving(plant(), {"opcua": 0}) as rig:
        assert (await hand_back(site_for(rig)))["freezer"].result == "written"
        assert rig.panel.values["freezer.setpoint"] == pytest.approx(FALLBACK_PSIA, abs=0.01)


@pytest.mark.parametrize(
    ("stored", "ours"),
    [
        ({"authority": State.CONTROL}, True),
        ({"authority": State.DEGRADED}, True),
        ({"authority": State.HANDBACK}, True),
        ({"authority": State.HANDBACK, "held_kpa": None}, False),
        ({"authority": State.STANDBY, "held_kpa": None}, False),
        ({"authority": State.STANDBY}, True),
        ({"authority": State.SHADOW, "held_kpa": None}, False),
        ({"authority": State.CONTROL, "override_until_s": 3700.0}, False),
        ({"authority": State.CONTROL, "override_until_s": 50.0}, True),
    ],
)
async def test_the_stored_state_says_whose_the_register_was(rig, site_for, stored, ours):
    store(site := site_for(rig), **stored)
    assert (await hand_back(site))["freezer"].result == ("written" if ours else "left")
    assert writes(rig) == ours


@pytest.mark.parametrize("content", [None, b"", b"not a database" * 100])
async def test_with_no_readable_store_it_writes_and_leaves_the_store_alone(rig, site_for, content):
    site = site_for(rig)
    folder = site.site.state_dir
    if content is not None:
        folder.mkdir()
        (folder / schema.FILE_NAME).write_bytes(content)
    assert (await hand_back(site))["freezer"].result == "written"
    assert writes(rig) == 1
    assert [path.read_bytes() for path in folder.glob("*")] == [content] * (content is not None)


@pytest.mark.parametrize("settings", [{"mode": "shadow"}, {"suction": "step_on_exit = false"}])
async def test_settings_can_forbid_the_write(rig, site_for, settings):
    assert (await hand_back(site_for(rig, **settings)))["freezer"].result == "left"
    assert writes(rig) == 0


async def test_a_state_folder_that_cannot_be_probed_forbids_it(rig, site_for, monkeypatch):
    def denied(folder):
        raise PermissionError(13, os.strerror(13))

    monkeypatch.setattr(lock, "is_held", denied)
    with pytest.raises(RunError, match="cannot tell whether a daemon is running"):
        await hand_back(site_for(rig))
    assert writes(rig) == 0


async def test_enable_is_obeyed_on_whichever_plc_holds_it(rig, site_for):
    async with serving(plant(Fault("disable", 0, 60)), {"modbus": 0}) as panel:
        await panel.advance(1)

        def moved(text):
            text = text.replace("holding = 100", 'holding = 100, plc = "panel"')
            return f'{text}\n[plc.panel]\nurl = "{panel.servers["modbus"].url}"'

        site = site_for(rig, moved)
        assert await hand_back(site) == {"freezer": Outcome("left", "enable is off")}
        await panel.servers["modbus"].stop()
        assert (await hand_back(site))["freezer"].result == "failed"  # unknown is not on
    assert writes(rig) == 0


async def test_a_silent_plc_delays_no_other_and_is_given_up_on(rig, site_for):
    held = []
    silent = await asyncio.start_server(lambda _, writer: held.append(writer), "127.0.0.1", 0)
    site = site_for(rig, first=f"modbus://127.0.0.1:{silent.sockets[0].getsockname()[1]}")
    outcomes = await hand_back(site, limit_s=1.5)
    silent.close()
    for writer in held:
        writer.close()
    assert outcomes["first"] == Outcome("failed", "no answer in 1.5 s")
    assert outcomes["freezer"].result == "written"


async def test_a_refused_write_fails_the_command(site_for):
    async with serving(plant(Fault("write_refused", 0, 60)), {"modbus": 0}) as rig:
        await rig.advance(1)
        done = await invoke(site_for(rig))
    assert isinstance(done.exception, RunError)
    assert done.stdout.startswith("freezer: could not confirm the fallback setpoint: setpoint: ")


@pytest.mark.parametrize("status", ["0", "2"])
async def test_it_is_silent_after_a_clean_stop_or_a_bad_site_file(rig, site_for, status):
    store(site := site_for(rig), State.CONTROL)
    done = await invoke(site, EXIT_CODE="exited", EXIT_STATUS=status)
    assert (done.exit_code, done.output, writes(rig)) == (0, "", 0)


async def test_a_daemon_that_keeps_failing_to_start_does_not_fight_the_operator(rig, site_for):
    site = site_for(rig)
    await invoke(site, EXIT_CODE="exited", EXIT_STATUS="1")
    assert writes(rig) == 0
    store(site, State.CONTROL)
    await invoke(site, EXIT_CODE="exited", EXIT_STATUS="1")
    assert writes(rig) == 1


async def test_a_daemon_that_was_ended_while_starting_owes_nothing(rig, site_for, tmp_path):
    site = site_for(rig)
    await invoke(site, EXIT_CODE="killed", EXIT_STATUS="TERM")
    killed = {"EXIT_CODE": "killed", "EXIT_STATUS": "KILL", "RUNTIME_DIRECTORY": str(tmp_path)}
    await invoke(site, **killed)
    assert writes(rig) == 0
    (tmp_path / "ran").touch()
    await invoke(site, **killed)
    assert writes(rig) == 1
