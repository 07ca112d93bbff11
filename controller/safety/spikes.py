"""Takes a defrost's false warmth out of a room sensor's reading.

A rise that the aim does not explain is held back. It is believed as soon as it stops looking like
a defrost, which is tall within minutes, then level, and then dies away.
"""

from collections.abc import Sequence

from controller.safety.steering import Steering
from controller.safety.track import FASTEST_K_S, RAISED_S, WOBBLE_K, Air, Spike, Track

CALM_MEMORY_S = 600.0  # about a thermostat's cycle
TALL_K, TALL_S = 1.5, 7 * 60.0  # the slowest spike climbs 3 K in 10 min
TALLEST_K = 6.0  # spikes reach 5 K, and a coarse sensor rounds up
RISING_S = 15 * 60.0  # 10 min, and a slow sensor's update
LEVEL_S = 45 * 60.0  # and then 30 min at the top
LONGEST_S = 75 * 60.0  # and then its dying away
LINGERS_S = 600.0  # within which a spike that is dying away reads lower
LOWER_K = 0.1  # by more than noise
CYCLE_K = 0.5  # an on-off thermostat's band


def defrosting(air: Air, switch: float | None, now_s: float) -> bool | None:
    """Whether a defrost may be warming the sensor. None if its switch cannot tell."""
    if switch is None:
        return None
    recent = air.defrost_s is not None and now_s - air.defrost_s[1] <= LINGERS_S
    if not switch:
        return recent
    since_s = air.defrost_s[0] if air.defrost_s and recent else now_s
    air.defrost_s = since_s, now_s
    return True if now_s - since_s < LONGEST_S else None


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
            self._hold(track, air, spike, now_s=now_s, steering=steering, defrost=defrost)
        if not air.spike:
            air.belief_c = value
        if air.spike and air.spike.height_k:
            air.calm_c = air.belief_c
        else:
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
            held_c = self._expected_c(air.calm_c, steering, sure=False)
            bar_c = held_c + WOBBLE_K + track.step
        if held_c <= self._limit_c:
            bar_c = min(bar_c, self._limit_c)
        if track.value <= bar_c:
            return None
        due_s = now_s + (RISING_S if sure else TALL_S + track.every_s)
        air.belief_c = max(held_c, min(air.belief_c, bar_c))
        return Spike(now_s, due_s, base_c=air.calm_c, held_c=held_c, low_c=bar_c)

    def _hold(
        self,
        track: Track,
        air: Air,
        spike: Spike,
        *,
        now_s: float,
        steering: Steering,
        defrost: bool | None,
    ) -> None:
        value, age_s, slack_k = track.value, now_s - spike.start_s, WOBBLE_K + track.step
        if age_s:  # the air goes on towards a raised aim, under the spike
            expected_c = self._expected_c(spike.base_c, steering, sure=True)
            reach_c = spike.held_c + FASTEST_K_S * max(steering.elapsed_s, track.every_s)
            spike.held_c = max(spike.held_c, min(value - spike.height_k, expected_c, reach_c))
        over_k = value - spike.held_c
        if not spike.height_k and over_k < TALL_K:
            air.belief_c = max(air.belief_c, spike.held_c)
            if value <= max(spike.low_c, spike.held_c):
                air.spike = None
            elif now_s >= spike.due_s:
                air.spike, air.calm_c = None, value
            return

        if not spike.height_k:
            spike.due_s = spike.start_s + LEVEL_S
        if age_s <= RISING_S or not spike.height_k:
            spike.height_k = min(max(spike.height_k, over_k), TALLEST_K)
            spike.low_c = spike.held_c + spike.height_k - slack_k
        spike.held_c = max(spike.held_c, value - spike.height_k - slack_k)
        air.belief_c, air.raised_until_s = min(value, spike.held_c), now_s + RAISED_S
        if defrost and air.defrost_s and air.defrost_s[1] == now_s:
            spike.due_s = now_s + RISING_S
        if value < spike.low_c:
            spike.low_c, spike.due_s = value - LOWER_K, max(spike.due_s, now_s + LINGERS_S)
        overdue = now_s >= spike.due_s or age_s >= LONGEST_S
        if value <= spike.held_c or (overdue and over_k <= slack_k):
            air.spike, air.calm_c = None, air.belief_c
            # A pull-down may have cancelled it, with its own end still to come.
            air.raised_until_s = max(spike.start_s + LEVEL_S, now_s + LINGERS_S)
        elif overdue or (over_k > spike.height_k + slack_k and not spike.sure):
            believe(track, air, now_s)


def believe(track: Track, air: Air, now_s: float) -> None:
    air.spike, air.warming_until_s = None, now_s + RISING_S
    air.belief_c = air.calm_c = air.rose_from_c = track.value
