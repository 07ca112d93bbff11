"""What a check yields: for each occasion that put it to the test, what went wrong, or None."""

from collections.abc import Iterator

from benchmarks.campaign.log import Log, Poll

Findings = Iterator[str | None]

# A ramp is cut down to whole steps of the register, which can at worst halve its rate.
RAMP_ALLOWANCE = 2.0
REACTION_POLLS = 3
ALARM_DELAY_S = 30.0  # of those about sensors


def unless(kept: object, otherwise: str) -> str | None:
    return None if kept else otherwise


def ramp_ends(log: Log, spell: list[Poll], to_kpa: float) -> list[Poll]:
    """The polls of a spell by which a ramp from its start must have arrived."""
    limits, first = log.settings.suction, spell[0]
    rate = limits.max_rise_kpa_s if to_kpa > first.register_kpa else limits.max_fall_kpa_s
    ramp_s = RAMP_ALLOWANCE * abs(to_kpa - first.register_kpa) / rate
    return after(spell, ramp_s + REACTION_POLLS * log.control.poll_s)


def after(spell: list[Poll], allowed_s: float) -> list[Poll]:
    return [poll for poll in spell if poll.at_s - spell[0].at_s >= allowed_s]
