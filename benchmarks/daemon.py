"""The daemon's footprint, on real sockets: `python -m benchmarks.daemon [memory|soak|scaling]`."""

import asyncio
import gc
import json
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.request import urlopen

import psutil

from benchmarks.choosing import parse_choices
from controller.daemon.link import connect
from controller.daemon.logs import make_log, silence_libraries
from controller.daemon.narrator import Narrator
from controller.daemon.recorder import Recorder
from controller.store.writer import Writer
from controller.trials import commission, lockstep
from simulator.rig import serving
from tests.trial import scenario

CONFIG = Path(__file__).parent.parent / "config"
COMMAND = [sys.executable, "-m", "controller"]
PARTS = "memory", "scaling", "soak"


@contextmanager
def running(*arguments, **options):
    process = subprocess.Popen(arguments, text=True, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def peak_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def bare_imports_mb():
    imports = "import asyncua, pymodbus.client, numpy, CoolProp, structlog, pydantic_settings"
    program = f"{imports}; print(flush=True); input()"
    with running(
        sys.executable, "-c", program, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as peer:
        peer.stdout.readline()
        return peak_mb(peer.pid)


@contextmanager
def simulated_site(folder: str) -> Iterator[Path]:
    """The site file of two groups, one on each protocol, while a simulator serves them."""
    sim = "sim", "--scenario", "freezer-cooler", "--modbus-port", "0", "--opcua-port", "0", "--json"
    with running(*COMMAND, *sim, stdout=subprocess.PIPE) as plant:
        urls = json.loads("".join(iter(plant.stdout.readline, "}\n")) + "}")["urls"]
        text = (CONFIG / "freezer-cooler.toml").read_text()
        text = text.replace("modbus://127.0.0.1:5020", urls["modbus"])
        text = text.replace("opc.tcp://127.0.0.1:4840", urls["opcua"])
        path = Path(folder, "site.toml")
        path.write_text(text)
        yield path


def daemon_peak_mb(site: Path) -> float:
    """With the economic planner at work, and its web page read for half a minute."""
    env = {
        "COLDSHIFT_TARIFF__FILE": str(CONFIG / "tariff.toml"),
        "COLDSHIFT_CONTROL__POLICY": "economic",
        "COLDSHIFT_CONTROL__POLL": "0.2 s",
        "COLDSHIFT_WEB__PORT": "0",
        "XDG_CACHE_HOME": str(site.parent),
    }
    with running(*COMMAND, "run", "--config", site, env=env, stderr=subprocess.PIPE) as daemon:
        records = map(json.loads, daemon.stderr)
        page = next(record["url"] for record in records if "url" in record)
        next(record for record in records if record.get("policy") == "economic")
        for _ in range(30):
            for route in ("", "metrics"):
                urlopen(page + route).read()
            time.sleep(1)
        return peak_mb(daemon.pid)


def memory():
    with tempfile.TemporaryDirectory() as folder, simulated_site(folder) as site:
        own_mb = daemon_peak_mb(site)
    peer_mb = bare_imports_mb()
    print(
        f"peak resident {own_mb:.0f} MB: {own_mb / peer_mb:.2f} x the bare imports' {peer_mb:.0f}"
    )


async def exercise(protocol, groups, rounds, cycles, *, reconnects=0):
    """Yields after each round of cycles, with the daemon's log and store running."""
    built = scenario()
    built = replace(
        built, groups=tuple(replace(built.groups[0], name=f"g{n}") for n in range(groups))
    )
    plant = lockstep.plant_for(built, 5)
    async with serving(plant, {protocol: 0}) as rig:
        server = rig.servers[protocol]
        with tempfile.TemporaryDirectory() as folder:
            settings = commission.site_settings(built, "UTC", url=server.url)
            settings["control"]["poll"], settings["site"]["state_dir"] = "5 s", folder
            site = commission.commissioned(settings)
            driver, writer = connect(site, "simulator", writing=True), Writer(site)
            daemon = lockstep.daemon_for(rig, site, driver)
            writer.start()
            recorder = Recorder(daemon, writer)
            log = make_log(site, daemon.clock, None, recorder.event)
            daemon.observers += [Narrator(log).cycle, recorder.cycle]
            for _ in range(rounds):
                polling_s = 0.0
                for cycle in range(cycles):
                    if reconnects and cycle % (cycles // reconnects) == 0:
                        await server.stop()
                        await server.start()
                    start_s = time.perf_counter()
                    await daemon.poll("simulator")
                    polling_s += time.perf_counter() - start_s
                    await rig.advance(5)
                yield polling_s / cycles, daemon.groups["g0"].latest.decision.state
            await driver.close()
            writer.close()


async def soak(protocol, cycles, reconnects):
    process, done = psutil.Process(), 0
    async for _, state in exercise(protocol, 1, 5, cycles // 5, reconnects=reconnects // 5):
        gc.collect()
        done += 1
        print(
            f"{protocol}: {done * cycles // 5:6} cycles, {done * reconnects // 5:4} reconnects: "
            f"{process.memory_info().rss / 1e6:.1f} MB, {len(asyncio.all_tasks())} tasks, "
            f"{process.num_fds()} descriptors, {state}",
            flush=True,
        )


async def scaling():
    each_s = {}
    for groups in (5, 10, 25, 50):
        cycle_s = min([seconds async for seconds, _ in exercise("modbus", groups, 3, 40)])
        each_s[groups] = cycle_s / groups
        print(
            f"{groups:2} groups: {cycle_s * 1e3:5.1f} ms, {each_s[groups] / each_s[5]:.2f} x each"
        )


def main() -> None:
    parts = parse_choices(ArgumentParser(description=__doc__), PARTS).which or PARTS
    silence_libraries()
    if "memory" in parts:
        memory()
    if "scaling" in parts:
        asyncio.run(scaling())
    if "soak" in parts:
        asyncio.run(soak("modbus", 100_000, 1000))
        asyncio.run(soak("opcua", 20_000, 1000))


if __name__ == "__main__":
    main()
