"""The real daemon, its page and a simulated plant, on an event loop in another thread."""

import asyncio
import http.client
import json
import threading
from contextlib import AsyncExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from prometheus_client.parser import text_string_to_metric_families

from controller.daemon.logs import make_log
from controller.trials import commission, lockstep
from controller.web import serving
from simulator import synthetic
from simulator.reference import Reference
from simulator.rig import Rig
from simulator.scenario import Scenario
from tests.trial import bare_plant

ZONE, HOUR_S, DAY_S = "America/Chicago", 3600.0, 86400.0
START_S = datetime(2027, 7, 12, 9, tzinfo=ZoneInfo(ZONE)).timestamp()  # a Monday


def scenario(names, faults, plant=bare_plant):
    since_s = START_S - 21 * DAY_S
    groups = [
        replace(
            plant(
                synthetic.warehouse_load(
                    since_s, 28, ZONE, seed, base_kw=260, receiving_kw=220, door_kw=50
                )
            ),
            name=name,
        )
        for seed, name in enumerate(names, 1)
    ]
    weather = synthetic.wet_bulb(since_s, 28, ZONE, 1)
    return Scenario("Cold store", START_S, tuple(groups), weather, faults=tuple(faults))


def in_us_units(settings):
    for group in settings["group"].values():
        lowest_kpa = float(group["suction"]["min"].split()[0])
        group["suction"]["min"] = f"{(lowest_kpa - 101.325) / 6.894757} psig"
        group["capacity"] = f"{float(group['capacity'].split()[0]) / 3.516853} TR"
        group["room_limit"] = "-0.4 degF"


class Served:
    def __init__(
        self, folder, *, names=("freezer",), faults=(), tariff=None, web=None, edit=None, fans=False
    ):
        plant = scenario(names, faults, Reference("fast").group if fans else bare_plant)
        settings = commission.site_settings(plant, ZONE, "economic" if tariff else "rhh")
        settings["site"]["state_dir"] = str(folder)
        settings["web"] = {"port": 0} | (web or {})
        if edit:
            edit(settings)
        site = commission.commissioned(settings)
        self.rig = Rig(lockstep.plant_for(plant, site.control.poll_s))
        self.daemon = lockstep.daemon_for(self.rig, site, lockstep.PanelDriver(self.rig), tariff)
        self.records, self.url = [], None
        self.loop, self._stack = asyncio.new_event_loop(), AsyncExitStack()

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    def start(self):
        daemon = self.daemon
        log = make_log(daemon.site, daemon.clock, None, lambda line, _: self.records.append(line))
        self.url = self.call(self._stack.enter_async_context(serving(daemon, log)))

    def stop(self):
        self.call(self._stack.aclose())

    def run(self, seconds):
        self.call(lockstep.run(self.rig, self.daemon, seconds))

    def stall(self, seconds):
        """Time passes, and no cycle runs."""
        self.call(self.rig.advance(30.0, round(seconds / 30)))

    @property
    def address(self):
        return "127.0.0.1", urlsplit(self.url).port

    @property
    def decision(self):
        return self.daemon.groups["freezer"].latest.decision

    def get(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection(*self.address, timeout=30)
        try:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            response.text = response.read().decode()
        finally:
            connection.close()
        return response

    def page(self):
        return json.loads(self.get("/page.json").text)

    def metrics(self):
        """By name, followed by the values of its labels in their names' order."""
        return {
            (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
            for family in text_string_to_metric_families(self.get("/metrics").text)
            for sample in family.samples
        }


@contextmanager
def served(folder, *, start=True, **options):
    site = Served(folder, **options)
    thread = threading.Thread(target=site.loop.run_forever, daemon=True)
    thread.start()
    try:
        if start:
            site.start()
        yield site
    finally:
        site.stop()
        site.loop.call_soon_threadsafe(site.loop.stop)
        thread.join()
        site.loop.close()
