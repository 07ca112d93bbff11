"""Tells a reading that has frozen from one that is rightly steady."""

from controller.safety.steering import Steering
from controller.safety.track import COARSEST_K, WOBBLE_K, Track
from controller.settings.group import Group
from controller.settings.site import Control
from controller.signals.inputs import NO_PROBE, Probe

LEAST_FROZEN_POLLS = 30  # a live sensor repeats itself a few times by chance
PATIENCE = 8  # times as long for a quiet sensor, and again for one that cannot be tested
FINE_K = 0.2  # a coarser sensor flickers only while the air is at the edge of a step
LEAST_TEST_S = 1200.0
SLOWEST_K_S = 0.25 / 3600  # spare capacity cools air that is tied to its product this slowly
COASTS = 0.5  # and a light load warms it at this share of that
PROBE_K_S = 1.0 / 3600  # a probe grows gently, and ends at the sensor's first change
EARLY_S = 600.0  # in which a live sensor can answer a probe that raises no demand peak
MOVED_KPA = 5.0  # a setpoint change that any live suction reading shows
IDLE = 0.05  # of capacity: what a load tag may read with the coils stopped


def _need_k(track: Track) -> float:
    """The least move of the air that a live sensor must show."""
    return (track.step or COARSEST_K) + WOBBLE_K


def _test_s(track: Track) -> float:
    return max(LEAST_TEST_S, (track.step or COARSEST_K) / SLOWEST_K_S)


class FrozenWatch:
    def __init__(self, group: Group, control: Control) -> None:
        self._after_s = max(control.frozen_after_s, LEAST_FROZEN_POLLS * control.poll_s)
        self._idle_kw = IDLE * group.capacity_kw
        self._running_kw = self._idle_kw / 5  # of electricity
        self._has_rooms = bool(group.tags.rooms)
        self._suction = group.suction

    def room(self, track: Track, now_s: float, steering: Steering) -> bool:
        """A well-held room may read the same for hours, so see whether it follows the aim.

        Sets `track.probe_k`, which counts from `track.aim_c`, when the aim has not moved by itself.
        """
        if track.aim_c is None:
            track.aim_c = steering.aim_c
        if not (steady_s := now_s - track.since_s):
            return False
        need_k, testing = _need_k(track), False
        if (aim_c := steering.aim_c) is not None and track.aim_c is not None:
            # An aim that comes back to air that never reached it moves nothing.
            testing = abs(aim_c - track.aim_c) >= need_k and abs(aim_c - track.value) >= need_k / 2
            if testing:
                track.tested_s += steering.elapsed_s * (1.0 if aim_c < track.aim_c else COASTS)
        wait_s = self._room_wait_s(track)
        failed = track.tested_s >= _test_s(track)
        if (failed and steady_s >= self._after_s) or steady_s >= PATIENCE * wait_s:
            track.probe_k = 0.0
            return True
        if aim_c is not None and not testing and steady_s >= self._probe_start_s(track):
            if not track.probe_k:
                track.aim_c = aim_c
            # A sensor that is given less time must be probed that much faster, once it is due.
            haste = PATIENCE * self._after_s / wait_s if steady_s >= wait_s else 1.0
            grown_k = max(track.probe_k, WOBBLE_K) + haste * PROBE_K_S * steering.elapsed_s
            track.probe_k = min(grown_k, 2 * need_k + WOBBLE_K)
        return False

    def probe(self, track: Track, now_s: float) -> Probe:
        """It is due once it must run, for the test to end in the time that is promised."""
        if not track.probe_k or track.aim_c is None:
            return NO_PROBE
        left_s = self._room_wait_s(track) - (now_s - track.since_s)
        early, spent = 0 < left_s <= EARLY_S, track.tested_s / _test_s(track)
        need_k = _need_k(track)
        warm_s = EARLY_S + need_k / PROBE_K_S + _test_s(track) / COASTS
        if now_s - track.since_s - self._probe_start_s(track) > warm_s:
            warm_s = 0.0
        return Probe(
            due=left_s <= 0,
            by_k=track.probe_k,
            from_c=track.aim_c,
            early=early,
            spent=spent,
            need_k=need_k,
            warm_s=warm_s,
        )

    def suction(
        self, track: Track, now_s: float, setpoint_kpa: float | None, *, in_control: bool
    ) -> bool:
        """It is rightly steady under a steady setpoint, and may be right if it agrees with one.

        No PLC follows a register far out of range, and one in charge may follow its own setting.
        """
        limits = self._suction
        if setpoint_kpa is None or not (
            limits.min_kpa - MOVED_KPA <= setpoint_kpa <= limits.max_kpa + MOVED_KPA
        ):
            return False
        if track.since_s == now_s or not track.setpoint_kpa:
            track.setpoint_kpa = setpoint_kpa
        moved = abs(setpoint_kpa - track.setpoint_kpa) >= MOVED_KPA
        apart = abs(setpoint_kpa - track.value) >= MOVED_KPA
        apart &= in_control or abs(limits.fallback_kpa - track.value) >= MOVED_KPA
        return moved and apart and now_s - track.since_s >= self._after_s

    def load(self, track: Track, now_s: float) -> bool:
        """With no room sensor the limit rests on it, so it is given little time."""
        wait_s = PATIENCE * self._wait_s(track, fine=True) if self._has_rooms else self._after_s
        return track.value > self._idle_kw and now_s - track.since_s >= wait_s

    def power(self, track: Track, now_s: float) -> bool:
        """It stands for the heat removed, and a running compressor's never keeps still."""
        running = track.value > self._running_kw and track.was_lively
        return running and now_s - track.since_s >= self._after_s

    def meter(self, track: Track, now_s: float, compressors_kw: float | None) -> bool:
        """A gateway that loses its meter may hold the last value. An idle site rightly does."""
        stopped = compressors_kw is not None and compressors_kw <= self._running_kw
        if stopped or not (track.value and track.was_lively):
            return False
        return now_s - track.since_s >= self._wait_s(track, fine=bool(track.step))

    def _probe_start_s(self, track: Track) -> float:
        return self._room_wait_s(track) - EARLY_S if track.step else self._after_s

    def _room_wait_s(self, track: Track) -> float:
        return self._wait_s(track, fine=(track.step or COARSEST_K) <= FINE_K)

    def _wait_s(self, track: Track, *, fine: bool) -> float:
        return self._after_s * (1 if fine and track.was_lively else PATIENCE)
