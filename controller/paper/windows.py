"""Cuts a record into 24 h windows of running time, and counts what that leaves out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.series import Series
from controller.units import DAY_S

LEAST_RUNNING_S = 7200.0


class NothingToAuditError(ValueError):
    """The message follows the file's name."""


@dataclass(frozen=True)
class Windows:
    """The running samples that are audited, with the time that each stands for."""

    suction_kpa: Floats
    time_s: Floats
    seconds: Floats
    slices: list[slice]  # one for each window
    starts_s: list[float]
    skipped: int  # whole windows with too little running time
    left_out_s: dict[str, float]  # by cause


def whole_windows(suction: Series) -> int:
    if suction.step_s > DAY_S / 2:
        raise NothingToAuditError(
            f"has a sample every {suction.step_s / 3600:.0f} h, which shows nothing within a "
            "day; export hourly or finer"
        )
    # Stamps jitter, so a last window that is a moment short still counts.
    whole = int((_span_s(suction) + max(suction.step_s / 2, 60)) // DAY_S)
    if not whole:
        hours = (suction.end_s - suction.time_s).sum() / 3600
        raise NothingToAuditError(
            f"holds only {hours:.1f} h of readings, too short for one 24 h window; "
            "export a whole day or more"
        )
    return whole


def cut(suction: Series, whole: int, *, running: Bools, off: Bools, implausible: Bools) -> Windows:
    """Windows count from the first sample, so they need no time zone and are all one length.

    The three masks do not overlap; a sample in none of them is a gap.
    """
    time_s = suction.time_s
    seconds = suction.end_s - time_s
    window = ((time_s - time_s[0]) // DAY_S).astype(np.intp)
    enough = np.bincount(window, seconds * running) >= LEAST_RUNNING_S
    enough &= np.bincount(window, running) >= 2
    kept = running & (window < whole) & enough[window]
    left_out_s = {
        "off": float(seconds[off].sum()),
        "gaps": max(_span_s(suction) - float(seconds[running | off | implausible].sum()), 0.0),
        "implausible": float(seconds[implausible].sum()),
        "short_windows": float(seconds[running & ~kept].sum()),
    }
    if not kept.any():
        raise NothingToAuditError(
            f"no 24 h window holds {LEAST_RUNNING_S / 3600:.0f} h of running: the compressor is "
            f"off for {left_out_s['off'] / 3600:,.0f} h, and {left_out_s['gaps'] / 3600:,.0f} h "
            "have no data; if it did run, give --running-column or --always-on"
        )
    window = window[kept]
    edges = [0, *(np.flatnonzero(np.diff(window)) + 1).tolist(), len(window)]
    return Windows(
        suction_kpa=suction.values[kept],
        time_s=time_s[kept],
        seconds=seconds[kept],
        slices=[slice(*ends) for ends in pairwise(edges)],
        starts_s=(time_s[0] + DAY_S * window[edges[:-1]]).tolist(),
        skipped=whole - (len(edges) - 1),
        left_out_s=left_out_s,
    )


def _span_s(suction: Series) -> float:
    return float(suction.time_s[-1] - suction.time_s[0]) + suction.step_s
