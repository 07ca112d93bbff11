"""The files that secure an OPC UA link: our certificate and key, and the server's to pin."""

import asyncio
import json
import os
import re
from pathlib import Path
from typing import Any

from controller.display import local_time
from controller.errors import InputError, RunError
from drivers import certificates
from drivers.opcua.connection import fetch_server_certificate


def describe_certificate(path: Path) -> dict[str, Any]:
    return {
        "file": str(path),
        "sha256": certificates.fingerprint(path),
        "sha1": certificates.fingerprint(path, sha1=True),
        "expires": local_time(certificates.expires_at(path), "UTC", "%Y-%m-%d"),
    }


def client_pair(folder: Path, uri: str | None, days: int) -> dict[str, Any]:
    """Make the pair, or describe the one that is there: a PLC may already trust it."""
    certificate, key = folder / "client.der", folder / "client-key.pem"
    if uri is not None and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", uri):
        raise InputError("--uri: write it in ASCII with no spaces, as in urn:plant:coldshift")
    created = not (os.path.lexists(certificate) or os.path.lexists(key))
    try:
        if created:
            certificates.make_certificate(certificate, key, uri=uri, days=days)
        certificates.load_private_key(key, certificates.load_certificate(certificate))
        found_uri = certificates.application_uri(certificate)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another --dir"
        ) from None
    except ValueError as error:
        raise InputError(f"{error}; nothing is overwritten, so choose another --dir") from None
    described = describe_certificate(certificate)
    return described | {"private_key": str(key), "uri": found_uri, "created": created}


def fetch(url: str, fingerprint: str | None) -> bytes:
    """The server's certificate; with a `fingerprint`, SHA-1 or SHA-256, only if it matches."""
    wanted = None if fingerprint is None else re.sub(r"[\s:-]", "", fingerprint).upper()
    if wanted is not None and not re.fullmatch(r"[0-9A-F]{40}|[0-9A-F]{64}", wanted):
        raise InputError("--fingerprint: give all 40 (SHA-1) or 64 (SHA-256) hexadecimal digits")
    try:
        presented = asyncio.run(fetch_server_certificate(url))
    except ValueError as error:
        raise InputError(f"--server: {error}") from None
    except ConnectionError as error:
        raise RunError(str(error)) from None
    if wanted and wanted != (found := certificates.fingerprint(presented, sha1=len(wanted) == 40)):
        raise RunError(
            f"{url} presents a certificate with the fingerprint {found}, not the one given; "
            "nothing was saved. Check the address, and what else is on that network"
        )
    return presented


def pin(presented: bytes, path: Path) -> dict[str, Any]:
    try:
        with path.open("xb") as file:
            file.write(presented)
    except FileExistsError:
        if not path.is_file() or path.read_bytes() != presented:
            raise RunError(
                f"the server now presents SHA-256 {certificates.fingerprint(presented)}, which is "
                f"not {path}; if the PLC shows that fingerprint, move the file away and run this "
                "again"
            ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); check --dir") from None
    return describe_certificate(path)


def security_table(plc: str, client: dict[str, Any], pinned: Path) -> str:
    files = {
        "certificate": client["file"],
        "private_key": client["private_key"],
        "server_certificate": str(pinned),
    }
    lines = (f"{key} = {json.dumps(path, ensure_ascii=False)}" for key, path in files.items())
    return "\n".join([f"[plc.{plc}.security]", *lines])
