"""`python -m benchmarks.savings [tuning | reporting | CASE]... [--retune]`"""

import argparse
import sys
from functools import partial

from benchmarks.real_data import require_data
from benchmarks.savings import cache
from benchmarks.savings.cases import HALVES
from benchmarks.savings.table import Result, table
from controller.trials import parallel
from controller.trials.outcome import Outcome

CASES = {name: plant for half in HALVES.values() for name, plant in half.items()}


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
    known = [*HALVES, *CASES]
    parser.add_argument("which", nargs="*", help=f"Default: all. Any of {', '.join(known)}.")
    parser.add_argument("--retune", action="store_true", help="Tune the rivals afresh.")
    given = parser.parse_args()
    if unknown := [word for word in given.which if word not in known]:
        parser.error(f"there is no case {unknown[0]!r}; name any of {', '.join(known)}")
    require_data()
    names = [name for word in given.which or HALVES for name in HALVES.get(word, [word])]
    results = measure(list(dict.fromkeys(names)), retune=given.retune)
    for half, cases in HALVES.items():
        if chosen := {name: results[name] for name in cases if name in results}:
            print(f"Simulated cases for {half}:", "", *table(chosen), "", sep="\n")


if __name__ == "__main__":
    main()
