"""OPC UA application certificates. Files may be DER or PEM; faults in them raise ValueError."""

import os
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

DEFAULT_DAYS = 5 * 365


def make_certificate(
    certificate: Path, private_key: Path, *, uri: str | None = None, days: int = DEFAULT_DAYS
) -> None:
    """Write a self-signed client certificate (DER, or PEM if so named) and its key (PEM, 0600).

    Raises FileExistsError, and changes nothing, if either file exists: the PLC trusts that pair.
    """
    host = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    if not 1 <= days <= 36500:
        raise ValueError("a certificate lasts from 1 to 36500 days")
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    made = _self_signed(key, host, uri or f"urn:{host}:coldshift", days)
    pem, der = serialization.Encoding.PEM, serialization.Encoding.DER
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    _create(private_key, secret, 0o600)
    try:
        _create(certificate, made.public_bytes(pem if certificate.suffix == ".pem" else der), 0o644)
    except OSError:
        private_key.unlink()
        raise


def _self_signed(key: rsa.RSAPrivateKey, host: str, uri: str, days: int) -> x509.Certificate:
    """The fields that OPC 10000-6, 6.2.2, asks of an application instance certificate."""
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"coldshift@{host}"[:64]),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "coldshift"),
        ]
    )
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    names = [x509.UniformResourceIdentifier(uri), x509.DNSName(host)]
    public, now = key.public_key(), datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(public)
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=2))  # PLC clocks often run on local time, or slow
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(key, hashes.SHA256())
    )


def _create(path: Path, content: bytes, mode: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(content)


def files_in(folder: Path) -> list[Path]:
    """The certificates in a trusted folder. Raises OSError if it cannot be listed."""
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in (".der", ".pem"))


def load_certificate(source: Path | bytes) -> x509.Certificate:
    content = source if isinstance(source, bytes) else _read(source)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificate(content)
        # A server may send its issuers after its own certificate, whose length is in bytes 2 and 3.
        return x509.load_der_x509_certificate(content[: 4 + int.from_bytes(content[2:4])])
    except ValueError:
        name = "what the server sent" if isinstance(source, bytes) else source
        raise ValueError(f"{name} is not a certificate in DER or PEM form") from None


def load_private_key(path: Path, certificate: x509.Certificate) -> rsa.RSAPrivateKey:
    content = _read(path)
    pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        key = load(content, password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise ValueError(f"{path} is not a private key without a passphrase") from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise ValueError(f"{path} is not the RSA key of the client certificate")
    return key


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None


def expires_at(source: Path | bytes) -> float:
    return load_certificate(source).not_valid_after_utc.timestamp()


def fingerprint(source: Path | bytes, *, sha1: bool = False) -> str:
    """SHA-256 in hexadecimal, or the SHA-1 "thumbprint" that most PLC tools show."""
    algorithm = hashes.SHA1() if sha1 else hashes.SHA256()
    return load_certificate(source).fingerprint(algorithm).hex().upper()


def application_uri(source: Path | bytes) -> str:
    for extension in load_certificate(source).extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                return uri
    raise ValueError("the certificate has no application URI; make one with `coldshift cert`")
