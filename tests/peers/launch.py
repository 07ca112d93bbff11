"""Start the peers that we did not write. Each skips its test if the tool is missing."""

import contextlib
import json
import shutil
import subprocess
from pathlib import Path

from tests.conftest import need

HERE = Path(__file__).parent


def node_command(script, *args):
    node = need(shutil.which("node"), "Node.js")
    need((HERE / "node_modules/node-opcua").is_dir(), "node-opcua")
    return [node, HERE / script, *args]


@contextlib.contextmanager
def running(command):
    """Yield what follows READY in the server's output, and end the server afterwards."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            line = next((line for line in process.stdout if line.startswith("READY ")), None)
            assert line, f"{command[:2]} ended before it was ready"
            yield json.loads(line.removeprefix("READY "))
        finally:
            process.terminate()
            process.communicate()


def opcua_server(**settings):
    """A context that gives {"url", "certificate"}; opcua_server.js lists the settings."""
    return running(node_command("opcua_server.js", json.dumps(settings, default=str)))


def opcua_client(url, steps):
    """Run steps such as {"node": ..., "write": 2.5}, and return a result for each. It blocks."""
    command = node_command("opcua_client.js", url, json.dumps(steps))
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    (line,) = (line for line in done.stdout.splitlines() if line.startswith("RESULT "))
    return json.loads(line.removeprefix("RESULT "))


def build_modbus_server(folder):
    compiler = need(shutil.which("cc"), "a C compiler")
    query = [need(shutil.which("pkg-config"), "pkg-config"), "--cflags", "--libs", "libmodbus"]
    flags = need(subprocess.run(query, capture_output=True, text=True).stdout, "libmodbus-dev")
    program = folder / "modbus_server"
    subprocess.run([compiler, HERE / "modbus_server.c", "-o", program, *flags.split()], check=True)
    return program
