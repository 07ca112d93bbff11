"""What decisions depend on besides state and snapshots, so that replay can tell what changed."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING

from controller.settings.site import Site

if TYPE_CHECKING:
    from controller.tariffs import Tariff


@dataclass(frozen=True)
class Basis:
    settings: str  # a fingerprint
    tariff: str | None  # a fingerprint
    version: str


def basis_of(site: Site, name: str, tariff: "Tariff | None") -> Basis:
    # Defaults are left out, so that a release which adds a setting changes no fingerprint.
    settings = (
        site.group[name].model_dump_json(exclude={"history"}, exclude_defaults=True),
        site.control.model_dump_json(exclude={"policy"}, exclude_defaults=True),
        site.policy,
        site.site.mode,
        site.site.timezone,
    )
    level = () if site.site.curtail_to_kw is None else (site.site.curtail_to_kw,)
    return Basis(_fingerprint((*settings, *level)), _tariff_fingerprint(tariff), _version())


def _tariff_fingerprint(tariff: "Tariff | None") -> str | None:
    """Without day-ahead prices: they change daily, and act only through recorded plans."""
    if tariff is None:
        return None
    terms = tariff.terms
    parts = terms.schedules, sorted(terms.holidays), terms.caps, terms.billing_day
    return _fingerprint((*parts, tariff.demand_window_s))


def _fingerprint(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _version() -> str:
    return metadata.version("coldshift")
