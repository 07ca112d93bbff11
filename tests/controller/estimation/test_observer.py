import pytest

from benchmarks.estimator import WAYS, measure


@pytest.mark.parametrize(("load", "rooms"), WAYS)
def test_the_estimate_tracks_the_simulators_truth(load, rooms):
    result = measure(load, rooms, days=1.5)
    # With no thermometer it follows the worst plant allowed, which lies kelvins from this one.
    assert result["rms_k"] < 0.25 if rooms else result["overstated_k"] <= 0
    assert result["alarms"] == []


@pytest.mark.parametrize(("load", "rooms"), WAYS)
def test_the_low_estimate_holds_when_the_site_file_flatters_the_plant(load, rooms):
    result = measure(load, rooms, mass=1.3, ua=1.3, days=1.5)
    assert result["overstated_k"] <= 0
    assert result["above_k_h"] == 0
