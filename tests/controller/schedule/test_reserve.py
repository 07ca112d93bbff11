import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from controller.planning import policies
from controller.schedule.reserve import needs

POLICIES = {
    "idle": lambda mean, margin, buffer, levels: 0.0,
    "myopic": lambda mean, margin, buffer, levels: policies.myopic(mean, margin, buffer)[0],
    "lsh": lambda mean, margin, buffer, levels: policies.lsh(levels, mean, buffer)[0],
    "rhh": lambda mean, margin, buffer, levels: policies.bounded_shift(mean, margin, buffer)[0],
}


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.floats(1, 10), st.floats(-1, 1)), min_size=1, max_size=16),
    st.floats(0, 1),
    st.floats(0, 6),
    st.floats(6, 12),
    st.floats(0.5, 12),
    st.sampled_from(sorted(POLICIES)),
)
def test_no_backlog_for_any_load_within_the_margin(steps, margin, buffer, capacity, ramp, policy):
    mean, error = np.array(steps).T
    assume(needs(mean, margin, capacity, ramp).shortfall(buffer) == 0)
    levels, order = policies.lsh_levels(mean, margin), capacity
    for k in range(len(mean)):
        wanted = POLICIES[policy](mean[k:], margin, buffer, levels[k:])
        least = needs(mean[k:], margin, capacity, ramp).least_order(buffer)
        order = min(max(wanted, least), capacity, order + ramp)
        buffer += order - mean[k] - margin * error[k]
        assert buffer >= -1e-9


def test_with_nothing_binding_it_is_the_papers_rule():
    assert needs(np.array([3.0, 4]), 0.5, 100).least_order(1) == pytest.approx(2.5)


def test_it_stores_ahead_of_a_peak_that_capacity_cannot_meet():
    assert needs(np.array([1.0, 8]), 0, 5).least_order(0) == pytest.approx(4)


def test_it_starts_early_when_the_ramp_is_slow():
    assert needs(np.array([0.0, 5]), 0, 5, ramp=1).least_order(0) == pytest.approx(2)


def test_the_shortfall_is_what_full_capacity_leaves_unmet():
    assert needs(np.array([4.0, 9, 1]), 0, 5).shortfall(1) == pytest.approx(2)
