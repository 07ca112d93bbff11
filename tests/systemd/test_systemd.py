"""Boots a real systemd in namespaces of its own, and runs `inside.py` there."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.conftest import ROOT, need

UNSHARE = ["unshare", "--mount", "--pid", "--net", "--uts", "--ipc", "--cgroup", "--kill-child"]
PYTHON = f"/opt/python/bin/python{sysconfig.get_python_version()}"


@contextmanager
def own_cgroup():
    mounts = [each for each in psutil.disk_partitions(all=True) if each.fstype == "cgroup2"]
    if not mounts:
        pytest.skip("this machine has no cgroup2 for systemd to run in")
    ours = Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip()
    folder = Path(mounts[0].mountpoint, ours, f"coldshift-test-{os.getpid()}")
    try:
        folder.mkdir()
    except OSError as error:
        pytest.skip(f"a cgroup for systemd is refused here: {error.strerror}")
    try:
        yield folder
    finally:
        wait_for(lambda: "populated 0" in (folder / "cgroup.events").read_text())
        for path, _, _ in os.walk(folder, topdown=False):
            Path(path).rmdir()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def booted(root):
    """Yields the words that run a command in there."""
    need(shutil.which("systemctl"), "systemd")
    trial = subprocess.run([*UNSHARE, "mount", "-t", "proc", "proc", root], capture_output=True)
    if trial.returncode:
        pytest.skip(f"namespaces are refused here: {trial.stderr.decode().strip()}")
    boot = ["sh", Path(__file__).with_name("boot.sh"), root, sys.base_prefix]
    boot += [sysconfig.get_path("purelib"), ROOT]
    with own_cgroup() as cgroup:
        joined = ["sh", "-c", 'echo $$ > "$0" && exec "$@"', cgroup / "cgroup.procs"]
        outer = subprocess.Popen([*joined, *UNSHARE, *boot], stdin=subprocess.DEVNULL)
        try:
            children = psutil.Process(outer.pid).children
            wait_for(
                lambda: outer.poll() is not None or [c.name() for c in children()] == ["systemd"]
            )
            assert outer.poll() is None
            enter = ["nsenter", "--all", f"--target={children()[0].pid}", "env", "-i"]
            enter += ["PATH=/usr/local/bin:/usr/sbin:/usr/bin"]
            ready = [*enter, "systemctl", "is-active", "--quiet", "multi-user.target"]
            wait_for(lambda: not subprocess.run(ready, capture_output=True).returncode)
            yield enter
        finally:
            outer.kill()
            outer.wait()


def test_the_installer_and_the_unit_under_a_real_systemd(tmp_path):
    with booted(tmp_path) as enter:
        command = ["PYTHONPATH=/opt/packages", PYTHON, "-m", "pytest", "-x", "-pno:cacheprovider"]
        done = subprocess.run(
            [*enter, *command, "/opt/checkout/tests/systemd/inside.py"],
            capture_output=True,
            text=True,
        )
        journal = subprocess.run([*enter, "journalctl", "-n", "60"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr + journal.stdout
    assert not any(tmp_path.iterdir())
