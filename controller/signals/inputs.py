"""A snapshot's readings, once they have been validated."""

from dataclasses import dataclass


@dataclass(slots=True)
class Inputs:
    values: dict[str, float]  # only those that may be believed, as they were read
    rooms_c: list[float]  # the air at each usable sensor, with defrost spikes taken out
    causes: dict[str, str]  # of alarms, by code
    healthy: bool  # enough is known to decide and write
    blind: bool  # some room sensor is out
    probe_k: float = 0.0  # how far the air should be moved, to prove that a steady sensor is alive
    probe_from_c: float = 0.0  # the aim to move it from
    probe_due: bool = False  # the test can wait no longer, even for a power cap
    coarse_k: float = 0.0  # the largest step in which any room sensor reports
