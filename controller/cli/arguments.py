"""Reads the arguments that several commands share."""

from typing import TYPE_CHECKING

from controller.errors import InputError
from controller.units import ATMOSPHERE_KPA, Dimension, parse_quantity

if TYPE_CHECKING:
    from controller.files.table import TableOptions
    from controller.settings.site import Site


def flag_of(parameter: str) -> str:
    return f"--{parameter.replace('_', '-')}"


def group_name(site: "Site | None", name: str | None) -> str | None:
    """The group that --group means; None without a site file."""
    if site is None:
        if name:
            raise InputError("--group names a group of a site file; give that file with --config")
        return None
    if name is None and len(site.group) == 1:
        (name,) = site.group
    if name not in site.group:
        raise InputError(f"--group: give one of the site file's groups: {', '.join(site.group)}")
    return name


def groups_and_columns(site: "Site | None", given: list[str]) -> dict[str, str | None]:
    """From --group NAME or --group NAME=COLUMN; with none, every group."""
    found: dict[str, str | None] = {} if given or not site else dict.fromkeys(site.group)
    for text in given:
        name, _, column = (text, "", "") if site and text in site.group else text.partition("=")
        found[group_name(site, name or text) or name] = column or None
    return found


def on_site_clock(site: "Site | None", reading: "TableOptions") -> "TableOptions":
    """With --timezone, or else the zone that the site file states."""
    if site and "timezone" in site.site.model_fields_set:
        return reading.zoned(site.site.timezone)
    return reading


def quantity(
    flag: str, text: str | None, dimension: Dimension, atmosphere_kpa: float = ATMOSPHERE_KPA
) -> float | None:
    try:
        value = None if text is None else parse_quantity(text, dimension, atmosphere_kpa)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if value is not None and value < 0:
        raise InputError(f"{flag}: {text!r} must not be below zero")
    return value
