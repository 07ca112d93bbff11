"""Runs independent jobs on all cores, and ends them all if the caller stops."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import connection
from typing import Any, TypeVar

from controller.errors import RunError

Result = TypeVar("Result")
Advance = Callable[[float], None]  # is told the share that is done
Job = Callable[[Advance], Result]  # it must survive pickling
Watch = Callable[[dict[str, float]], None]  # is told each job's share, several times a second
LOOK_S = 0.2

_shares: Any = None  # in a worker: the array that its parent reads


def _enlist(shares: Any, dismissal: Any) -> None:
    global _shares
    _shares, parent = shares, multiprocessing.parent_process()
    assert parent is not None
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C for all

    def end_with_parent() -> None:
        connection.wait([parent.sentinel, dismissal])
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _work(job: Job[Result], index: int) -> Result:
    def advance(done: float) -> None:
        _shares[index] = done

    result = job(advance)
    advance(1.0)
    return result


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def started(jobs: Mapping[str, Job[Result]]) -> Iterator[Callable[[Watch], dict[str, Result]]]:
    """The jobs run while the block does. It is given a function that waits for their results."""
    shares = multiprocessing.RawArray("d", len(jobs))
    dismissal, dismiss = multiprocessing.Pipe(duplex=False)
    workers = max(1, min(cores(), len(jobs)))
    with (
        dismissal,
        dismiss,
        ProcessPoolExecutor(workers, None, _enlist, (shares, dismissal)) as pool,
    ):
        futures = {name: pool.submit(_work, jobs[name], index) for index, name in enumerate(jobs)}

        def results(watch: Watch) -> dict[str, Result]:
            while True:
                done, waiting = wait(futures.values(), LOOK_S, FIRST_EXCEPTION)
                watch(dict(zip(jobs, shares, strict=True)))
                for future in done:
                    future.result()
                if not waiting:
                    return {name: future.result() for name, future in futures.items()}

        try:
            yield results
        except BrokenProcessPool:
            raise RunError(
                "a worker was killed, perhaps for want of memory; try fewer --days"
            ) from None
        except BaseException:
            dismiss.send(None)
            raise


def run_all(
    jobs: Mapping[str, Job[Result]], watch: Watch = lambda shares: None
) -> dict[str, Result]:
    with started(jobs) as results:
        return results(watch)
