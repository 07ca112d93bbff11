"""Whether to trust the certificate that a server presents."""

from datetime import UTC, datetime
from pathlib import Path

from asyncua.crypto.truststore import TrustStore
from cryptography import x509

from drivers import certificates
from drivers.interface import Security


async def trusted(presented: bytes, security: Security) -> x509.Certificate:
    """Raises ValueError, with the cause."""
    certificate = certificates.load_certificate(presented)
    if security.trusted_dir is not None:
        fault = await _fault_by_folder(certificate, security.trusted_dir)
    else:
        assert security.server_certificate is not None
        same = certificate == certificates.load_certificate(security.server_certificate)
        fault = None if same else f"is not the one pinned in {security.server_certificate}"
    if fault is None:
        return certificate
    raise ValueError(
        f"the server's certificate (SHA-256 {certificates.fingerprint(presented)}) {fault}; "
        "if the PLC's certificate was renewed, check the fingerprint there and trust the new one"
    )


async def _fault_by_folder(certificate: x509.Certificate, folder: Path) -> str | None:
    store = TrustStore([folder], [])
    try:
        files = certificates.files_in(folder)
        # A copy in the folder needs no chain, whose rules many PLCs' own certificates break.
        listed = certificate in [certificates.load_certificate(path) for path in files]
        if not listed:
            await store.load()
    except (OSError, ValueError):
        raise ValueError(
            f"{folder} must hold readable certificates, as .der or .pem files"
        ) from None
    if datetime.now(UTC) > certificate.not_valid_after_utc:
        return f"has expired, on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if datetime.now(UTC) < certificate.not_valid_before_utc:
        return f"is not valid until {certificate.not_valid_before_utc:%Y-%m-%d}, by our clock"
    if listed or store.is_trusted(certificate):
        return None
    return f"is neither in {folder} nor validly issued by one there"
