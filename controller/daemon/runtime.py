"""What `run` leaves for the `handback` that systemd starts after it.

The unit's runtime folder is in memory, is the service's alone, and lasts for that one run.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from controller.settings.site import Site

RAN, CREDENTIALS = "ran", "credentials"


def _folder() -> Path | None:
    folders = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folders.split(":")[0]) if folders else None


def leave_word(site: "Site") -> None:
    """Call it before the first poll. systemd gives a stop command no credentials of its own."""
    if not (folder := _folder()):
        return
    (folder / CREDENTIALS).mkdir(0o700, exist_ok=True)
    for plc in site.plc.values():
        if plc.password_credential:
            copy = folder / CREDENTIALS / Path(plc.password_credential).name
            copy.touch(0o600)
            copy.write_text(plc.endpoint().password or "", encoding="utf-8")
    (folder / RAN).touch()


def daemon_ran() -> bool:
    """False only if this unit's daemon is known to have ended before its first poll."""
    folder = _folder()
    return folder is None or (folder / RAN).exists()


def take_credentials() -> None:
    if folder := _folder():
        with suppress(OSError):
            if any((folder / CREDENTIALS).iterdir()):
                os.environ["CREDENTIALS_DIRECTORY"] = str(folder / CREDENTIALS)
