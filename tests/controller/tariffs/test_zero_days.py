import numpy as np
import pytest

from controller.tariffs.zero_days import zero_days


@pytest.mark.parametrize(
    ("prices", "days"),
    [
        ([], []),
        ([5] + [0] * 22 + [5], []),
        ([5] + [0] * 23 + [5], [range(1, 24)]),
        ([0] * 24 + [-5] + [0] * 12 + [np.nan] * 12, [range(24), range(25, 49)]),
    ],
)
def test_a_run_counts_from_23_hours(prices, days):
    starts_s = 3600.0 * np.arange(len(prices))
    assert zero_days(starts_s, starts_s + 3600, np.array(prices, dtype=float)) == days
