"""A service's life, in order. `test_systemd.py` runs this on a machine that it then throws away."""

import asyncio
import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
import pytest_asyncio

from tests.conftest import ROOT
from tests.controller.history.recording import toml_text
from tests.controller.panels.mocks import OpcUaPanel, settings
from tests.drivers.opcua.conftest import running_plc  # noqa: F401
from tests.drivers.opcua_plc import PASSWORD
from tests.simulator.plants import until

assert Path("/opt/checkout") == ROOT, "this installs a service; run test_systemd.py instead"
pytestmark = pytest.mark.asyncio(loop_scope="module")
ETC, DROP_INS = Path("/etc/coldshift"), Path("/etc/systemd/system/coldshift.service.d")
FALLBACK, OPERATORS = 217, 190


async def run(*command, env=None):
    process = await asyncio.create_subprocess_exec(
        *command, stdout=asyncio.subprocess.PIPE, env=env
    )
    output, _ = await process.communicate()
    assert process.returncode == 0, command
    return output.decode().strip()


def systemctl(*words):
    return run("systemctl", *words, "coldshift")


async def shows(name, *values):
    async with asyncio.timeout(120):
        while await systemctl("show", "--value", "-p", name) not in values:  # noqa: ASYNC110
            await asyncio.sleep(0.05)


async def install(folder, version):
    """The wheel only points at this checkout and its packages, which spares a download."""
    bundle = shutil.copytree(ROOT / "deploy", folder / "bundle")
    (bundle / "wheels").mkdir()
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: coldshift\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\ncoldshift = controller.cli.main:main\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(bundle / f"wheels/coldshift-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr("checkout.pth", "/opt/checkout\n/opt/packages\n")
        for name, text in about.items():
            wheel.writestr(f"coldshift-{version}.dist-info/{name}", text)
    with zipfile.ZipFile(bundle / "wheels/pip-0-py3-none-any.whl", "w") as wheel:
        start = "import sys; sys.path[0] = '/opt/packages'; from pip._internal.cli.main import main"
        wheel.writestr("pip/__main__.py", f"{start}; sys.exit(main())")
    return await run(
        bundle / "install.sh", env={"PYTHON": sys.executable, "PATH": "/usr/sbin:/usr/bin"}
    )


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def panel(running_plc, tmp_path_factory):  # noqa: F811
    panel = await OpcUaPanel().start(running_plc)
    await install(tmp_path_factory.mktemp("first"), "1")
    login = {"timeout": "1 s", "username": "shift", "password_credential": "plc-password"}
    changes = {f"plc.engine_room.{key}": value for key, value in login.items()}
    changes |= {"control.poll": "0.5 s", "group.freezer.suction.max_rise": "10 psi/min"}
    (ETC / "site.toml").write_text(toml_text(settings(panel, changes)))
    (ETC / "credentials").mkdir(0o700)
    (ETC / "credentials/plc-password").write_text(PASSWORD + "\n")
    DROP_INS.mkdir()  # noqa: ASYNC240
    shutil.copy(ROOT / "deploy/drop-ins/credentials.conf", DROP_INS)
    (DROP_INS / "quick.conf").write_text("[Service]\nWatchdogSec=10\nRestartSec=1h\n")
    await run("systemctl", "daemon-reload")
    return panel


async def in_control(panel):
    await systemctl("stop")
    panel.took("setpoint", FALLBACK)
    await panel.show()
    await systemctl("start")
    await until(lambda: panel.values["setpoint"] > FALLBACK + 15)


async def test_after_kill_9_the_handback_logs_in_and_writes_the_fallback(panel):
    await in_control(panel)
    await systemctl("kill", "--signal=KILL", "--kill-whom=main")
    await shows("SubState", "auto-restart")
    assert panel.values["setpoint"] == FALLBACK
    await systemctl("stop")
    assert not list(Path("/run").glob("coldshift*"))  # noqa: ASYNC240


async def test_the_watchdog_ends_a_daemon_that_hangs(panel):
    await in_control(panel)
    await systemctl("kill", "--signal=STOP", "--kill-whom=main")
    await shows("SubState", "auto-restart")
    await shows("Result", "watchdog")
    assert panel.values["setpoint"] == FALLBACK


async def test_an_upgrade_hands_back_and_goes_on(panel, tmp_path):
    await in_control(panel)
    assert (await install(tmp_path, "2")).endswith("coldshift 2 is installed and running.")
    status = await run("coldshift", "status", "--json", "--config", ETC / "site.toml")
    assert json.loads(status)["running"]
    assert FALLBACK in panel.setpoints[-40:]


@pytest.mark.parametrize("ending", [["stop"], ["kill", "--signal=KILL", "--kill-whom=main"]])
async def test_an_end_during_start_up_leaves_an_operators_setpoint(panel, ending):
    await systemctl("stop")
    shutil.rmtree("/var/lib/coldshift")
    panel.took("setpoint", OPERATORS)
    await panel.show()
    await systemctl("start", "--no-block")
    await shows("SubState", "start")
    await systemctl(*ending)
    await shows("SubState", "dead", "failed", "auto-restart")
    assert panel.values["setpoint"] == OPERATORS


async def test_a_bad_site_file_is_explained_at_the_priority_of_an_error(panel):
    await systemctl("stop")
    text = (ETC / "site.toml").read_text()
    (ETC / "site.toml").write_text(text.replace("7 psig", "7 psi").replace("degF", "degX"))
    await systemctl("start", "--no-block")
    await shows("ExecMainStatus", "2")
    await run("journalctl", "--sync")
    errors = await run("journalctl", "-p", "err", "-t", "coldshift", "-o", "cat")
    assert ("suction.fallback" in errors, "room_limit" in errors) == (True, True)
