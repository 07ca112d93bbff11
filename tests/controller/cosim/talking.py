"""A site's folder, and ways to talk to `coldshift cosim` in it."""

import json
import math
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

from tests.conftest import ROOT

SITE = (ROOT / "config/cosim/site.toml").read_text("utf-8")
START_S = 1341100800  # 1 July 2012, UTC
PIPE = subprocess.PIPE


def tags(step=0, **changes):
    """Readings that keep moving, from a plant that ignores what is written."""
    swing = math.sin(step / 100)
    return {
        "suction_pressure": 140 + swing,
        "room_temperature": [-20 + 0.2 * swing],
        "load": 200 + 20 * swing,
        "enable": True,
        "setpoint": 140.0,
        "heartbeat": 0,
    } | changes


def poll(step=0, step_s=60, **changes):
    return {"time": START_S + step * step_s, "groups": {"freezer": tags(step, **changes)}}


def encoded(polls):
    return b"".join(p if isinstance(p, bytes) else f"{json.dumps(p)}\n".encode() for p in polls)


def ask(process, line):
    process.stdin.write(encoded([line]))
    process.stdin.flush()
    return json.loads(process.stdout.readline())["groups"]


def follow(process, steps, **registers):
    """Plays a PLC that keeps what is written, and whose suction follows at once."""
    answers, registers = [], {"setpoint": 140.0} | registers
    for step in steps:
        line = poll(step, suction_pressure=registers["setpoint"], **registers)
        answers.append(ask(process, line)["freezer"])
        registers |= answers[-1]["writes"]
    return answers


def answers(done):
    return [json.loads(line)["groups"] for line in done.stdout.splitlines()]


def logged(text, event=None):
    records = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    return [record for record in records if event in (None, record["event"])]


class Folder:
    def __init__(self, path, site):
        path.mkdir(exist_ok=True)
        self.path, self.config, self.state = path, path / "site.toml", path / "state"
        self.config.write_text(site, "utf-8")

    def edit(self, old, new):
        text = self.config.read_text("utf-8")
        assert old in text
        self.config.write_text(text.replace(old, new), "utf-8")

    def add(self, text):
        self.config.write_text(self.config.read_text("utf-8") + text, "utf-8")

    def words(self, name, *options):
        return [sys.executable, "-m", "controller", name, "--config", str(self.config), *options]

    def command(self, name, *options, polls=(), env=None, **how):
        done = subprocess.run(
            self.words(name, *map(str, options)),
            input=encoded(polls),
            capture_output=True,
            env=os.environ | (env or {}),
            **how,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def cosim(self, polls, **how):
        return self.command("cosim", polls=polls, **how)

    @contextmanager
    def running(self):
        """Its log is in `self.log` afterwards."""
        with (self.path / "log").open("w+") as log:
            words = self.words("cosim")
            with subprocess.Popen(words, stdin=PIPE, stdout=PIPE, stderr=log) as process:
                yield process
        self.log = (self.path / "log").read_text("utf-8")
        assert "Traceback" not in self.log, self.log

    def sql(self, statement):
        with closing(sqlite3.connect(self.state / "coldshift.sqlite")) as database, database:
            return database.execute(statement).fetchall()

    def count(self, table):
        return self.sql(f"SELECT count(*) FROM {table}")[0][0]

    def contents(self):
        return {path.name: path.read_bytes() for path in self.state.iterdir()}
