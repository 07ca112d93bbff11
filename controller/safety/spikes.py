"""Takes a defrost's false warmth out of a room sensor's reading.

A rise that the aim does not explain is held back. It is believed as soon as it stops looking like
a defrost, which is tall within minutes, then level, and then dies away.
"""

import math
from collections.abc import Sequence

from controller.safety.steering import Steering
from controller.safety.track import CYCLE_K, FASTEST_K_S, RAISED_S, WOBBLE_K, Air, Spike, Track

CALM_MEMORY_S = 600.0  # about a thermostat's cycle
TALL_K, TALL_S = 1.5, 7 * 60.0  # the slowest spike climbs 3 K in 10 min
TALLEST_K = 6.0  # spikes reach 5 K, and a coarse sensor rounds up
RISING_S = 15 * 60.0  # 10 min, and the tail of a filter
LEVEL_S = 45 * 60.0  # and then 30 min at the top
LONGEST_S = 75 * 60.0  # and then its dying away
LINGERS_S = 600.0  # within which a spike that is dying away reads lower
LOWER_K = 0.1  # by more than noise


def defrosting(air: Air, switch: float | None, now_s: float) -> bool | None:
    """Whether a defrost may be warming the sensor.

    None if its switch cannot tell: it is unread, stuck on, or off while a spike may yet linger.
    """
    if switch is None:
        return None
    began_s, seen_s = air.defrost_s or (-math.inf, -math.inf)
    if switch:
        began_s = began_s if now_s - seen_s <= LINGERS_S else now_s
        air.defrost_s = began_s, now_s
    if now_s - began_s >= LONGEST_S:
        return None if switch else False
    return True if switch or now_s - seen_s <= LINGERS_S else None


