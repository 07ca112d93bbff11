"""Gives lines their priority where they go to systemd's journal."""

import contextlib
import os
from typing import TextIO

PRIORITIES = {"debug": 7, "info": 6, "warning": 4, "error": 3, "critical": 2}  # syslog's


def is_journal(stream: TextIO) -> bool:
    with contextlib.suppress(OSError, ValueError):
        status = os.fstat(stream.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{status.st_dev}:{status.st_ino}"
    return False


def marked(text: str, level: str) -> str:
    return "\n".join(f"<{PRIORITIES[level]}>{line}" for line in text.split("\n"))
