"""The files that a command's inputs name, none of which its report may replace."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from controller.pages import check_destination
from controller.settings.site import Site
from controller.store.schema import FILE_NAME
from controller.tariffs.load import files_of


def check_report(
    report: Path | None, *given: Path | None, site: Site | None = None, tariff: Path | None = None
) -> None:
    if report:
        check_destination(
            report,
            *given,
            *(_site_files(site) if site else ()),
            *(files_of(tariff) if tariff else ()),
        )


def _site_files(site: Site) -> Iterator[Path]:
    yield from _named_files(site)
    yield from (site.site.state_dir / f"{FILE_NAME}{part}" for part in ("", "-wal", "-shm"))
    if site.tariff:
        yield from files_of(site.tariff.file)


def _named_files(setting: object) -> Iterator[Path]:
    """Every path in the site file: tariff, history, secrets, certificates and keys."""
    if isinstance(setting, Path):
        yield setting
    elif isinstance(setting, BaseModel | dict):
        for each in dict(setting).values():
            yield from _named_files(each)
