"""One economic plan against the same programme through cvxpy: `python -m benchmarks.economic_plan`.

The plans are a simulated day's, in order. Our time runs from the framed problem to its solution,
as cvxpy's does; cvxpy is handed the finished sparse matrices, its quickest form.
"""

import time
from pathlib import Path
from statistics import median

import cvxpy as cp
import numpy as np

from controller.planning.economic.frame import frame
from controller.planning.economic.programme import formulate
from controller.planning.economic.solver import Solver
from controller.tariffs import load_tariff
from tests.trial import DAY, scenario, trial


def through_cvxpy(matrix, solver):
    x = cp.Variable(len(matrix.cost), bounds=[matrix.low, matrix.high])
    rows, equal = matrix.rows.tocsr(), matrix.row_low == matrix.row_high
    low, high = (np.isfinite(side) & ~equal for side in (matrix.row_low, matrix.row_high))
    limits = [
        rows[equal] @ x == matrix.row_low[equal],
        rows[low] @ x >= matrix.row_low[low],
        rows[high] @ x <= matrix.row_high[high],
    ]
    return cp.Problem(cp.Minimize(matrix.cost @ x), limits).solve(solver)


def timed(function, *arguments):
    start_s = time.perf_counter()
    return function(*arguments), time.perf_counter() - start_s


def main():
    tariff = load_tariff(Path(__file__).parent.parent / "config/tariff.toml", "America/Los_Angeles")
    made, requests = trial(scenario(), policy="economic", tariff=tariff), []
    planner = made.daemon.groups["freezer"]._planner
    ask = planner.ask
    planner.ask = lambda request: (requests.append(request), ask(request))
    made.run(DAY)

    solver, seconds = Solver(), {}
    for request in requests:
        programme, framing_s = timed(frame, request)
        matrix, build_s = timed(formulate, programme)
        solution, solve_s = timed(solver.solve, matrix)
        taken = {"ours": build_s + solve_s, "ours, framing too": framing_s + build_s + solve_s}
        taken["ours, from cold"] = build_s + timed(Solver().solve, matrix)[1]
        for name in (cp.HIGHS, cp.CLARABEL):
            cost, peer_s = timed(through_cvxpy, matrix, name)
            assert abs(cost - solution @ matrix.cost) < 1e-3 * abs(cost)
            taken[f"cvxpy, {name}"] = build_s + peer_s
        for name, each_s in taken.items():
            seconds.setdefault(name, []).append(each_s)
    print(f"{len(requests)} plans of about {matrix.rows.shape} rows and columns; medians:")
    for name, all_s in seconds.items():
        ratio = median(all_s) / median(seconds["ours"])
        print(f"{name:20} {median(all_s) * 1e3:6.1f} ms  {ratio:4.1f} x")


if __name__ == "__main__":
    main()
