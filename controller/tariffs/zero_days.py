"""Days of nothing but zeros, with which some feeds fill tomorrow until its auction has closed."""

import numpy as np

from controller.arrays import Floats

SHORTEST_DAY_S = 23 * 3600  # when the clocks go forward


def zero_days(starts_s: Floats, ends_s: Floats, prices: Floats) -> list[range]:
    """The rows of each run of zeros or blanks that lasts a day. A shorter run is true prices."""
    unpriced = np.nan_to_num(prices) == 0
    edges = np.flatnonzero(np.diff(unpriced, prepend=False, append=False))
    runs = (range(first, stop) for first, stop in edges.reshape(-1, 2))
    return [run for run in runs if ends_s[run[-1]] - starts_s[run[0]] >= SHORTEST_DAY_S]
