import multiprocessing
import os
import signal
import threading
from functools import partial

import pytest

from controller.errors import InputError, RunError
from controller.trials import parallel

pytestmark = pytest.mark.skipif(parallel.cores() < 2, reason="this machine has one core")


def meet(folder, name, other, advance):
    """Ends only if the other job runs at the same time."""
    (folder / name).touch()
    while not (folder / other).exists():
        advance(0.5)
    return name


def fail(advance):
    raise InputError("no")


def hang(advance):
    threading.Event().wait()


def die(advance):
    os.kill(os.getpid(), signal.SIGKILL)


def test_jobs_run_side_by_side_and_tell_their_progress(tmp_path):
    seen = []
    jobs = {a: partial(meet, tmp_path, a, b) for a, b in ("ab", "ba")}
    assert parallel.run_all(jobs, seen.append) == {"a": "a", "b": "b"}
    assert seen[-1] == {"a": 1, "b": 1}


@pytest.mark.parametrize(("job", "error"), [(fail, InputError), (die, RunError)])
def test_one_failure_ends_the_other_workers(job, error):
    with pytest.raises(error):
        parallel.run_all({"hangs": hang, "fails": job})
    assert multiprocessing.active_children() == []
