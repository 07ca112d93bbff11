import subprocess
import sys

import pytest

from controller.errors import InputError, RunError
from controller.store import lock

HOLD = """
import sys, pathlib
from controller.store import lock
with lock.held(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


def test_a_second_holder_is_refused_until_the_first_is_killed(tmp_path):
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], stdin=pipe, stdout=pipe) as first:
        first.stdout.readline()
        assert lock.is_held(tmp_path)
        with pytest.raises(RunError, match="another coldshift is running"), lock.held(tmp_path):
            pass
        first.kill()
    assert not lock.is_held(tmp_path)
    with lock.held(tmp_path):
        assert lock.is_held(tmp_path)


def test_a_folder_that_cannot_be_made_names_the_setting(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"site\.state_dir"), lock.held(tmp_path / "file/state"):
        pass
