"""Decides which readings may be believed."""

import math
from dataclasses import dataclass, field, replace

from controller.plant_model import PlantModel
from controller.safety.drift import Drift
from controller.safety.leaps import Leaps
from controller.safety.sensors import SensorWatch, Troubles
from controller.safety.steering import Steering
from controller.safety.switches import Switches
from controller.safety.track import Track
from controller.settings.site import Control
from controller.signals.inputs import Inputs
from controller.signals.snapshot import Snapshot, Trouble

NEEDED = ("suction_pressure", "setpoint", "room_setpoint", "enable", "plc_counter", "heartbeat")


@dataclass
class Memory:
    """What past polls tell about the next one."""

    tracks: dict[str, Track] = field(default_factory=dict)
    count: float | None = None  # plc_counter
    counted_s: float = 0.0  # when it last changed
    counter_moved: bool = False
    counter_fell_s: float | None = None  # as it does when the PLC restarts
    steering: Steering = field(default_factory=Steering)
    drift: Drift = field(default_factory=Drift)
    meter: Leaps = field(default_factory=Leaps)
    false_zero_s: float = 0.0  # for how long the meter's present zero has been doubted
    meant_on: dict[str, float] = field(default_factory=dict)  # of each `enable`

    def resumed(self, *, accept_drift: bool = False) -> "Memory":
        """What outlives a restart: each sensor's habits, and what is held against it.

        `accept_drift` is for a site with no `enable` switch by which to clear `sensor_drift`.
        """
        drift = replace(self.drift)
        if accept_drift:
            drift.accept()
        tracks = {name: replace(track, air=None) for name, track in self.tracks.items()}
        return Memory(tracks, drift=drift, meter=self.meter, meant_on=self.meant_on)


class Validator:
    def __init__(self, model: PlantModel, control: Control) -> None:
        group, fluid = model.group, model.fluid
        self._tags = tags = group.tags
        self._sensors = SensorWatch(group, control)
        self._stopped_after_s, self._gap_s = control.stopped_after_s, control.gap_s
        warmest_c = max(group.room_limit_c, model.highest_suction_c) + 25
        self._most_power_kw = 2 * group.compressors_kw
        self._usual_power_kw = group.compressors_kw / 2  # flat out, at a COP of 2
        self._sure_kw = group.capacity_kw / 10  # more than the model of an idle plant errs by
        self._plausible = {
            "suction_pressure": (
                fluid.saturation_kpa(model.lowest_suction_c - 15),
                fluid.saturation_kpa(warmest_c),
            ),
            "discharge_pressure": (group.suction.min_kpa, fluid.critical_kpa),
            "load": (-0.05 * group.capacity_kw, 3 * group.capacity_kw),
            "compressor_power": (-0.01 * group.capacity_kw, self._most_power_kw),
            "site_power": (-1e6, 1e6),
        } | dict.fromkeys(tags.rooms, (group.room_floor_c - 15, group.room_limit_c + 45))
        self._needed = {name for kind in NEEDED for name in tags.of_kind(kind)}
        self._switches = Switches(tags)

    def check(
        self,
        memory: Memory,
        snapshot: Snapshot,
        now_s: float,
        in_control: bool,
        *,
        aim_c: float | None = None,
        rest_kw: float = 0.0,
        compressors_kw: float = 0.0,
    ) -> Inputs:
        """`aim_c` is the air temperature that the last poll steered for, within any power cap.

        `rest_kw` is what the site was last known to draw beside this group, and
        `compressors_kw` what its compressors were.
        """
        values, troubles = self._plausible_only(snapshot)
        drawn_kw = rest_kw + values.get("compressor_power", compressors_kw)
        if "site_power" in values and (doubt := self._meter_doubt(memory, snapshot, drawn_kw)):
            troubles["site_power"] = doubt
            del values["site_power"]
        unclear = self._switches.settle(values, memory.meant_on)
        memory.steering.follow(aim_c if in_control else None, snapshot.elapsed_s)
        doubts, probe = self._sensors.check(memory.tracks, values, now_s, memory.steering)
        for name, doubt in doubts.items():
            troubles[name] = doubt
            del values[name]

        rooms_c, coarse_k = {}, 0.0
        for name in self._tags.rooms:
            if name in values and (air := (track := memory.tracks[name]).air):
                rooms_c[name], coarse_k = air.belief_c, max(coarse_k, track.step)
        causes = self._causes(troubles, bool(rooms_c)) if troubles else {}
        running = self._plc_running(memory, values, now_s, causes)
        healthy = running and not causes.keys() - {"sensor_lost"}

        if "plc_stopped" in causes:  # one stale reading would fill whole demand windows
            values.pop("site_power", None)
        if unclear:
            causes["enable_unclear"] = unclear
        memory.drift.watch(rooms_c, snapshot.elapsed_s, coarse_k)
        if memory.drift.detail and values.get("enable") == 0:
            memory.drift.accept()
        if memory.drift.detail:
            causes["sensor_drift"] = memory.drift.detail
        return Inputs(
            values,
            list(rooms_c.values()),
            causes,
            healthy,
            blind=len(rooms_c) < len(self._tags.rooms),
            probe=probe,
            coarse_k=coarse_k,
        )

    def _plausible_only(self, snapshot: Snapshot) -> tuple[dict[str, float], Troubles]:
        values, troubles = dict(snapshot.values), dict(snapshot.troubles)
        for name, value in snapshot.values.items():
            low, high = self._plausible.get(name, (-math.inf, math.inf))
            if not low <= value <= high:
                troubles[name] = "implausible", "too high" if value > high else "too low"
                del values[name]
        return values, troubles

    def _meter_doubt(
        self, memory: Memory, snapshot: Snapshot, drawn_kw: float
    ) -> tuple[Trouble, str] | None:
        if snapshot.around.meter_stopped:
            return "stale", "its PLC has stopped"
        meter_kw = snapshot.values["site_power"]
        # `drawn_kw` may be a poll old. Beyond that, a lull must not clear a dead meter.
        if not meter_kw and (drawn_kw > self._sure_kw or memory.false_zero_s > self._gap_s):
            memory.false_zero_s += snapshot.elapsed_s
            return "implausible", "zero, though the site is drawing power"
        memory.false_zero_s = 0.0
        if not memory.meter.believes(meter_kw, self._usual_power_kw, snapshot.elapsed_s):
            return "implausible", "far above the site's usual power"
        return None

    def _causes(self, troubles: Troubles, sees_room: bool) -> dict[str, str]:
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
            return self._tags.plc_counter is None
        count = values["plc_counter"]
        if count != memory.count:
            if memory.count is not None:
                memory.counter_moved = True
                if count < memory.count:
                    memory.counter_fell_s = now_s
            memory.count, memory.counted_s = count, now_s
        elif now_s - memory.counted_s >= self._stopped_after_s:
            causes["plc_stopped"] = f"plc_counter stays at {count:.0f}"
            return False
        return memory.counter_moved
