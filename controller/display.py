"""Figures and times as the site's own people read them."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

from controller.units import Unit


def shown(inside: float, unit: Unit, *, bare: bool = False) -> str:
    """A pressure or temperature, to about a tenth of a psi or degree."""
    decimals = max(1, math.ceil(math.log10(unit.factor) + 1e-9))
    number = f"{unit.from_inside(inside):z.{decimals}f}"
    return number if bare else f"{number} {unit.name}"


def local_time(time_s: float, timezone: str, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    return datetime.fromtimestamp(time_s, ZoneInfo(timezone)).strftime(form)


def one_line(text: str) -> str:
    """Text from a file or a device, made unable to forge a log line or steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)
