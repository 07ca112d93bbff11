"""What a sensor's past says about its latest reading: has it frozen, or jumped?"""

from dataclasses import dataclass

from controller.estimation.smoothing import smoothed
from controller.settings.group import Group
from controller.settings.site import Control
from controller.signals.snapshot import Trouble

LEAST_FROZEN_POLLS = 30  # a live sensor repeats itself a few times by chance
PROBE_RAMP_S = 1800.0  # over which extra cooling grows to the plant's capacity
PROBE_S = 3000.0  # by when that must have moved any live room sensor
UNPROVEN = 8  # times as long before a reading that cannot be put to the test counts as frozen
MOVED_KPA = 5.0  # a setpoint change that any live suction reading shows
SUDDEN_FALL_K = 1.2
TROUGH_MEMORY_S = 3600.0


@dataclass
class Track:
    value: float
    since_s: float  # when it last changed
    setpoint_kpa: float = 0.0  # at that time
    read_s: float = 0.0
    probed_s: float = 0.0
    trough_c: float | None = None  # the coldest that a room has lately read
    fallen: bool = False


class SensorWatch:
    def __init__(self, group: Group, control: Control) -> None:
        self._rooms = group.tags.rooms
        self._frozen_after_s = max(control.frozen_after_s, LEAST_FROZEN_POLLS * control.poll_s)
        self._gap_s = max(300.0, 3 * control.poll_s)
        # The most that starting every coil can cool the air within one poll.
        swing_k = group.capacity_kw * group.product_lag_s / 3600 / group.thermal_mass_kwh_k
        self._fall_k = max(SUDDEN_FALL_K, swing_k * min(1.0, control.poll_s / 150))

    def check(
        self,
        tracks: dict[str, Track],
        values: dict[str, float],
        now_s: float,
        elapsed_s: float,
        in_control: bool,
    ) -> tuple[dict[str, tuple[Trouble, str]], float]:
        """Each reading's trouble, and the extra cooling, in capacities, to prove a sensor alive."""
        troubles: dict[str, tuple[Trouble, str]] = {}
        probe, setpoint_kpa = 0.0, values.get("setpoint")
        for name in (*self._rooms, "suction_pressure", "load"):
            if (value := values.get(name)) is None:
                continue
            track = tracks.get(name)
            if track is None:
                track = tracks[name] = Track(value, now_s, setpoint_kpa or 0.0)
            if now_s - track.read_s > self._gap_s and not track.fallen:
                track.trough_c = None  # the room may really have moved while it was unseen
            track.read_s = now_s
            if name in self._rooms and self._has_fallen(track, name, values, elapsed_s):
                detail = "fell faster than a room can; if it is right, switch enable off and on"
                troubles[name] = "implausible", detail
            if value != track.value:
                track.value, track.since_s, track.probed_s = value, now_s, 0.0
                track.setpoint_kpa = setpoint_kpa or track.setpoint_kpa
            if (steady_s := now_s - track.since_s) < self._frozen_after_s:
                continue
            frozen = steady_s >= UNPROVEN * self._frozen_after_s
            if name == "suction_pressure":  # which is rightly steady under a steady setpoint
                frozen = abs((setpoint_kpa or track.setpoint_kpa) - track.setpoint_kpa) >= MOVED_KPA
            elif name == "load":
                frozen = value != 0 and (frozen or not self._rooms)
            else:
                # A well-held room may read the same for hours, so cool it and see.
                track.probed_s += elapsed_s * in_control
                frozen = frozen or track.probed_s >= PROBE_S
                if in_control and not frozen:
                    probe = max(probe, track.probed_s / PROBE_RAMP_S)
            if frozen:
                troubles[name] = "frozen", f"unchanged for {steady_s / 60:.0f} min"
        return troubles, probe

    def _has_fallen(
        self, track: Track, name: str, values: dict[str, float], elapsed_s: float
    ) -> bool:
        """A step to well below the recent trough: a closing door only returns to it."""
        value = values[name]
        trough_c = value if track.trough_c is None else track.trough_c
        if min(track.value, trough_c) - value > self._fall_k:
            track.fallen = True
        if track.fallen:
            others = (values[other] for other in self._rooms if other != name and other in values)
            if all(known - value > self._fall_k / 2 for known in (trough_c, *others)):
                return True
            track.fallen = False
        track.trough_c = min(value, smoothed(trough_c, value, elapsed_s, TROUGH_MEMORY_S))
        return False
