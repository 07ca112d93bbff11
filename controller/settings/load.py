"""Loads a site file with its environment overrides, and reports every fault at once."""

import contextlib
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from controller.display import one_line
from controller.errors import InputError
from controller.files.toml import problems, read_toml
from controller.settings.fields import Surroundings, within
from controller.settings.references import reference_problems
from controller.settings.site import Site
from controller.units import ATMOSPHERE_KPA, Dimension, parse_quantity

PREFIX = "COLDSHIFT_"


class _Environment(BaseSettings, Site):
    """COLDSHIFT_SITE__MODE=shadow overrides `mode` in [site]."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_nested_delimiter="__")


def _merged(written: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    merged = dict(written)
    for name, value in overrides.items():
        # The environment's names arrive in lower case.
        key = next((key for key in written if key.lower() == name), name)
        nested = isinstance(value, dict) and isinstance(written.get(key), dict)
        merged[key] = _merged(written[key], value) if nested else value
    return merged


def load_site(path: Path, *, check_refrigerant: bool = True) -> Site:
    """Commands that do no thermodynamics skip `check_refrigerant`, and so need no CoolProp."""
    try:
        overrides = EnvSettingsSource(_Environment)()
    except SettingsError as error:
        raise InputError(f"environment: {error}; set one key, as in COLDSHIFT_SITE__MODE") from None
    written = _merged(read_toml(path), overrides)
    names = sorted(name for name in os.environ if name.upper().startswith(PREFIX) and "__" in name)
    # A misspelt override, left to pass, could leave a site in control that was meant to watch.
    faults = [
        one_line(f"environment: {name} names no table; use one of {', '.join(Site.model_fields)}")
        for name in names
        if name[len(PREFIX) :].lower().partition("__")[0] not in Site.model_fields
    ]
    try:
        site = parse_site(written, path, check_refrigerant)
    except InputError as error:
        applied = [one_line(f"environment: overrides in force: {', '.join(names)}")] * bool(names)
        raise InputError(str(error), *faults, *applied) from None
    if faults:
        raise InputError(*faults)
    return site


def parse_site(written: dict[str, Any], path: Path, check_refrigerant: bool = True) -> Site:
    atmosphere_kpa = ATMOSPHERE_KPA
    with contextlib.suppress(ValueError, KeyError, TypeError):  # the schema reports it
        atmosphere_kpa = parse_quantity(written["site"]["atmosphere"], Dimension.PRESSURE)
    faults = [one_line(f"{path}: {problem}") for problem in reference_problems(written)]
    try:
        with within(Surroundings(path.absolute().parent, atmosphere_kpa, check_refrigerant)):
            site = Site.model_validate(written)
    except ValidationError as error:
        raise InputError(*problems(path, error, model=Site), *faults) from None
    if faults:
        raise InputError(*faults)
    return site
