"""Loads a site file with its environment overrides, and reports every fault at once."""

import contextlib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from controller.errors import InputError
from controller.files.toml import problems, read_toml
from controller.settings.fields import Surroundings, surroundings
from controller.settings.references import reference_problems
from controller.settings.site import Site
from controller.units import ATMOSPHERE_KPA, Dimension, parse_quantity


class _Environment(BaseSettings, Site):
    """COLDSHIFT_SITE__MODE=shadow overrides `mode` in [site]."""

    model_config = SettingsConfigDict(env_prefix="COLDSHIFT_", env_nested_delimiter="__")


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
    return parse_site(_merged(read_toml(path), overrides), path, check_refrigerant)


def parse_site(written: dict[str, Any], path: Path, check_refrigerant: bool = True) -> Site:
    atmosphere_kpa = ATMOSPHERE_KPA
    with contextlib.suppress(ValueError, KeyError, TypeError):  # the schema reports it
        atmosphere_kpa = parse_quantity(written["site"]["atmosphere"], Dimension.PRESSURE)
    faults = [f"{path}: {problem}" for problem in reference_problems(written)]
    outer = surroundings.set(
        Surroundings(path.absolute().parent, atmosphere_kpa, check_refrigerant)
    )
    try:
        site = Site.model_validate(written)
    except ValidationError as error:
        raise InputError(*problems(path, error, model=Site), *faults) from None
    finally:
        surroundings.reset(outer)
    if faults:
        raise InputError(*faults)
    return site
