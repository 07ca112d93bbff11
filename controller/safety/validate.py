"""Decides which readings may be believed."""

import math
from dataclasses import dataclass, field

from controller.cycle.snapshot import Snapshot, Trouble
from controller.settings.site import Control
from controller.thermo.plant import PlantModel

SUDDEN_FALL_K = 2.5  # in one poll: a shorted or swapped sensor, not a room
LEAST_FROZEN_POLLS = 30  # a live sensor repeats itself a few times by chance
DISTRUST_S = 3600.0
MOVED_KPA = 5.0  # a setpoint change that any live suction reading shows


@dataclass
class Memory:
    """What past polls tell about the next one."""

    steady: dict[str, tuple[float, float]] = field(default_factory=dict)  # value, since when
    setpoint_at_steady_kpa: float = 0.0
    fell: dict[str, tuple[float, float]] = field(default_factory=dict)  # from what, when
    counter_moved: bool = False


@dataclass(slots=True)
class Inputs:
    values: dict[str, float]  # only those that may be believed
    rooms_c: list[float]
    causes: dict[str, str]  # of alarms, by code
    healthy: bool  # enough is known to decide and write
    blind: bool  # some room sensor is out


class Validator:
    def __init__(self, model: PlantModel, control: Control) -> None:
        group, fluid = model.group, model.fluid
        self._tags = tags = group.tags
        self._frozen_after_s = max(control.frozen_after_s, LEAST_FROZEN_POLLS * control.poll_s)
        self._stopped_after_s = max(control.stale_after_s, 1.5 * control.poll_s)
        warmest_c = max(group.room_limit_c, model.highest_suction_c) + 25
        self._plausible = {
            "suction_pressure": (
                fluid.saturation_kpa(model.lowest_suction_c - 15),
                fluid.saturation_kpa(warmest_c),
            ),
            "discharge_pressure": (group.suction.min_kpa, fluid.critical_kpa),
            "load": (-0.05 * group.capacity_kw, 3 * group.capacity_kw),
            "compressor_power": (-0.01 * group.capacity_kw, 2 * group.capacity_kw),
            "site_power": (-1e6, 1e6),
        } | dict.fromkeys(tags.rooms, (group.room_floor_c - 15, group.room_limit_c + 45))
        self._watched = (*tags.rooms, "suction_pressure", "load")
        self._needed = {"suction_pressure", "setpoint", "enable", "plc_counter", "heartbeat"}

    def check(self, memory: Memory, snapshot: Snapshot, now_s: float) -> Inputs:
        values, troubles = dict(snapshot.values), dict(snapshot.troubles)
        for name, value in snapshot.values.items():
            low, high = self._plausible.get(name, (-math.inf, math.inf))
            if not low <= value <= high:
                troubles[name] = "implausible", "too high" if value > high else "too low"
            elif name in self._watched and (trouble := self._history(memory, name, values, now_s)):
                troubles[name] = trouble
        for name in troubles:
            values.pop(name, None)

        rooms_c = [values[name] for name in self._tags.rooms if name in values]
        causes = self._causes(troubles, bool(rooms_c)) if troubles else {}
        running = self._plc_running(memory, values, now_s, causes)
        healthy = running and not causes.keys() - {"sensor_lost"}
        return Inputs(values, rooms_c, causes, healthy, len(rooms_c) < len(self._tags.rooms))

    def _history(
        self, memory: Memory, name: str, values: dict[str, float], now_s: float
    ) -> tuple[Trouble, str] | None:
        value, setpoint_kpa = values[name], values.get("setpoint", memory.setpoint_at_steady_kpa)
        last, since_s = memory.steady.get(name, (None, now_s))
        if value != last:
            memory.steady[name] = value, now_s
            if name == "suction_pressure":
                memory.setpoint_at_steady_kpa = setpoint_kpa
        elif now_s - since_s >= self._frozen_after_s:
            # Steady suction under a steady setpoint is normal, and so is no load.
            if name == "suction_pressure":
                frozen = abs(setpoint_kpa - memory.setpoint_at_steady_kpa) >= MOVED_KPA
            else:
                frozen = name != "load" or value != 0
            if frozen:
                return "frozen", f"unchanged for over {self._frozen_after_s / 60:.0f} min"

        if name in self._tags.rooms:
            if last is not None and last - value > SUDDEN_FALL_K:
                memory.fell.setdefault(name, (last, now_s))
            if name in memory.fell:
                before_c, when_s = memory.fell[name]
                if before_c - value > SUDDEN_FALL_K / 2 and now_s - when_s < DISTRUST_S:
                    return "implausible", "fell faster than a room can"
                del memory.fell[name]
        return None

    def _causes(self, troubles: dict[str, tuple[Trouble, str]], sees_room: bool) -> dict[str, str]:
        trouble, detail = troubles.get("setpoint", (None, ""))
        if trouble == "unreachable":
            return {"link_lost": detail}
        needed = self._needed if sees_room else self._needed | set(self._tags.rooms or ["load"])
        found: dict[str, list[str]] = {}
        for name, (trouble, detail) in troubles.items():
            code = "link_lost" if trouble == "unreachable" else f"reading_{trouble}"
            found.setdefault(code if name in needed else "sensor_lost", []).append(
                f"{name}: {detail or trouble}"
            )
        return {code: "; ".join(details) for code, details in found.items()}

    def _plc_running(
        self, memory: Memory, values: dict[str, float], now_s: float, causes: dict[str, str]
    ) -> bool:
        if "plc_counter" not in values:
            # After a gap the counter must be seen to move again.
            memory.steady.pop("plc_counter", None)
            memory.counter_moved = False
            return self._tags.plc_counter is None
        count = values["plc_counter"]
        last, since_s = memory.steady.setdefault("plc_counter", (count, now_s))
        if count != last:
            memory.steady["plc_counter"], memory.counter_moved = (count, now_s), True
        elif now_s - since_s >= self._stopped_after_s:
            causes["plc_stopped"] = f"plc_counter stays at {count:.0f}"
            return False
        return memory.counter_moved
