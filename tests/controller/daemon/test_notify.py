"""The notify protocol, heard on a real datagram socket."""

import asyncio
import os
import socket

import pytest

from controller.daemon.notify import notify
from tests.simulator.plants import command, live_freezer, site_text, until


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(tmp_path / "n"))
        listener.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", listener.getsockname())
        yield listener


def waiting(listener):
    messages = []
    while True:
        try:
            messages.append(listener.recv(4096).decode())
        except BlockingIOError:
            return messages


async def hear(listener):
    message = await asyncio.wait_for(asyncio.get_running_loop().sock_recv(listener, 4096), 120)
    return message.decode()


async def test_the_watchdog_is_fed_by_completed_cycles_even_with_a_dead_plc(systemd, tmp_path):
    held = []
    silent = await asyncio.start_server(lambda _, writer: held.append(writer), "127.0.0.1", 0)
    silent_url = f"modbus://127.0.0.1:{silent.sockets[0].getsockname()[1]}"
    async with live_freezer() as rig:
        site = tmp_path / "site.toml"
        site.write_text(site_text(good=rig.servers["modbus"].url, bad=silent_url))
        handover = rig.plant.units["freezer"].plc.handover
        async with command("run", "--config", site) as daemon:
            assert await hear(systemd) == "READY=1"

            # One PLC's cycles go round while the other's first is stuck in its read.
            await until(lambda: held and handover.heartbeat >= 4)
            assert waiting(systemd) == []

            silent.close()
            for writer in held:
                writer.close()
            for _ in range(3):
                fed = await hear(systemd)
                assert fed.startswith("WATCHDOG=1\n")
            assert fed == "WATCHDOG=1\nSTATUS=good: control, bad: standby"

            daemon.terminate()
            while (last := await hear(systemd)) != "STOPPING=1":
                assert last.startswith("WATCHDOG=1")
            assert await daemon.wait() == 0
        assert waiting(systemd) == []
        assert rig.panel.values["freezer.setpoint"] == pytest.approx(18.7)


def test_an_abstract_socket_is_reached(monkeypatch):
    name = f"coldshift-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        listener.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
        notify("READY=1")
        assert waiting(listener) == ["READY=1"]


def test_a_listener_that_does_not_read_never_holds_up_the_sender(systemd):
    for _ in range(5000):
        notify("WATCHDOG=1")
    assert 0 < len(waiting(systemd)) < 5000
