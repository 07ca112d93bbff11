"""What `coldshift check` has to say."""

import json
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]
Change = dict[str, str | float | list[float]]  # keys of the site file, with their new values


@dataclass(frozen=True)
class Suggestion:
    change: Change
    reads: str = ""  # what the tag would then show

    def __str__(self) -> str:
        keys = ", ".join(f"{key} = {json.dumps(value)}" for key, value in self.change.items())
        return f"{keys} (it would read {self.reads})" if self.reads else keys


@dataclass(frozen=True)
class Finding:
    severity: Severity
    key: str  # where in the site file, as in group.freezer.tags.load
    code: str  # stable, for scripts
    message: str
    suggestions: tuple[Suggestion, ...] = ()  # the likeliest first


def tag_key(group: str, name: str) -> str:
    """As the site file's own errors name it: room_temperature.2 is room_temperature[2]."""
    base, _, number = name.partition(".")
    if number and base in ("setpoint", "enable", "heartbeat"):
        return f"group.{group}.tags.panels[{int(number) - 1}].{base}"
    return f"group.{group}.tags.{base}" + (f"[{number}]" if number else "")
