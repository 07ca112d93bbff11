import pytest

from simulator.scenario import Fault
from tests.controller.history.recording import HOUR, commissioned, scenario, with_fans


@pytest.fixture(scope="session")
def morning(tmp_path_factory):
    """Economic control from 00:00 to 08:00: no link for a while at 02:00, stopped 05:00-06:00."""
    plant = scenario(Fault("link", 2 * HOUR, 900))
    made = commissioned(tmp_path_factory.mktemp("morning"), plant, "economic", priced=True)
    return made.run(5).idle(1).run(2)


@pytest.fixture
def copied(morning, tmp_path):
    """The same, for a test to change."""
    return morning.copy(tmp_path)


@pytest.fixture(scope="session")
def learning(tmp_path_factory):
    """Two days in which thermostats carry an economic plan, with a restart after the first fit."""
    made = commissioned(tmp_path_factory.mktemp("learning"), with_fans(), "economic", priced=True)
    return made.run(46).run(2)
