"""The plant as a client sees it: tags with sensor noise, quantisation and faults."""

import math

import numpy as np

from simulator.instrument import Instrument
from simulator.plant import Plant, Unit
from simulator.scenario import Fault, SensorFailure
from simulator.tags import Tag, tags_of

IMPLAUSIBLE = 3000.0  # an open circuit, read as full scale


def _fail_sensors(truth: dict[str, float], faults: tuple[Fault, ...]) -> dict[str, SensorFailure]:
    """Adds any offsets to `truth`, and returns the other failures by tag."""
    failed: dict[str, SensorFailure] = {}
    for fault in faults:
        if fault.kind == "sensor" and fault.failure == "offset":
            truth[fault.tag] = truth.get(fault.tag, 0.0) + fault.by_k
        elif fault.kind == "sensor":
            failed[fault.tag] = fault.failure
    return failed


class Panel:
    """`values` holds each tag by its node name, in its own unit; None is no reading."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.tags = tags_of(plant.scenario, external_plc=plant.external_plc)
        self.values: dict[str, float | None] = {}
        # Unpacked once, since a backtest samples every tag a quarter of a million times.
        self._by_group = {
            name: [
                (t.name, t.node, t.shown(0), t.shown(1) - t.shown(0), t.noise, t.type == "float32")
                for t in self.tags
                if t.group == name
            ]
            for name in plant.units
        }
        self._instruments = {
            f"{group.name}.{sensor.tag}": Instrument(sensor)
            for group in plant.scenario.groups
            for sensor in group.sensors
        }
        self._noise = np.random.default_rng(plant.scenario.seed)
        self.sample()

    def sample(self) -> None:
        values, errors = self.values, self._noise.standard_normal(len(self.tags)).tolist()
        for group, unit in self.plant.units.items():
            if unit.stopped:
                continue  # a stopped CPU goes on serving its last values
            truth = self._truth(unit)
            failed = _fail_sensors(truth, unit.faults)
            for name, node, zero, scale, noise, relative in self._by_group[group]:
                if name not in failed:
                    value = zero + scale * truth[name]
                    value += noise * errors.pop() * (value if relative else 1)
                    if instrument := self._instruments.get(node):
                        value = zero + scale * instrument.read(
                            (value - zero) / scale,
                            self.plant.elapsed_s,
                            defrosting=bool(truth.get(name.replace("room_temperature", "defrost"))),
                        )
                    values[node] = round(value * 10) / 10
                elif failed[name] != "frozen":
                    values[node] = IMPLAUSIBLE if failed[name] == "implausible" else None

    def write(self, tag: Tag, value: float) -> bool:
        """Whether the PLC accepts the write."""
        unit = self.plant.units[tag.group]
        if not tag.writable or not math.isfinite(value):
            return False
        if tag.name in ("setpoint", "room_setpoint"):
            if unit.fault("write_refused"):
                return False
            self.plant.totals.setpoint_writes += 1
        self.values[tag.node] = value
        handover = unit.plc.handover
        match tag.name:
            case "setpoint" if not unit.fault("write_reverted"):
                handover.setpoint_kpa = tag.inside(value)
            case "room_setpoint" if not unit.fault("write_reverted"):
                handover.room_setpoint_c = tag.inside(value)
            case "heartbeat":
                handover.heartbeat = int(value)
            case "enable":
                handover.enable = bool(value)
            case "capacity_command":
                unit.capacity_command = min(max(tag.inside(value), 0.0), 1.0)
            case "thermostat_command":
                unit.thermostat_command_c = tag.inside(value)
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
            "curtail": bool(unit.faults and unit.fault("curtail")),
            "plc_counter": unit.plc.counter,
            "remote": handover.remote,
            "setpoint": handover.setpoint_kpa,
            "active_setpoint": handover.active_kpa,
            "room_setpoint": handover.room_setpoint_c,
            "heartbeat": handover.heartbeat,
            "capacity_command": unit.capacity_command,
            "thermostat_command": unit.thermostat_command_c,
        }
        for number, room in enumerate(physics.rooms, 1):
            truth[f"room_temperature_{number}"] = room.store.air_c
            truth[f"defrost_{number}"] = room.defrosting
        return truth