class SpikeFilter:
    def __init__(self, limit_c: float) -> None:
        self._limit_c = limit_c

    def update(
        self, track: Track, air: Air, *, now_s: float, steering: Steering, defrost: bool | None
    ) -> None:
        """Sets `air.belief_c`."""
        value, elapsed_s = track.value, steering.elapsed_s
        rose_k, rising_s = value - air.rose_from_c, now_s - air.rose_from_s
        jumped = track.outruns(rose_k, rising_s - elapsed_s)
        if jumped:
            air.raised_until_s = now_s + RAISED_S
        sure = bool(defrost) or jumped
        if not air.spike and defrost is not False and (sure or now_s >= air.warming_until_s):
            air.spike = self._suspect(track, air, now_s=now_s, steering=steering, sure=sure)
        if spike := air.spike:
            spike.sure = spike.sure or sure
            if now_s > spike.start_s:
                self._follow_aim(track, spike, steering)
            if spike.height_k or value - spike.held_c >= TALL_K:
                _subtract(track, air, spike, now_s)
                if defrost and air.defrost_s and air.defrost_s[1] == now_s:
                    spike.due_s = now_s + RISING_S  # its switch is still on
                self._settle(track, air, spike, now_s)
            else:
                _wait(track, air, spike, now_s)
        if not air.spike:
            air.belief_c = value
        if not (air.spike and air.spike.height_k):
            calm_c = air.calm_c + (value - air.calm_c) * elapsed_s / (CALM_MEMORY_S + elapsed_s)
            air.calm_c = min(calm_c, value + CYCLE_K)  # it must not lag a pull-down
        if jumped or rose_k <= FASTEST_K_S * rising_s:
            air.rose_from_c, air.rose_from_s = value, now_s

    def release_shared(self, tracks: Sequence[Track], now_s: float, steering: Steering) -> None:
        """Believes a rise that began in half of the sensors together, and in two at least."""
        rising = []
        for track in tracks:
            if not (air := track.air):
                continue
            if spike := air.spike:
                if spike.sure or now_s - spike.start_s > TALL_S + track.every_s:
                    continue
                from_c = spike.held_c
            else:
                from_c = self._expected_c(air.calm_c, steering, sure=False)
            if track.value - from_c > CYCLE_K + track.step or now_s < air.warming_until_s:
                rising.append((track, air))
        if len(rising) >= max(2, len(tracks) / 2):
            for track, air in rising:
                if air.spike:
                    believe(track, air, now_s)

    def _expected_c(self, from_c: float, steering: Steering, *, sure: bool) -> float:
        """How warm the air may rightly have become."""
        if steering.aim_c is not None:
            return max(from_c, min(from_c + steering.lift_k, steering.aim_c))
        return from_c if sure else max(from_c, self._limit_c - CYCLE_K)

    def _suspect(
        self, track: Track, air: Air, *, now_s: float, steering: Steering, sure: bool
    ) -> Spike | None:
        if sure:
            held_c = min(air.rose_from_c, self._expected_c(air.calm_c, steering, sure=True))
            bar_c = held_c + WOBBLE_K
        else:
            held_c = self._expected_c(air.calm_c, steering, sure=track.fallen)
            bar_c = held_c + WOBBLE_K + track.step
        if held_c <= self._limit_c:
            bar_c = min(bar_c, self._limit_c)
        if track.value <= bar_c:
            return None
        due_s = now_s + (RISING_S if sure else TALL_S + track.every_s)
        air.belief_c = max(held_c, min(air.belief_c, bar_c))
        return Spike(now_s, due_s, base_c=air.calm_c, held_c=held_c, low_c=bar_c)

    def _follow_aim(self, track: Track, spike: Spike, steering: Steering) -> None:
        """Under a spike, the air goes on towards an aim that has risen."""
        expected_c = self._expected_c(spike.base_c, steering, sure=True)
        reach_c = spike.held_c + FASTEST_K_S * max(steering.elapsed_s, track.every_s)
        spike.held_c = max(spike.held_c, min(track.value - spike.height_k, expected_c, reach_c))

    def _settle(self, track: Track, air: Air, spike: Spike, now_s: float) -> None:
        """Ends a spike that is over, or that has turned out to be none."""
        over_k, slack_k = track.value - spike.held_c, WOBBLE_K + track.step
        overdue = now_s >= spike.due_s
        if over_k <= 0 or (overdue and over_k <= slack_k and track.value <= self._limit_c):
            air.spike = None
            # A pull-down may have cancelled it, with its own end still to come.
            air.raised_until_s = max(spike.start_s + LEVEL_S, now_s + LINGERS_S)
        elif (
            now_s - spike.start_s >= LONGEST_S
            or (overdue and over_k > slack_k)
            or (over_k > spike.height_k and not spike.sure and track.value > spike.low_c + TALL_K)
        ):
            believe(track, air, now_s)


def _wait(track: Track, air: Air, spike: Spike, now_s: float) -> None:
    """A rise that is not yet tall has a few minutes in which to become so."""
    air.belief_c = max(air.belief_c, spike.held_c)
    if track.value <= max(spike.low_c, spike.held_c):
        air.spike = None
    elif now_s >= spike.due_s:
        air.spike, air.calm_c = None, track.value


def _subtract(track: Track, air: Air, spike: Spike, now_s: float) -> None:
    """A spike's height is fixed once it has had time to rise; any more is the air's."""
    value, slack_k = track.value, WOBBLE_K + track.step
    if not spike.height_k:
        spike.due_s = spike.start_s + LEVEL_S
    if not spike.height_k or now_s - spike.start_s <= RISING_S + track.every_s:
        spike.height_k = min(max(spike.height_k, value - spike.held_c), TALLEST_K)
        spike.low_c = spike.held_c + spike.height_k - slack_k
    spike.held_c = max(spike.held_c, value - spike.height_k - slack_k)
    air.belief_c = air.calm_c = min(value, spike.held_c)
    air.raised_until_s = now_s + RAISED_S
    if value < spike.low_c:
        spike.low_c, spike.due_s = value - LOWER_K, max(spike.due_s, now_s + LINGERS_S)


def believe(track: Track, air: Air, now_s: float) -> None:
    air.spike, air.warming_until_s = None, now_s + RISING_S
    air.belief_c = air.calm_c = air.rose_from_c = track.value
