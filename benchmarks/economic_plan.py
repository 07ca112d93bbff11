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
from controller.planning.economic.plan import Economist
from controller.planning.economic.programme import Formulation
from controller.planning.economic.solver import Solver
from controller.tariffs import load_tariff
from tests.trial import DAY, scenario, trial


def through_cvxpy(matrix, solver):
    x = cp.Variable(len(matrix.cost), bounds=[0, matrix.high])
    rows, equal = csr_array(matrix.rows), matrix.row_low == matrix.row_high
    low, high = (np.isfinite(side) & ~equal for side in (matrix.row_low, matrix.row_high))
    limits = [
        rows[equal] @ x == matrix.row_low[equal],
        rows[low] @ x >= matrix.row_low[low],
        rows[high] @ x <= matrix.row_high[high],
    ]
    return cp.Problem(cp.Minimize(matrix.cost @ x), limits).solve(solver)


def timed(function, *arguments):
    start_s = time.process_time()
    return function(*arguments), time.process_time() - start_s


def main():
    tariff = load_tariff(Path(__file__).parent.parent / "config/tariff.toml", "America/Los_Angeles")
    made, requests = trial(scenario(), policy="economic", tariff=tariff), []
    planner = made.daemon.groups["freezer"]._planner
    ask = planner.ask
    planner.ask = lambda request: (requests.append(request), ask(request))
    made.run(DAY)

    likely, solver = Economist().likely(requests[0]), Solver()
    programmes = [frame(request, likely) for request in requests]

    def formulate(programme):
        return Formulation(programme).matrix()

    def ours(programme, solver):
        matrix = formulate(programme)
        return solver.solve(matrix) @ matrix.cost

    ways = {
        "ours": lambda n: ours(programmes[n], solver),
        "ours, framing too": lambda n: ours(frame(requests[n], likely), solver),
        "cvxpy, HiGHS": lambda n: through_cvxpy(formulate(programmes[n]), cp.HIGHS),
        "cvxpy, Clarabel": lambda n: through_cvxpy(formulate(programmes[n]), cp.CLARABEL),
    }
    results = {
        name: np.array([timed(way, n) for n in range(len(requests))]) for name, way in ways.items()
    }
    own_costs, own_s = results["ours"].T
    print(f"{len(requests)} plans of about {formulate(programmes[0]).rows.shape}; medians:")
    for name, result in results.items():
        costs, seconds = result.T
        assert np.allclose(costs, own_costs, rtol=1e-3)
        print(
            f"{name:20} {median(seconds) * 1e3:6.1f} ms  {median(seconds) / median(own_s):4.1f} x"
        )


if __name__ == "__main__":
    main()
