"""A compressor panel with no program, on either protocol, and the daemon on a clock of its own."""

import asyncio
import random
import struct
import time
from urllib.parse import urlsplit

from asyncua import ua

from controller.cosim.stand_ins import FedClock
from controller.daemon.daemon import Daemon
from controller.daemon.link import connect
from controller.settings.load import parse_site
from tests.controller.settings.sites import PATH, written
from tests.drivers.opcua_plc import URI

POLL_S = 20.0
ADDRESSES = {"suction": 0, "shown": 5, "room": 20, "enable": 100, "setpoint": 201, "beat": 210}
START = {"suction": 217, "shown": 217, "room": -40, "enable": 1, "setpoint": 217, "beat": 0}


class Panel:
    """Its numbers are signed tenths. `keeps` is what it makes of a setpoint that is written."""

    def __init__(self):
        self.values, self.setpoints, self.keeps = dict(START), [], lambda raw: raw
        self.busy_beats = 0

    def took(self, name, raw):
        if name == "setpoint":
            self.setpoints.append(raw)
            raw = self.values["shown"] = self.values["suction"] = self.keeps(raw)
        self.values[name] = raw

    def is_busy(self, name):
        """For the heartbeat that follows a setpoint."""
        busy = name == "beat" and self.busy_beats > 0 and bool(self.setpoints)
        self.busy_beats -= busy
        return busy

    def measured(self, name, unit, **keys):
        kind = {"type": "int16"} if isinstance(self, ModbusPanel) else {}
        return self.tag(name, scale=0.1, unit=unit, **kind, **keys)


class ModbusPanel(Panel):
    async def start(self, device):
        self.device, self.url, self.hidden = device, device.url, set()
        answer, names = device._answer, {address: name for name, address in ADDRESSES.items()}

        def quirky(pdu, function, address, number):
            device.holding.update({ADDRESSES[n]: raw & 0xFFFF for n, raw in self.values.items()})
            if function == 3 and names.get(address) in self.hidden:
                return bytes([0x83, 2])
            if function == 6 and self.is_busy(names[address]):
                return bytes([0x86, 6])
            if function == 6:
                self.took(names[address], struct.unpack(">h", pdu[3:5])[0])
            return answer(pdu, function, address, number)

        device._answer = quirky
        return self

    def tag(self, name, **keys):
        return {"holding": ADDRESSES[name]} | keys

    async def show(self):
        """Its registers are filled at each request."""


class OpcUaPanel(Panel):
    async def start(self, plc):
        self.plc, self.url, self.hidden = plc, plc.url, set()
        self._nodes = {name: await plc.add(name, raw, "Int16") for name, raw in START.items()}

        def before():
            if self.is_busy(plc.written):
                raise ua.uaerrors.BadResourceUnavailable

        async def after():
            self.took(plc.written, plc.writes[-1].Value)
            await self.show()

        plc.on_write, plc.after_write = before, after
        return self

    def tag(self, name, **keys):
        return {"node": f"nsu={URI};s={name}"} | keys

    async def show(self):
        for name, node in self._nodes.items():
            status = ua.StatusCodes.BadNotReadable if name in self.hidden else 0
            variant = ua.Variant(self.values[name], ua.VariantType.Int16)
            await self.plc.show(node.nodeid, variant, StatusCode=ua.StatusCode(status))


class Impatient:
    """A relay that loses whatever is sent too soon after a connection opens, or after a reply."""

    def __init__(self, url, *, gap_s=0.0, delay_s=0.0):
        self._behind, self._gap_s, self._delay_s = urlsplit(url), gap_s, delay_s

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.url = f"{self._behind.scheme}://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()

    async def _join(self, client_reader, client_writer):
        deaf_until = time.monotonic() + self._delay_s
        reader, writer = await asyncio.open_connection("127.0.0.1", self._behind.port)

        async def pump(source, sink):
            nonlocal deaf_until
            try:
                while data := await source.read(65536):
                    if source is reader:
                        deaf_until = time.monotonic() + self._gap_s
                    if source is reader or time.monotonic() >= deaf_until:
                        sink.write(data)
            except ConnectionError:
                pass
            sink.close()

        await asyncio.gather(pump(client_reader, writer), pump(reader, client_writer))


def settings(panel, changes=None, **tags):
    """The freezer of `coldshift init`, in control of this panel."""
    usual = {
        "suction_pressure": panel.measured("suction", "psia"),
        "room_temperature": panel.measured("room", "degF"),
        "enable": panel.tag("enable"),
        "setpoint": panel.measured("setpoint", "psia"),
        "heartbeat": panel.tag("beat"),
    }
    site = {
        "site.mode": "control",
        "control.poll": f"{POLL_S} s",
        "control.policy": "myopic",
        "plc": {"engine_room": {"url": panel.url, "timeout": "20 s"}},
        "group.freezer.suction.fallback": "7 psig",
        "group.freezer.probe": False,
        "group.freezer.tags": {name: tag for name, tag in (usual | tags).items() if tag},
    }
    return written(site | (changes or {}))


class Running:
    """The room starts cold, so that suction rises."""

    def __init__(self, site, *panels):
        self.site, self._panels = parse_site(site, PATH), panels
        self.clock, self.room = FedClock(1.78e9), START["room"]
        self.decisions, self._chance = [], random.Random(0)

    async def __aenter__(self):
        drivers = {plc: connect(self.site, plc, writing=True) for plc in self.site.plc}
        self.daemon = Daemon(self.site, drivers, self.clock, simulated=True)
        self.daemon.observers.append(lambda cycle: self.decisions.append(cycle.decision))
        return self

    async def __aexit__(self, *_):
        for link in self.daemon.links.values():
            await link.driver.close()

    @property
    def last(self):
        return self.decisions[-1]

    @property
    def alarms(self):
        return {code for each in self.decisions for code in each.alarms}

    async def polls(self, count):
        for _ in range(count):
            self.clock.time_s += POLL_S
            for panel in self._panels:
                panel.values["room"] = self.room + self._chance.randint(0, 1)
                await panel.show()
            await self.daemon.poll_all()
        return self
