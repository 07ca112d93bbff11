"""Opens every file that a site file names, as the daemon would."""

import os
from collections.abc import Iterator
from pathlib import Path

from controller.commissioning.findings import Finding
from controller.daemon.housekeeping import CERTIFICATE_WARNING_S
from controller.daemon.seed import read_history, seeded_from
from controller.display import local_time
from controller.errors import InputError
from controller.estimation.history import WEEK
from controller.files.text import read_text
from controller.settings.group import History
from controller.settings.plc import Plc, Security
from controller.settings.site import Site, Web
from controller.tariffs import load_tariff
from controller.weather import WeatherFile
from controller.web.access import read_token
from drivers import certificates

BAD_INPUT = "bad_input"


def file_findings(site: Site, now_s: float, *, offline: bool) -> Iterator[Finding]:
    timezone = site.site.timezone
    yield from _state_dir(site.site.state_dir)
    if site.tariff:
        try:
            for note in load_tariff(site.tariff.file, timezone).notes:
                yield Finding("note", "tariff.file", "tariff", note)
        except InputError as error:
            yield from _bad("tariff.file", error)
    if site.weather:
        weather = WeatherFile(site.weather, timezone)
        weather.refresh()
        if problem := weather.problem(now_s):
            yield Finding("warning", "weather.file", "weather_stale", problem)
    if site.trial:
        words = (
            "one day off can set a month's peak; `coldshift trial` lists the days and their cost"
        )
        yield Finding("note", "trial", "trial", words)
    for name, group in site.group.items():
        if group.history:
            yield from _history(f"group.{name}.history", group.history, timezone, now_s)
    for name, plc in site.plc.items():
        yield from _password(f"plc.{name}", plc, offline)
        if plc.security:
            yield from _our_pair(f"plc.{name}.security", plc.security, timezone, now_s)
            yield from _trusted(f"plc.{name}.security", plc.security, timezone, now_s)
    if site.web.enabled:
        yield from _token(site.web)


def _bad(key: str, cause: Exception | str) -> Iterator[Finding]:
    for line in str(cause).splitlines():
        yield Finding("error", key, BAD_INPUT, line)


def _state_dir(folder: Path) -> Iterator[Finding]:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir raises on a forbidden path)
        yield from _bad("site.state_dir", f"{nearest} is not a folder; choose another path")
    elif not os.access(nearest, os.W_OK):
        message = f"this user cannot write in {nearest}; the daemon's user must be able to"
        yield Finding("warning", "site.state_dir", "state_dir", message)


def _history(key: str, source: History, timezone: str, now_s: float) -> Iterator[Finding]:
    try:
        series = read_history(source, key, timezone)
    except InputError as error:
        yield from _bad(key, error)
        return
    slots = sum(slot is not None for slot in seeded_from(series, now_s, timezone).slots)
    found = f"column {series.column!r} gives {slots * 7 / WEEK:.1f} days of past load"
    if slots < WEEK:
        yield Finding("warning", key, "history", f"{found}; export at least a week")
    else:
        yield Finding("note", key, "history", found)
    for note in series.notes:
        yield Finding("note", key, "history", note)


def _password(key: str, plc: Plc, offline: bool) -> Iterator[Finding]:
    if plc.password_file:
        yield from _password_file(f"{key}.password_file", plc.password_file)
    elif plc.password_credential is not None:
        key = f"{key}.password_credential"
        try:
            plc.endpoint()
        except InputError as error:
            if offline and "CREDENTIALS_DIRECTORY" not in os.environ:
                yield Finding("note", key, "secret_unchecked", f"not checked: {error}")
            else:
                yield from _bad(key, error)


def _token(web: Web) -> Iterator[Finding]:
    try:
        read_token(web)
    except InputError as error:
        yield from _bad("web", error)
    else:
        if web.token_file:
            yield from _exposed("web.token_file", web.token_file)


def _password_file(key: str, path: Path) -> Iterator[Finding]:
    try:
        if not read_text(path).strip():
            raise InputError(f"{path}: is empty; put the password on its first line")
    except InputError as error:
        yield from _bad(key, error)
    else:
        yield from _exposed(key, path)


def _exposed(key: str, path: Path) -> Iterator[Finding]:
    if path.stat().st_mode & 0o004:
        yield Finding("warning", key, "secret_exposed", f"anyone can read {path}; chmod o-r it")


def _our_pair(key: str, security: Security, timezone: str, now_s: float) -> Iterator[Finding]:
    try:
        ours = certificates.load_certificate(security.certificate)
        certificates.application_uri(security.certificate)
    except ValueError as error:
        yield from _bad(f"{key}.certificate", error)
    else:
        yield from _expiry(f"{key}.certificate", security.certificate, timezone, now_s)
        try:
            certificates.load_private_key(security.private_key, ours)
            yield from _exposed(f"{key}.private_key", security.private_key)
        except ValueError as error:
            yield from _bad(f"{key}.private_key", error)


def _trusted(key: str, security: Security, timezone: str, now_s: float) -> Iterator[Finding]:
    if security.trusted_dir:
        key, folder = f"{key}.trusted_dir", security.trusted_dir
        try:
            theirs = certificates.files_in(folder)
        except OSError:
            theirs = []
        if not theirs:
            yield from _bad(key, f"{folder} holds no .der or .pem file; put the server's there")
    else:
        assert security.server_certificate is not None
        key, theirs = f"{key}.server_certificate", [security.server_certificate]
    for path in theirs:
        try:
            yield from _expiry(key, path, timezone, now_s)
        except ValueError as error:
            yield from _bad(key, error)


def _expiry(key: str, path: Path, timezone: str, now_s: float) -> Iterator[Finding]:
    end_s = certificates.expires_at(path)
    if end_s - now_s < CERTIFICATE_WARNING_S:
        yield Finding(
            "warning",
            key,
            "certificate_expiring",
            f"{path} {'expired' if end_s < now_s else 'expires'} on "
            f"{local_time(end_s, timezone, '%Y-%m-%d')}; renew it, and trust the new one on the "
            "other side (`coldshift cert --dir NEW_FOLDER` makes ours)",
        )
