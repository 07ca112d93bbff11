"""Plays a case and puts every check to it."""

from dataclasses import dataclass

from benchmarks.campaign import assumptions
from benchmarks.campaign.bench import play
from benchmarks.campaign.case import Case
from benchmarks.campaign.checks import CHECKS
from benchmarks.campaign.log import Log


@dataclass(frozen=True)
class Verdict:
    case: Case
    tested: frozenset[str]  # the checks that had an occasion to fail
    failed: dict[str, str]  # each with its first finding
    outside: tuple[str, ...]  # the assumptions that the run breaks
    excess_k_h: float  # above the limit, less the PLC's alone, in the worst group

    @property
    def failures(self) -> list[str]:
        return [f"{check}: {finding}" for check, finding in self.failed.items()]


def judged(logs: list[Log]) -> Verdict:
    tested, failed = set(), {}
    for name, check in CHECKS.items():
        for log in logs:
            for finding in check(log):
                tested.add(name)
                if finding:
                    failed.setdefault(name, f"{log.plant.name}: {finding}")
    return Verdict(
        case=logs[0].case,
        tested=frozenset(tested),
        failed=failed,
        outside=tuple(sorted({words for log in logs for words in assumptions.broken(log)})),
        excess_k_h=max(log.own.above_k_h - log.alone.above_k_h for log in logs),
    )


def tried(case: Case) -> Verdict:
    return judged(play(case))
