"""A snapshot's readings, once they have been validated."""

from dataclasses import dataclass


@dataclass(slots=True)
class Inputs:
    values: dict[str, float]  # only those that may be believed
    rooms_c: list[float]
    causes: dict[str, str]  # of alarms, by code
    healthy: bool  # enough is known to decide and write
    blind: bool  # some room sensor is out
    probe: float  # extra cooling, in capacities, for a room whose sensor must show that it can move
