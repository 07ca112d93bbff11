"""The files of `coldshift init` and config/, and `browse`, against the simulator's servers."""

import os
import shutil
import subprocess
import sys
import time

import pytest

from controller.settings.load import load_site
from tests.conftest import ROOT
from tests.controller.settings.sites import TAGS, site_file

NODE = "nsu=urn:coldshift:simulator;s="


@pytest.fixture
def point_at(rig, monkeypatch):
    """Send each link of a site file to the simulator's free port, and see that none writes."""

    def point(path):
        for name, link in load_site(path).plc.items():
            server = rig.servers["opcua" if link.url.startswith("opc") else "modbus"]
            monkeypatch.setenv(f"COLDSHIFT_PLC__{name.upper()}__URL", server.url)
        return path

    rig.writes.clear()
    return point


def assert_clean(done, rig):
    assert (done.code, done.findings("error", "warning")) == (0, set())
    assert {tag["quality"] for tag in done.json["tags"]} == {"good"}
    assert rig.writes == []


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
@pytest.mark.parametrize("units", ["us", "si"])
def test_a_new_site_file_suits_the_simulator(cli, rig, point_at, tmp_path, protocol, units):
    path = tmp_path / "new.toml"
    assert cli("init", path, "--protocol", protocol, "--units", units).code == 0
    site = load_site(path)
    assert site.site.mode == "shadow"
    assert {unit.name for unit in site.group["freezer"].units.values()} == (
        {"psig", "°F", "TR"} if units == "us" else {"barg", "°C", "kW"}
    )
    assert_clean(cli("check", "--config", point_at(path), "--json"), rig)


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
def test_what_a_new_site_file_offers_can_be_uncommented(tmp_path, protocol):
    starts = ("fans =", "defrost =", "    {", "]", "room_setpoint =")
    path = site_file(tmp_path, *((f"# {each}", each) for each in starts), protocol=protocol)
    group = load_site(path).group["freezer"]
    assert group.fans.kind == "cycling"
    assert {"defrost.2", "room_setpoint"} <= group.tags.named.keys()


def test_init_never_overwrites(cli, tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    (tmp_path / "link.toml").symlink_to(tmp_path / "absent")
    for name in ("mine.toml", "link.toml", "no/folder.toml"):
        done = cli("init", tmp_path / name)
        assert (done.code, name in done.err) == (2, True)
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert not (tmp_path / "absent").exists()


def test_the_reference_site_file_passes(cli, rig, point_at, shared):
    assert cli("check", "--config", shared / "site.toml", "--offline").code == 0
    assert_clean(cli("check", "--config", point_at(shared / "site.toml"), "--json"), rig)


def test_opcua_tells_of_unknown_and_read_only_nodes(cli, rig, point_at, tmp_path):
    path = site_file(
        tmp_path,
        ('mode = "shadow"', 'mode = "control"'),
        ("freezer.setpoint", "freezer.active_setpoint"),
        ("freezer.load_removed", "freezer.tons"),
        protocol="opcua",
    )
    done = cli("check", "--config", point_at(path), "--json")
    assert done.findings("error") == {
        (f"{TAGS}.setpoint", "read_only"),
        (f"{TAGS}.load", "no_value"),
    }
    assert rig.writes == []


def test_browse_lists_nodes_ready_to_paste(cli, rig, point_at):
    url = rig.servers["opcua"].url
    listing = cli("browse", url, "--root", f"{NODE}cooler", "--json").json
    writable = {node["node"] for node in listing["nodes"] if node["writable"]}
    assert writable == {f"{NODE}cooler.{name}" for name in ("enable", "setpoint", "heartbeat")}
    cut = cli("browse", url, "--count", 2)
    assert cut.out.count(NODE) == 2
    assert "there are more" in cut.err
    assert rig.writes == []


@pytest.mark.parametrize("name", ["freezer-modbus", "freezer-opcua", "freezer-cooler"])
def test_a_shipped_site_file_passes(cli, rig, point_at, name):
    assert_clean(cli("check", "-c", point_at(ROOT / f"config/{name}.toml"), "--json"), rig)


@pytest.mark.parametrize("name", ["freezer-modbus", "freezer-opcua", "freezer-cooler"])
def test_a_shipped_site_file_takes_control(rig, point_at, tmp_path, name):
    path = point_at(ROOT / f"config/{name}.toml")
    groups = load_site(path).group
    daemon = subprocess.Popen(
        [sys.executable, "-m", "controller", "run", "-c", shutil.copy(path, tmp_path)],
        env=os.environ | {"COLDSHIFT_CONTROL__POLL": "0.3 s", "COLDSHIFT_WEB__ENABLED": "false"},
        stderr=subprocess.PIPE,
        text=True,
    )

    def beating():
        return all(rig.writes.count(f"{group}.heartbeat") >= 3 for group in groups)

    deadline = time.monotonic() + 120
    while not beating() and daemon.poll() is None and time.monotonic() < deadline:
        time.sleep(0.1)
    daemon.terminate()
    _, log = daemon.communicate()
    assert (beating(), daemon.returncode) == (True, 0), log
    assert all(rig.plant.units[group].plc.handover.remote for group in groups)
