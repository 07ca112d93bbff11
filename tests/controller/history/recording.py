"""Makes real history quickly: the daemon and its store against the simulator, in simulated time."""

import asyncio
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from unittest import mock
from zoneinfo import ZoneInfo

from typer.testing import CliRunner

from controller.cli.main import build_app
from controller.daemon.logs import make_log
from controller.daemon.narrator import Narrator
from controller.daemon.recorder import Recorder
from controller.settings.load import load_site
from controller.store import writer as store_writer
from controller.store.schema import FILE_NAME
from controller.tariffs import load_tariff
from controller.trials import commission, lockstep
from simulator import synthetic
from simulator.reference import Reference
from simulator.rig import Rig
from simulator.scenario import Scenario
from tests.trial import bare_plant

ZONE = "America/Los_Angeles"
HOUR, DAY = 3600.0, 86400.0
START_S = datetime(2024, 6, 4, tzinfo=ZoneInfo(ZONE)).timestamp()  # a Tuesday
TARIFF = """
currency = "USD"
[[energy]]
name = "peak"
hours = "16:00-21:00"
per_kwh = 0.25
[[energy]]
name = "other hours"
per_kwh = 0.10
[[demand]]
name = "maximum"
per_kw = 15.0
"""


def scenario(*faults, names=("freezer",), plant=bare_plant, **more):
    past_s = START_S - 14 * DAY
    load = synthetic.warehouse_load(past_s, 22, ZONE, 1, base_kw=300, receiving_kw=250, door_kw=60)
    groups = tuple(replace(plant(load), name=name) for name in names)
    wet_bulb = synthetic.wet_bulb(past_s, 22, ZONE, 1)
    return Scenario("Test store", START_S, groups, wet_bulb, faults=faults, **more)


def with_fans(*, room_setpoint=True):
    """The reference plant, whose fans cycle with their coils."""
    return scenario(plant=Reference("fast", room_setpoint=room_setpoint).group)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def toml_text(settings):
    return "".join(f"{key} = {_toml(value)}\n" for key, value in settings.items())


def site_file(folder, plant, policy="rhh", *, priced=False, edit=lambda settings: None):
    settings = commission.site_settings(plant, ZONE, policy) | {"web": {"enabled": False}}
    folder.mkdir(exist_ok=True)
    if priced:
        (folder / "tariff.toml").write_text(TARIFF)
        settings["tariff"] = {"file": "tariff.toml"}
    edit(settings)
    path = folder / "site.toml"
    path.write_text(toml_text(settings))
    return path


@dataclass
class Recording:
    config: Path
    rig: Rig

    @property
    def site(self):
        return load_site(self.config)

    @property
    def state_dir(self):
        return self.config.parent / "state"

    def run(self, hours, polled=lambda daemon: None):
        """One start and stop of the daemon, which resumes from the stored state."""
        site, rig = self.site, self.rig
        tariff = site.tariff and load_tariff(site.tariff.file, ZONE)
        daemon = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig), tariff)
        self.state_dir.mkdir(exist_ok=True)
        with mock.patch.object(store_writer, "MOST_WAITING", 10**6):  # we outrun any disk
            writer = store_writer.Writer(site)
            stored = writer.start()
            for name in stored.keys() & daemon.groups.keys():
                saved_s, state = stored[name]
                daemon.groups[name].state = state
                daemon.groups[name].decider.resume(state, rig.plant.time_s - saved_s)
            recorder = Recorder(daemon, writer)
            log = make_log(site, daemon.clock, None, recorder.event)
            daemon.observers += [Narrator(log).cycle, recorder.cycle]
            log.info("started", message="coldshift started")
            asyncio.run(lockstep.run(rig, daemon, hours * HOUR, lambda: polled(daemon)))
            recorder.finish()
            writer.close(120)
        assert writer.problem is None
        return self

    def idle(self, hours):
        asyncio.run(self.rig.advance(60, round(hours * 60)))
        return self

    def copy(self, folder):
        shutil.copytree(self.config.parent, folder, dirs_exist_ok=True)
        return Recording(folder / self.config.name, self.rig)

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.state_dir / FILE_NAME)) as database, database:
            return database.execute(statement, values).fetchall()

    def rewrite(self, old, new, name="site.toml"):
        path = self.config.with_name(name)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def ask(self, command, *args, code=0):
        """Run a command in this process. InputError and RunError are raised."""
        words = [command, "--config", str(self.config), *map(str, args)]
        result = CliRunner().invoke(build_app(), words, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.stdout

    def ask_json(self, *args, code=0):
        return json.loads(self.ask(*args, "--json", code=code))


def commissioned(folder, plant=None, policy="rhh", **options):
    plant = plant or scenario()
    config = site_file(folder, plant, policy, **options)
    return Recording(config, Rig(lockstep.plant_for(plant, load_site(config).control.poll_s)))
