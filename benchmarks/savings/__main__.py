"""`python -m benchmarks.savings [tuning | reporting | CASE]... [--retune]`"""

import argparse
import sys
from functools import partial

from benchmarks.choosing import parse_choices
from benchmarks.real_data import require_data
from benchmarks.savings import cache
from benchmarks.savings.cases import CASES, HALVES
from benchmarks.savings.table import Result, table
from controller.trials import parallel
from controller.trials.outcome import Outcome


def rivals(name: str, retune: bool, advance: parallel.Advance) -> dict[str, Outcome]:
    return cache.rivals_of(CASES[name], cache.FOLDER / f"{name}.json", retune=retune)


def ours(name: str, advance: parallel.Advance) -> dict[str, Outcome]:
    plant = CASES[name]
    policy = "economic" if plant.pricing.file else "rhh"
    runs = {"coldshift": plant.controlled(policy), "hindsight": plant.hindsight()}
    return {who: plant.outcome(run) for who, run in runs.items() if run}


def measure(names: list[str], *, retune: bool) -> dict[str, Result]:
    jobs = {f"{name}: rivals": partial(rivals, name, retune) for name in names}
    jobs |= {f"{name}: coldshift": partial(ours, name) for name in names}
    told: set[str] = set()

    def tell(shares: dict[str, float]) -> None:
        for job in (job for job, done in shares.items() if done == 1 and job not in told):
            told.add(job)
            print(f"{len(told)} of {len(jobs)}: {job}", file=sys.stderr, flush=True)

    done = parallel.run_all(jobs, tell)
    return {
        name: Result(CASES[name], done[f"{name}: rivals"] | done[f"{name}: coldshift"])
        for name in names
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.savings")
    parser.add_argument("--retune", action="store_true", help="Tune the rivals afresh.")
    given = parse_choices(parser, [*HALVES, *CASES])
    require_data()
    names = [name for word in given.which or HALVES for name in HALVES.get(word, [word])]
    results = measure(list(dict.fromkeys(names)), retune=given.retune)
    for half, cases in HALVES.items():
        if chosen := {name: results[name] for name in cases if name in results}:
            print(f"Simulated cases for {half}:", "", *table(chosen), "", sep="\n")


if __name__ == "__main__":
    main()
