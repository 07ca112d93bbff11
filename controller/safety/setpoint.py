"""The last step before a write: limits, ramps, deadband and budget, and whether writes stick."""

import math
from dataclasses import dataclass, field

from controller.settings.group import Suction
from controller.signals.snapshot import Snapshot

SETTLE_S = 3.0  # a PLC may take a few scans to show a write, and a gateway one more poll
REVERT_S = 60.0  # a return to the old value this soon is the PLC's doing, not an operator's
SAME_KPA = 0.36  # PLCs round what they are sent, commonly to 0.1 psi
LEAST_STEP_KPA = 0.4  # so that a write can be told from that rounding
FAILURES = 3.0
SLACK = 1e-6


@dataclass
class Register:
    """What is known of the PLC's setpoint register while it is ours."""

    held_kpa: float | None = None
    sent_kpa: float | None = None  # written, and not yet seen
    late_kpa: float | None = None  # written and given up on, though it may yet show
    seen_kpa: float | None = None  # at the last poll, whoever's it is
    before_kpa: float | None = None  # what it held before the last write
    written_s: float = 0.0
    failures: float = 0.0
    refusal: str | None = None
    writes: dict[int, int] = field(default_factory=dict)  # by hour, for the last day

    def release(self) -> None:
        self.held_kpa = self.sent_kpa = self.late_kpa = self.before_kpa = self.refusal = None
        self.failures = 0.0

    def adopt(self, setpoint_kpa: float, now_s: float) -> None:
        self.held_kpa, self.written_s = setpoint_kpa, now_s
        self.sent_kpa = self.late_kpa = self.before_kpa = None

    def observe(self, seen_kpa: float, snapshot: Snapshot, now_s: float) -> bool:
        """Follow the read-back. False means that someone else has written it."""
        tolerance = max(0.51 * snapshot.resolution_kpa, SAME_KPA)

        def shows(value: float | None) -> bool:
            return value is not None and abs(seen_kpa - value) <= tolerance

        age_s = now_s - self.written_s
        if snapshot.refusal:
            self.failures, self.refusal, self.sent_kpa = self.failures + 1, snapshot.refusal, None
        elif self.sent_kpa is None:
            self.failures = max(0.0, self.failures - snapshot.elapsed_s / 1800)
        if shows(self.sent_kpa):
            self.before_kpa, self.held_kpa = self.held_kpa, self.sent_kpa
            self.sent_kpa, self.failures = None, max(0.0, self.failures - 0.25)
        elif shows(self.held_kpa):
            if self.sent_kpa is not None and age_s >= max(SETTLE_S, 1.5 * snapshot.elapsed_s):
                self.late_kpa, self.sent_kpa = self.sent_kpa, None
                self.failures, self.refusal = self.failures + 1, None
        elif shows(self.late_kpa):
            self.held_kpa, self.late_kpa = self.late_kpa, None
        elif shows(self.before_kpa) and age_s < REVERT_S:
            self.failures, self.refusal, self.sent_kpa = self.failures + 1, None, None
            self.held_kpa, self.before_kpa = self.before_kpa, None
        else:
            return False
        return True

    @property
    def failing(self) -> bool:
        return self.failures > FAILURES - 0.5

    def writes_today(self, now_s: float) -> int:
        hour = int(now_s // 3600)
        return sum(count for when, count in self.writes.items() if when > hour - 25)

    def sent(self, setpoint_kpa: float, now_s: float) -> None:
        hour = int(now_s // 3600)
        if hour not in self.writes:
            self.writes = {when: n for when, n in self.writes.items() if when > hour - 25}
        self.writes[hour] = self.writes.get(hour, 0) + 1
        self.sent_kpa, self.written_s = setpoint_kpa, now_s


def on_grid(from_kpa: float, to_kpa: float, resolution_kpa: float) -> float:
    """The value that the register can hold nearest `to_kpa`, without passing it."""
    if not resolution_kpa:
        return to_kpa
    steps = (to_kpa - from_kpa) / resolution_kpa
    return from_kpa + math.trunc(steps + math.copysign(SLACK, steps)) * resolution_kpa


def nearest_allowed(
    limits: Suction, seen_kpa: float, wanted_kpa: float, resolution_kpa: float
) -> float:
    """The value within the limits, nearest the wanted one, that the register can hold."""
    value_kpa = min(max(wanted_kpa, limits.min_kpa), limits.max_kpa)
    if resolution_kpa:
        value_kpa = seen_kpa + round((value_kpa - seen_kpa) / resolution_kpa) * resolution_kpa
    if value_kpa < limits.min_kpa - SLACK:
        return value_kpa + resolution_kpa
    return value_kpa - resolution_kpa if value_kpa > limits.max_kpa + SLACK else value_kpa


def next_setpoint(
    register: Register,
    limits: Suction,
    wanted_kpa: float,
    snapshot: Snapshot,
    now_s: float,
    poll_s: float,
    *,
    for_safety: bool,
) -> tuple[float | None, str | None]:
    """The value to write now, if any, and what keeps it from being `wanted_kpa`."""
    held_kpa, resolution_kpa = register.held_kpa, snapshot.resolution_kpa
    if held_kpa is None or register.sent_kpa is not None:
        return None, None
    target_kpa = min(max(wanted_kpa, limits.min_kpa), limits.max_kpa)
    held_by = None
    if target_kpa != wanted_kpa:
        held_by = "suction_min" if target_kpa > wanted_kpa else "suction_max"
    distance_kpa = abs(target_kpa - held_kpa)
    # A safety move ignores the deadband, but is no reason to write every flicker of noise.
    least_kpa = max(resolution_kpa, LEAST_STEP_KPA, 0.0 if for_safety else limits.deadband_kpa)
    if distance_kpa < least_kpa - SLACK:
        return None, held_by
    if not for_safety and register.writes_today(now_s) >= limits.daily_writes:
        return None, "write_budget"

    rate = limits.max_rise_kpa_s if target_kpa > held_kpa else limits.max_fall_kpa_s
    step_kpa = max(resolution_kpa, min(limits.deadband_kpa, rate * 60), LEAST_STEP_KPA)
    # Waiting earns the ramp enough for one write, never more: no saving up for a jump.
    allowed_kpa = min(rate * (now_s - register.written_s), max(rate * poll_s, step_kpa))
    if allowed_kpa < distance_kpa - SLACK:
        if allowed_kpa < step_kpa - SLACK:
            return None, "ramp"
        target_kpa, held_by = held_kpa + math.copysign(allowed_kpa, target_kpa - held_kpa), "ramp"
    return on_grid(held_kpa, target_kpa, resolution_kpa), held_by
