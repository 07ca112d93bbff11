import pytest

from tests.controller.history.recording import commissioned


@pytest.fixture(scope="session")
def _hour(tmp_path_factory):
    return commissioned(tmp_path_factory.mktemp("hour")).run(1)


@pytest.fixture
def stored(_hour, tmp_path):
    """An hour of history that a test may spoil."""
    return _hour.copy(tmp_path)
