"""Where the manual's commands are run."""

import math
import os
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import chdir, nullcontext
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from signal import SIGTERM, raise_signal
from unittest import mock

import openpyxl
from typer.testing import CliRunner

from controller.daemon import notify
from controller.store.reader import reading
from tests.conftest import ROOT
from tests.controller.history.recording import commissioned
from tests.docs.manual import APP, LIVE_SITE, blocks

# Put after a line's own options, where they prevail.
ADDED = {
    "sim": ["--modbus-port", "0", "--opcua-port", "0"],
    "demo": ["--days", "0.05", "--seconds", "0"],
    "backtest": ["--days", "0.25"],
}
USUAL_URLS = {"modbus": "modbus://127.0.0.1:5020", "opcua": "opc.tcp://127.0.0.1:4840"}
INSTALLED_SITE = "/etc/coldshift/site.toml"


def write_csv(path, header, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))


def hourly(start, hours):
    """Times, each with its place in a daily swing from -1 to 1."""
    for hour in range(hours):
        yield f"{start + timedelta(hours=hour):%F %R}", math.sin(hour * math.tau / 24)


def write_exports(folder, quarters):
    """A history, in each of the files that the manual reads one from."""
    columns = {
        "Time": [time.strftime("%F %R", time.gmtime(q.time_s)) for q in quarters],
        "Load (tons)": [q.load_tag_kw / 3.51685 for q in quarters],
        "Cooling load (tons)": [q.heat_kw / 3.51685 for q in quarters],
        "Room temp (degC)": [q.mean_room_c for q in quarters],
        "Compressor power (kW)": [q.measured_power_kw for q in quarters],
        "Suction (bara)": [q.suction_kpa / 100 for q in quarters],
        "LT suction": [(q.suction_kpa - 101.325) / 6.894757 for q in quarters],
    }
    shared = ["Time", "Room temp (degC)", "Compressor power (kW)"]
    exports = {
        "export.csv": [*shared, "Load (tons)", "Suction (bara)"],
        "tons.csv": [*shared, "Cooling load (tons)"],
        "pressures.csv": ["Time", "Suction (bara)"],
        "history.csv": ["Time", "LT suction"],
    }
    for file, kept in exports.items():
        write_csv(folder / file, kept, zip(*map(columns.get, kept), strict=True))
    book = openpyxl.Workbook()
    book.active.append(exports["pressures.csv"])
    for row in zip(columns["Time"], columns["Suction (bara)"], strict=True):
        book.active.append(row)
    book.save(folder / "history.xlsx")


def invoke(words, folder):
    """Run a command in this process."""
    name, deadline = words[0], time.monotonic() + 60
    # `sim` is stopped as soon as it serves; the others talk to the bench's own simulator.
    stop_when_ready = mock.patch.object(
        notify, "notify", side_effect=lambda _: raise_signal(SIGTERM)
    )
    with chdir(folder), stop_when_ready if name == "sim" else nullcontext():
        while True:
            done = CliRunner().invoke(APP, words, catch_exceptions=False)
            if not done.exit_code or name != "status" or time.monotonic() > deadline:
                return done
            time.sleep(0.3)  # the store lags the log


class Bench:
    """A simulator and daemons on free ports, and the files that the manual names."""

    def __init__(self, folder, simulator, stack):
        self.folder, self._simulator, self._stack, self._started = folder, simulator, stack, []
        shutil.copytree(ROOT / "config", folder / "config", ignore=shutil.ignore_patterns("state"))

    def start_daemon(self, words):
        """Leave it running, once it has made a decision."""
        process = subprocess.Popen(
            [sys.executable, "-m", "controller", *words],
            cwd=self.folder,
            env=os.environ | {"COLDSHIFT_WEB__PORT": "0", "COLDSHIFT_CONTROL__POLL": "1 s"},
            stderr=subprocess.PIPE,
            text=True,
        )
        self._stack.callback(self._stop, process)
        said = ""
        while '"event": "decision"' not in said:
            line = process.stderr.readline()
            assert line, f"{words} ended early: {said}"
            said += line

    @staticmethod
    def _stop(process):
        process.terminate()
        _, said = process.communicate()
        assert process.returncode == 0, said

    def on_free_ports(self, text):
        for protocol, usual in USUAL_URLS.items():
            text = text.replace(usual, self._simulator.servers[protocol].url)
        return text

    def run(self, line, folder):
        words = self._words(line)
        name = words[0]
        if name == "status" or INSTALLED_SITE in words:  # the README's daemon stands in
            self.run(f"coldshift run --config {LIVE_SITE}", self.folder)
            words[words.index("--config") + 1] = str(self.folder / LIVE_SITE)
        if "--config" in words:
            site = folder / words[words.index("--config") + 1]
            assert site.is_relative_to(self.folder), line
            site.write_text(self.on_free_ports(site.read_text("utf-8")), "utf-8")
        if name in ("sim", "run", "backtest"):  # once is enough, on whatever pages
            if words in self._started:
                return
            self._started.append(words)
        if name == "run":
            self.start_daemon(words)
            return
        done = invoke(words, folder)
        assert done.exit_code == 0, f"{line}\n{done.output}"
        assert done.output, line
        for flag, value in pairwise(words):
            if flag in ("--report", "--csv"):
                assert (folder / value).stat().st_size, line

    def _words(self, line):
        """What follows `coldshift`, made quick and put on free ports."""
        words = shlex.split(self.on_free_ports(line), comments=True)[1:]
        words = words[: words.index(">")] if ">" in words else words
        words += ADDED.get(words[0], [])
        if "--scenario" in words and words[0] == "sim":  # OPC UA takes seconds to start
            words += ["--protocol", "modbus"]
        return words

    @cached_property
    def recorded(self):
        """A site with three days of history, and exports of it."""
        made = commissioned(self.folder / "recorded").run(72)
        folder = made.config.parent
        shutil.copytree(self.folder / "config", folder / "config", ignore=lambda *_: ["state"])
        with reading(made.state_dir) as reader:
            quarters = reader.quarters("freezer")
        write_exports(folder, quarters)
        loads = ((when, 600 + 200 * swing) for when, swing in hourly(datetime(2026, 5, 25), 384))
        write_csv(folder / "load.csv", ["Time", "Load (kW)"], loads)
        (folder / "forecast.csv").write_text(blocks("plan.md", "csv")[0])
        (folder / "tons.txt").write_text("60\n100\n200\n80\n")
        (folder / "means.csv").write_text("mean\n0.02\n0.05\n0.09\n0.03\n")
        return made
