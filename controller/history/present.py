"""What "now" means for a record: the wall clock, or where a simulation's clock stands."""

import time
from contextlib import suppress
from dataclasses import dataclass

from controller.errors import RunError
from controller.settings.site import Site
from controller.store.reader import reading

SIMULATED = "This record is simulated: it comes from `coldshift cosim`, not from a real plant."


@dataclass(frozen=True)
class Present:
    now_s: float
    simulated: bool


def present_of(site: Site) -> Present:
    # Whoever goes on to read the record says why it cannot be read.
    with suppress(RunError, OSError), reading(site.site.state_dir) as reader:
        if reader.simulated and (end_s := reader.end_s()) is not None:
            # When the next poll is due, so that a run of whole days reports whole days.
            return Present(end_s + site.control.poll_s, simulated=True)
    return Present(time.time(), simulated=False)
