"""A bench for the Validator alone, and made-up readings for it."""

import math
import random
import tomllib
from functools import cache

from controller.plant_model import PlantModel
from controller.safety.validate import Memory, Validator
from controller.signals.snapshot import Snapshot
from controller.trials.commission import commissioned
from simulator.instrument import Instrument
from simulator.scenario import Sensor
from tests.controller.sites import SITE

MIN, HOUR, DAY = 60, 3600, 86400
DEGF = 5 / 9
LIMIT, FLOOR = -32 * DEGF, -39 * DEGF
HELD = LIMIT - 0.4
START = 2 * HOUR  # of whatever a test does to a reading
FIRST = "room_temperature.1"
HABITS = {
    "plain": {},
    "filtered": {"filter_s": 60.0},
    "degF": {"step": DEGF},
    "half degC": {"step": 0.5, "filter_s": 10.0},
    "slow": {"every_s": 300.0},
    "slow degF": {"every_s": 300.0, "step": DEGF},
}


@cache
def validator(rooms, switches, poll_s):
    settings = tomllib.loads(SITE) | {"control": {"poll": f"{poll_s} s"}}
    tags = settings["group"]["freezer"]["tags"]
    tags["room_temperature"] = [
        {"input": 20 + n, "type": "int16", "unit": "degF"} for n in range(rooms)
    ]
    tags["defrost"] = [{"input": 60 + n} for n in range(switches)]
    site = commissioned(settings)
    return Validator(PlantModel(site.group["freezer"]), site.control)


class Bench:
    """Feeds a Validator. Rooms, switches, the aim and other tags are functions of time."""

    def __init__(self, *rooms, switches=(), aim=HELD, poll_s=30, noise_k=0.03, seed=0, **habits):
        self.rooms, self.switches, self.poll_s, self.noise_k = rooms, switches, poll_s, noise_k
        self.aim = aim if callable(aim) else lambda _: aim
        self.sensors = [Instrument(Sensor("", **{"step": DEGF / 10} | habits)) for _ in rooms]
        self.validator = validator(len(rooms), len(switches), poll_s)
        self.memory, self.chance = Memory(), random.Random(seed)
        self.now_s, self.log, self.others = 0, {}, {}

    def run(self, until_s):
        while (now_s := self.now_s + self.poll_s) <= until_s:
            values = {name: tag(now_s) for name, tag in self.others.items()}
            for n, (room, sensor) in enumerate(zip(self.rooms, self.sensors, strict=True), 1):
                air_c = room(now_s) + self.chance.gauss(0, self.noise_k)
                values[f"room_temperature.{n}"] = sensor.read(air_c, now_s)
            values |= {f"defrost.{n}": on(now_s) for n, on in enumerate(self.switches, 1)}
            troubles = {name: ("missing", "") for name, value in values.items() if value is None}
            values = {name: value for name, value in values.items() if value is not None}
            snapshot, aim_c = Snapshot(0, self.poll_s, values, troubles), self.aim(now_s)
            self.last = self.validator.check(self.memory, snapshot, now_s, True, aim_c=aim_c)
            self.now_s, self.log[now_s] = now_s, self.last
        return self

    def first(self, test):
        return next((at_s for at_s, inputs in self.log.items() if test(inputs)), math.inf)

    def raised(self, code):
        return self.first(lambda inputs: code in inputs.causes)

    @property
    def warm_s(self):
        return self.first(lambda inputs: max(inputs.rooms_c, default=FLOOR) > LIMIT)

    @property
    def causes(self):
        return {code for inputs in self.log.values() for code in inputs.causes}

    def error_k(self, truth):
        return max(abs(inputs.rooms_c[0] - truth(at_s)) for at_s, inputs in self.log.items())


def steady(_):
    return HELD


def ramp(from_c, to_c, k_min, at_s=START):
    def air_c(now_s):
        moved_k = min(max(now_s - at_s, 0) / MIN * k_min, abs(to_c - from_c))
        return from_c + math.copysign(moved_k, to_c - from_c)

    return air_c


def stepped(by_k, air=steady, at_s=START, for_s=math.inf):
    return lambda now_s: air(now_s) + by_k * (at_s <= now_s < at_s + for_s)


def spiked(air=steady, height_k=4.0, rise_s=0, decay_s=0, at_s=START):
    def reading_c(now_s):
        age_s = now_s - at_s
        if age_s < 30 * MIN:
            return air(now_s) + height_k * min(max((age_s + 1) / (rise_s + 1), 0), 1)
        return air(now_s) + height_k * math.exp((30 * MIN - age_s - 1) / (decay_s + 1e-9))

    return reading_c


def switch(now_s):
    return float(START <= now_s < START + 30 * MIN)
