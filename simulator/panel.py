"""The plant as a client sees it: tags with sensor noise, quantisation and faults."""

import math
import random

from simulator.plant import Plant, Unit
from simulator.tags import Tag, tags_of

IMPLAUSIBLE = 3000.0  # an open circuit, read as full scale


class Panel:
    """`values` holds each tag by its node name, in its own unit; None is no reading."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.tags = tags_of(plant.scenario, external_plc=plant.external_plc)
        self.values: dict[str, float | None] = {}
        self._by_group = {
            name: [(tag, tag.node) for tag in self.tags if tag.group == name]
            for name in plant.units
        }
        self._noise = random.Random(plant.scenario.seed)
        self.sample()

    def sample(self) -> None:
        for name, unit in self.plant.units.items():
            if unit.stopped:
                continue  # a stopped CPU goes on serving its last values
            truth = self._truth(unit)
            failed = {f.tag: f.failure for f in unit.faults if f.kind == "sensor"}
            for tag, node in self._by_group[name]:
                value = tag.shown(truth[tag.name])
                if tag.noise:
                    error = self._noise.gauss(0, tag.noise)
                    value += error * value if tag.type == "float32" else error
                match failed.get(tag.name):
                    case None:
                        self.values[node] = round(value * 10) / 10
                    case "dead":
                        self.values[node] = None
                    case "implausible":
                        self.values[node] = IMPLAUSIBLE

    def write(self, tag: Tag, value: float) -> bool:
        """Whether the PLC accepts the write."""
        unit = self.plant.units[tag.group]
        if not tag.writable or not math.isfinite(value):
            return False
        if tag.name == "setpoint":
            if unit.fault("write_refused"):
                return False
            self.plant.totals.setpoint_writes += 1
        self.values[tag.node] = value
        handover = unit.plc.handover
        match tag.name:
            case "setpoint" if not unit.fault("write_reverted"):
                handover.setpoint_kpa = tag.inside(value)
            case "heartbeat":
                handover.heartbeat = int(value)
            case "enable":
                handover.enable = bool(value)
            case "capacity_command":
                unit.external.capacity = min(max(tag.inside(value), 0.0), 1.0)
            case "thermostat_command":
                unit.external.cut_out_c = tag.inside(value)
        return True

    def _truth(self, unit: Unit) -> dict[str, float]:
        physics, handover = unit.physics, unit.plc.handover
        fluid = physics.machines.fluid
        truth = {
            "suction_pressure": fluid.pressure_kpa(physics.suction_c),
            "discharge_pressure": fluid.pressure_kpa(physics.condensing_c),
            "load_arriving": physics.arriving_kw,
            "load_removed": physics.removed_kw,
            "compressor_power": physics.power_kw,
            "site_power": self.plant.site_kw,
            "enable": handover.enable,
            "plc_counter": unit.plc.counter,
            "remote": handover.remote,
            "setpoint": handover.setpoint_kpa,
            "active_setpoint": handover.active_kpa,
            "heartbeat": handover.heartbeat,
            "capacity_command": unit.external.capacity,
            "thermostat_command": unit.external.cut_out_c,
        }
        for number, room in enumerate(physics.rooms, 1):
            truth[f"room_temperature_{number}"] = room.air_c
        return truth
