"""Whether a state folder holds a real plant's record or a simulated one. They never mix."""

import sqlite3
from contextlib import closing
from pathlib import Path

from controller.errors import InputError
from controller.store.schema import FILE_NAME, open_read_only, version_of

_ELSEWHERE = "It is untouched: set site.state_dir, or COLDSHIFT_SITE__STATE_DIR, to another folder"


def mark_simulated(database: sqlite3.Connection) -> None:
    database.execute("INSERT OR IGNORE INTO notes VALUES ('simulated', 'true')")


def is_marked(database: sqlite3.Connection) -> bool:
    return bool(database.execute("SELECT 1 FROM notes WHERE key = 'simulated'").fetchone())


def is_simulated(folder: Path) -> bool:
    """False where the record cannot be read, since nothing in it is then used."""
    try:
        return _origin(folder) == "simulated"
    except (sqlite3.Error, OSError):
        return False


def refuse_simulated(folder: Path) -> None:
    if is_simulated(folder):
        raise InputError(
            f"{folder}: `coldshift cosim` has used this folder, and a real plant must not run on "
            f"what was learnt from a simulated one. {_ELSEWHERE}"
        )


def refuse_real(folder: Path) -> None:
    try:
        # Only `run` sets a damaged file aside.
        real = _origin(folder) == "real" or any(folder.glob(f"{FILE_NAME}.corrupt-*"))
    except (sqlite3.Error, OSError) as error:
        raise InputError(
            f"{folder}: the history here cannot be read ({error}), and may be a real plant's. "
            f"{_ELSEWHERE}"
        ) from None
    if real:
        raise InputError(
            f"{folder}: `coldshift run` has used this folder, and a simulation must not mix with "
            f"a real plant's record. {_ELSEWHERE}"
        )


def _origin(folder: Path) -> str | None:
    """None while nothing is stored. A real record has no mark."""
    path = folder / FILE_NAME
    if not path.exists():
        return None
    with closing(open_read_only(path)) as database:
        if not version_of(database, path):
            return None
        if is_marked(database):
            return "simulated"
        used = database.execute("SELECT 1 FROM states UNION ALL SELECT 1 FROM events LIMIT 1")
        return "real" if used.fetchone() else None
