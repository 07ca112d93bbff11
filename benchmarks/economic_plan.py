"""One economic plan against the same programme through cvxpy: `python -m benchmarks.economic_plan`.

The plans are a simulated day's, in order. Our time runs from the framed problem to its solution,
as cvxpy's does; cvxpy is handed the finished matrices, its quickest form.
"""

import time
from pathlib import Path
from statistics import median

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from controller.planning.economic.frame import frame
from controller.planning.economic.party import Party
from controller.planning.economic.plan import Economist
from controller.planning.economic.programme import solve
from controller.planning.economic.solver import Solver
from controller.tariffs import load_tariff
from tests.trial import DAY, scenario, trial


class Ours(Solver):
    def solve(self, matrix, time_limit_s=np.inf):
        found = super().solve(matrix)
        self.cost = self._highs.getInfo().objective_function_value
        self.shape = matrix.height, matrix.width
        return found


class ThroughCvxpy:
    def __init__(self, name):
        self._name = name

    def solve(self, matrix, time_limit_s=np.inf):
        cost, bound, low, high, (row, column, value) = matrix.arrays()
        x, equal = cp.Variable(len(cost), bounds=[0, bound]), low == high
        rows = csr_array((value, (row, column)), (matrix.height, matrix.width))
        limits = [rows[equal] @ x == high[equal], rows[~equal] @ x <= high[~equal]]
        self.cost = cp.Problem(cp.Minimize(cost @ x), limits).solve(self._name)
        return x.value


def timed(function, *arguments):
    start_s = time.process_time()
    return function(*arguments), time.process_time() - start_s


def days_requests() -> list[Party]:
    """What the daemon asks of its planner in a simulated day."""
    tariff = load_tariff(Path(__file__).parent.parent / "config/tariff.toml", "America/Los_Angeles")
    made, requests = trial(scenario(), policy="economic", tariff=tariff), []
    planner = made.daemon.groups["freezer"].planner
    ask = planner.ask

    def keep(name, request, **named):
        requests.append(Party({name: request}))
        ask(name, request, **named)

    planner.ask = keep
    made.run(DAY)
    return requests


def main():
    requests = days_requests()
    likely, ours = Economist().likely(requests[0]), Ours()
    programmes = [frame(party, likely)[0] for party in requests]

    def cost(programme, solver):
        solve(programme, solver)
        return solver.cost

    ways = {
        "ours": lambda n: cost(programmes[n], ours),
        "ours, framing too": lambda n: cost(frame(requests[n], likely)[0], ours),
        "cvxpy, HiGHS": lambda n: cost(programmes[n], ThroughCvxpy(cp.HIGHS)),
        "cvxpy, Clarabel": lambda n: cost(programmes[n], ThroughCvxpy(cp.CLARABEL)),
    }
    results = {
        name: np.array([timed(way, n) for n in range(len(requests))]) for name, way in ways.items()
    }
    own_costs, own_s = results["ours"].T
    print(f"{len(requests)} plans of about {ours.shape}; medians:")
    for name, result in results.items():
        costs, seconds = result.T
        assert np.allclose(costs, own_costs, rtol=1e-3)
        print(
            f"{name:20} {median(seconds) * 1e3:6.1f} ms  {median(seconds) / median(own_s):4.1f} x"
        )


if __name__ == "__main__":
    main()
