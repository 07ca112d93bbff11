"""Notices a room sensor that steps colder than its room, which would let the room run warm."""

import math
from collections.abc import Iterable

from controller.safety.steering import Steering
from controller.safety.track import CYCLE_K, FASTEST_K_S, SUDDEN_K, Air, Track

TROUGH_MEMORY_S = 1800.0  # longer than a thermostat's cycle
SETTLED_S = 120.0  # a jump has come through any filter
NEAR_K = SUDDEN_K / 2


class FallWatch:
    def __init__(self, floor_c: float, limit_c: float) -> None:
        self._floor_c, self._limit_c = floor_c, limit_c

    def notice(self, track: Track, air: Air, now_s: float, steering: Steering) -> None:
        """A step to well under the recent trough: a defrost that ends only returns to it."""
        value, aim_c = track.value, steering.aim_c
        trough_c = value if track.trough_c is None else track.trough_c
        raised = now_s < air.raised_until_s
        fell_k, falling_s = air.fell_from_c - value, now_s - air.fell_from_s
        if fell_k > SUDDEN_K:
            pull_k = math.inf if aim_c is None else max(steering.pull_k, trough_c - aim_c)
            lowest_c = trough_c
            if raised:  # the air may have been pulled down unseen
                lowest_c = min(trough_c, self._floor_c) if aim_c is None else trough_c - pull_k
            within_s = falling_s - steering.elapsed_s
            if lowest_c - value > NEAR_K and track.outruns(fell_k, within_s, pull_k):
                if not (track.fallen and raised):  # which is only the end of a spike
                    track.fall_k = fell_k
                track.fallen = True
        jump = _jump_c(track, air, now_s) if track.fallen else None
        if jump and abs(jump[1] - jump[0] - track.fall_k) <= NEAR_K:
            # If it fell in a room that was too warm, it need not read that warm again.
            track.trough_c = trough_c = min(trough_c, self._limit_c - CYCLE_K)
        if fell_k > FASTEST_K_S * falling_s:
            return  # the trough must not chase a step through its filter
        air.fell_from_c, air.fell_from_s = value, now_s
        if not track.fallen:
            if not raised:
                trough_c += (value - trough_c) * min(steering.elapsed_s / TROUGH_MEMORY_S, 1.0)
            track.trough_c = min(value, trough_c)

    def is_vouched_for(
        self, track: Track, air: Air, aim_c: float | None, others_c: Iterable[float]
    ) -> bool:
        """Whether a fallen sensor reads as it should again, or agrees with another.

        Its old reading is not enough, since a room that coasts would soon lift it there.
        """
        if track.trough_c is None:
            return True
        should_c = max(track.trough_c, self._limit_c - CYCLE_K if aim_c is None else aim_c)
        if should_c - air.belief_c <= NEAR_K:
            return True
        return any(abs(other_c - air.belief_c) <= NEAR_K for other_c in others_c)


def has_jumped_back(track: Track, air: Air, now_s: float) -> bool:
    """Whether what looks like a spike on a fallen sensor is just its fall, undone."""
    jump = _jump_c(track, air, now_s)
    return bool(jump and track.trough_c is not None and abs(jump[1] - track.trough_c) <= NEAR_K)


def _jump_c(track: Track, air: Air, now_s: float) -> tuple[float, float] | None:
    spike = air.spike
    if not (spike and spike.sure and now_s - spike.start_s >= SETTLED_S):
        return None
    return spike.held_c, max(spike.held_c + spike.height_k, track.value)
