"""Which days a trial leaves to the PLC. They follow from the site file alone."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from controller.settings.site import Trial


@dataclass(frozen=True)
class TrialDay:
    round: int  # from 0
    off: bool  # the PLC has it


def last_day(trial: Trial) -> date:
    return trial.start + timedelta(trial.rounds * trial.blocks_per_round * trial.block_days - 1)


def days_of(trial: Trial) -> list[date]:
    return [trial.start + timedelta(n) for n in range((last_day(trial) - trial.start).days + 1)]


def trial_day(trial: Trial, day: date) -> TrialDay | None:
    """None before the trial and after it."""
    block = (day - trial.start).days // trial.block_days
    number, place = divmod(block, trial.blocks_per_round)
    if not 0 <= number < trial.rounds:
        return None
    # A hash, since no release of Python or numpy may change a schedule that is running.
    drawn = int.from_bytes(hashlib.sha256(f"{trial.seed} {number}".encode()).digest()[:8])
    return TrialDay(number, off=place == drawn % trial.blocks_per_round)


def is_off(trial: Trial, time_s: float, timezone: str) -> bool | None:
    found = trial_day(trial, datetime.fromtimestamp(time_s, ZoneInfo(timezone)).date())
    return found.off if found else None
