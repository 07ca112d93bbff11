"""Runs the fault campaign on simulated plants, and exits 1 if any check fails."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

from benchmarks.campaign import report
from benchmarks.campaign.bench import play
from benchmarks.campaign.case import Case
from benchmarks.campaign.draw import drawn
from benchmarks.campaign.mutants import MUTANTS, hunted
from benchmarks.campaign.named import NAMED
from benchmarks.campaign.story import told
from benchmarks.campaign.verdict import Verdict, judged, tried

RUN_DAYS = 2


def _case(word: str) -> Case:
    if word in NAMED:
        return NAMED[word]
    if not word.isdecimal():
        raise argparse.ArgumentTypeError(f"give a number, or one of {', '.join(NAMED)}")
    return drawn(int(word))


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("--days", type=int, default=1000, help="plant-days of random cases")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1, help="processes")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--seed", type=_case, help="tell the story of one seed or named case")
    instead.add_argument("--mutants", action="store_true", help="show that each check can fail")
    options = parser.parse_args(arguments)
    if options.days < RUN_DAYS or options.workers < 1 or options.first_seed < 0:
        parser.error(f"the least are --days {RUN_DAYS}, --workers 1 and --first-seed 0")
    return options


def _verdicts(cases: Sequence[Case], workers: int) -> Iterator[Verdict]:
    with ProcessPoolExecutor(workers) as pool:
        for verdict in (pool.map if workers > 1 else map)(tried, cases):
            for failure in verdict.failures:
                print(f"{verdict.case.name}: {failure}", flush=True)
            yield verdict


def _campaign(seeds: range, workers: int) -> bool:
    named = list(_verdicts(list(NAMED.values()), workers))
    random = list(_verdicts([drawn(seed) for seed in seeds], workers))
    print(f"\nNamed cases: {report.summary(named)}\nRandom cases: {report.summary(random)}")
    print(f"\n{report.by_check(random)}\n\n{report.warmer_runs(random)}")
    return not any(verdict.failed for verdict in named + random)


def _one(case: Case) -> bool:
    logs = play(case)
    verdict = judged(logs)
    print(*told(logs, verdict), sep="\n")
    return not verdict.failed


def _mutants() -> bool:
    catches = [hunted(mutant) for mutant in MUTANTS]
    print(report.caught(catches))
    return all(catch.proven for catch in catches)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _options(arguments)
    if options.seed:
        passed = _one(options.seed)
    elif options.mutants:
        passed = _mutants()
    else:
        first = options.first_seed
        passed = _campaign(range(first, first + options.days // RUN_DAYS), options.workers)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
