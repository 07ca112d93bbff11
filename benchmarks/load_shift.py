"""LoadShift against Clarabel's own solve time: `python -m benchmarks.load_shift`."""

import timeit
from functools import partial

import cvxpy as cp
import numpy as np

from controller.planning import load_shift


def main():
    for count in (96, 1440, 43200):
        demand = 1 - 0.6 * np.sin(np.linspace(0, 2 * np.pi, count))
        demand += np.random.default_rng(0).uniform(-0.2, 0.2, count)
        orders, buffer = cp.Variable(count, nonneg=True), cp.Variable(count + 1)
        limits = [buffer[0] == 2, cp.diff(buffer) == orders - demand, buffer[1:] >= 0.2]
        problem = cp.Problem(cp.Minimize(cp.sum_squares(orders)), limits)
        peer_s = []
        for _ in range(5):
            problem.solve(cp.CLARABEL, warm_start=False)
            peer_s.append(problem.solver_stats.solve_time)
        own = partial(load_shift, demand, 0.2, 2)
        own_s = min(timeit.repeat(own, number=50, repeat=9)) / 50
        gap = abs(np.sum(own() ** 2) / problem.value - 1)
        print(
            f"N = {count:6}: {own_s * 1e6:7.1f} us against {min(peer_s) * 1e3:7.2f} ms, "
            f"{min(peer_s) / own_s:5.0f} times faster; costs differ by {gap:.0e}"
        )


if __name__ == "__main__":
    main()
