"""What a sensor's past says about its latest reading: has it frozen, fallen or spiked?"""

import math
from functools import partial

from controller.safety.falls import FallWatch, has_jumped_back
from controller.safety.frozen import FrozenWatch
from controller.safety.spikes import SpikeFilter, believe, defrosting
from controller.safety.steering import Steering
from controller.safety.track import CYCLE_K, RAISED_S, Air, Track
from controller.settings.group import Group
from controller.settings.site import Control
from controller.signals.inputs import NO_PROBE, Probe
from controller.signals.snapshot import Trouble

FELL = "fell faster than a room can; if it is right, switch enable off and on"

Troubles = dict[str, tuple[Trouble, str]]  # by tag, each with its detail


class SensorWatch:
    def __init__(self, group: Group, control: Control) -> None:
        rooms, switches = group.tags.rooms, group.tags.defrosts or ("",)
        # Each room sensor, with its defrost switch.
        self._rooms = {name: switches[n % len(switches)] for n, name in enumerate(rooms)}
        self._gap_s = max(300.0, 3 * control.poll_s)
        self._frozen = FrozenWatch(group, control)
        self._falls = FallWatch(group.room_floor_c, group.room_limit_c)
        self._usual_c = group.room_limit_c - CYCLE_K
        self._spikes = SpikeFilter(group.room_limit_c)

    def check(
        self, tracks: dict[str, Track], values: dict[str, float], now_s: float, steering: Steering
    ) -> tuple[Troubles, Probe]:
        """Each reading's trouble, and how to move the air to prove one alive.

        It leaves the belief of each room's air in that sensor's track.
        """
        troubles, probe = self._check_rooms(tracks, values, now_s, steering)
        in_control = steering.aim_c is not None
        troubles |= self._check_plant(tracks, values, now_s, in_control=in_control)
        return troubles, probe if in_control else NO_PROBE

    def _check_rooms(
        self, tracks: dict[str, Track], values: dict[str, float], now_s: float, steering: Steering
    ) -> tuple[Troubles, Probe]:
        troubles: Troubles = {}
        usable, probe, spiking = [], NO_PROBE, False
        for name, switch in self._rooms.items():
            if name not in values:
                continue
            track = self._follow(tracks, name, values[name], now_s)
            air = track.air or _first_sight(
                track, now_s, self._usual_c if values.get(switch) else math.inf
            )
            defrost = defrosting(air, values.get(switch), now_s)
            self._spikes.update(track, air, now_s=now_s, steering=steering, defrost=defrost)
            self._falls.notice(track, air, now_s, steering)
            if track.fallen:
                if values.get("enable") == 0 or (
                    not defrost and has_jumped_back(track, air, now_s)
                ):
                    track.trough_c = None  # it is taken as it now reads
                    believe(track, air, now_s)
                others_c = (values[n] for n in self._rooms if n != name and n in values)
                track.fallen = not self._falls.is_vouched_for(track, air, steering.aim_c, others_c)
            if self._frozen.room(track, now_s, steering):
                troubles[name] = _unchanged(track, now_s)
            elif track.fallen:
                troubles[name] = "implausible", FELL
            else:
                usable.append(track)
                probe = max(probe, self._frozen.probe(track, now_s))
                spiking = spiking or air.spike is not None
        if spiking:
            self._spikes.release_shared(usable, now_s, steering)
        return troubles, probe

    def _check_plant(
        self, tracks: dict[str, Track], values: dict[str, float], now_s: float, *, in_control: bool
    ) -> Troubles:
        troubles: Troubles = {}
        if (name := "suction_pressure") in values:
            track = self._follow(tracks, name, values[name], now_s)
            if self._frozen.suction(track, now_s, values.get("setpoint"), in_control=in_control):
                troubles[name] = _unchanged(track, now_s)
        for name, is_frozen in (
            ("load", self._frozen.load),
            ("compressor_power", self._frozen.power),
            (
                "site_power",
                partial(self._frozen.meter, compressors_kw=values.get("compressor_power")),
            ),
        ):
            if name in values:
                track = self._follow(tracks, name, values[name], now_s)
                if is_frozen(track, now_s):
                    troubles[name] = _unchanged(track, now_s)
        return troubles

    def _follow(self, tracks: dict[str, Track], name: str, value: float, now_s: float) -> Track:
        if (track := tracks.get(name)) is None:
            track = tracks[name] = Track(value, now_s, read_s=now_s)
        if (unseen_s := now_s - track.read_s) > self._gap_s:
            # The room may really have moved meanwhile, and moved back.
            track.air = None
            track.since_s += unseen_s - self._gap_s
            track.turns_s = tuple(at_s + unseen_s - self._gap_s for at_s in track.turns_s)
        track.read_s = now_s
        if value != track.value:
            track.change_to(value, now_s)
        return track


def _first_sight(track: Track, now_s: float, most_c: float) -> Air:
    """The first reading may be from the middle of a defrost; what passes `most_c` surely is."""
    air_c = min(track.value, most_c)
    if not track.fallen:
        track.trough_c = air_c
    track.air = Air(
        belief_c=air_c,
        calm_c=air_c,
        fell_from_c=track.value,
        fell_from_s=now_s,
        rose_from_c=air_c,
        rose_from_s=now_s,
        raised_until_s=now_s + RAISED_S,
    )
    return track.air


def _unchanged(track: Track, now_s: float) -> tuple[Trouble, str]:
    return "frozen", f"unchanged for {(now_s - track.since_s) / 60:.0f} min"
