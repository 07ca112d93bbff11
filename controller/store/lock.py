"""One daemon per state folder."""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.errors import InputError, RunError


def _try(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Lock the folder itself: that needs no disk space, and ends with the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        remedy = "free some space" if error.errno == errno.ENOSPC else "set site.state_dir"
        raise InputError(f"{folder}: cannot keep state here ({error.strerror}); {remedy}") from None
    try:
        for _ in range(10):  # `is_held` may have it for an instant
            if _try(descriptor, fcntl.LOCK_EX):
                break
            time.sleep(0.05)
        else:
            raise RunError(f"{folder}: another coldshift is running on this state; stop it first")
        yield
    finally:
        os.close(descriptor)


def is_held(folder: Path) -> bool:
    """Whether a daemon is running on this folder. Raises PermissionError if it cannot be seen."""
    try:
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except (FileNotFoundError, NotADirectoryError):
        return False
    try:
        return not _try(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)
