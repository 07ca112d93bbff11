"""The rooms' true temperatures, against the PLC alone and against the promise."""

from benchmarks.campaign.assumptions import broken
from benchmarks.campaign.checks.finding import Findings, unless
from benchmarks.campaign.log import Log

# 0.006 K for one minute: a tenth of what a room's register resolves. The simulator is
# deterministic and both runs take the same steps, so only its solver's rounding is left to allow.
TOLERANCE_K_H = 1e-4


def _no_worse(own_k_h: float, alone_k_h: float) -> str | None:
    kept = own_k_h <= alone_k_h + TOLERANCE_K_H
    return unless(kept, f"{own_k_h:.4f} K h, and {alone_k_h:.4f} under the PLC alone")


def above_limit(log: Log) -> Findings:
    yield _no_worse(log.own.above_k_h, log.alone.above_k_h)


def below_floor(log: Log) -> Findings:
    yield _no_worse(log.own.below_k_h, log.alone.below_k_h)


def holds_limit(log: Log) -> Findings:
    """Inside the assumptions the room stays under its limit, even where the PLC's would not."""
    if not log.case.shadow and not broken(log):
        yield unless(log.own.above_k_h <= TOLERANCE_K_H, f"{log.own.above_k_h:.4f} K h")
