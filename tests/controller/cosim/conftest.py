import pytest

from tests.controller.cosim.talking import SITE, Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path, SITE)
