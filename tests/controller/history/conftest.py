import pytest

from simulator.scenario import Fault
from tests.controller.history.recording import HOUR, commissioned, scenario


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
