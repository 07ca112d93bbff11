"""A demand-response contact: the cap while it is closed, and the one that prevents a rebound."""

import math
from dataclasses import dataclass, field

from controller.estimation.smoothing import Ratio
from controller.estimation.storage import followed
from controller.planning.situation import Situation
from controller.signals.plan import Plan

USUAL_MEMORY_S = 1800.0
RECOVERY, LEAST_RECOVERY_S = 2.0, 2 * 3600.0  # in lengths of the event
STEP_H, LONGEST_H = 1 / 12, 12.0


@dataclass
class Curtailment:
    contact: bool = False  # this group's own; one that cannot be read stays as it was
    since_s: float | None = None
    recovering_until_s: float = 0.0
    usual: Ratio = field(default_factory=Ratio)  # the site's power, before the event

    @property
    def on(self) -> bool:
        return self.since_s is not None

    def follow(self, on: bool, now_s: float) -> None:
        if not on:
            self.since_s = None
            return
        if self.since_s is None:
            self.since_s = now_s
        recovery_s = min(max(RECOVERY * (now_s - self.since_s), LEAST_RECOVERY_S), 3600 * LONGEST_H)
        self.recovering_until_s = max(self.recovering_until_s, now_s + recovery_s)

    def resume(self, down_s: float) -> None:
        """The PLC has had the plant meanwhile, so a long stop is no part of the call."""
        if down_s > LEAST_RECOVERY_S:
            self.contact, self.since_s = False, None

    def recovering(self, now_s: float) -> bool:
        return not self.on and now_s < self.recovering_until_s

    def meter(self, site_kw: float, now_s: float, elapsed_s: float) -> None:
        """A daemon that first starts in a call has only its first reading to go by."""
        if not (self.usual.modelled and (self.on or self.recovering(now_s))):
            self.usual.add(site_kw, 1.0, elapsed_s, USUAL_MEMORY_S)

    def cap_kw(self, curtail_to_kw: float, now_s: float) -> float:
        """Afterwards, the cold is made up with no more power than was drawn before."""
        if self.on:
            return curtail_to_kw
        if self.recovering(now_s) and self.usual.modelled:
            return max(self.usual.value(0.0), curtail_to_kw)
        return math.inf


def holds_h(now: Situation, plan: Plan, heat_kw: float) -> float:
    """How long the air stays in its band with only this heat removed; `LONGEST_H` at most."""
    masses_c, limit_c = now.masses_c, now.model.group.room_limit_c
    for count in range(round(LONGEST_H / STEP_H)):
        load_kw = plan.load_kw[plan.step_at(now.asked_s + 3600 * STEP_H * count)]
        at_zero_kw, per_k = now.storage.uptake(masses_c, STEP_H, limit_c)
        air_c = max((load_kw + at_zero_kw - heat_kw) / per_k, now.bottom_c)
        if air_c > now.top_c:
            return STEP_H * (count + 0.5) if count else 0.0
        masses_c = followed(masses_c, air_c, STEP_H)
    return LONGEST_H
