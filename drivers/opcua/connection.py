"""Opening and closing an OPC UA session, and deciding whether to trust the server."""

import asyncio
import contextlib
from typing import Any
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.crypto.truststore import TrustStore
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from drivers import certificates
from drivers.addresses import parse_url, protocol_of
from drivers.interface import Endpoint, Security
from drivers.opcua.status import NEEDS_SECURITY, explain
from drivers.reconnect import discard_unsent, printable

SESSION_TIMEOUT_S = 30.0  # how long a session outlives a crash, taking one of the PLC's few
KEEP_ALIVE_S = 5.0
HANDSHAKE_TIMEOUTS = 4  # a handshake is several requests, with slow RSA on a PLC
_POLICIES: dict[str, Any] = {
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
    "Aes128Sha256RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Aes256Sha256RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}


async def connect(endpoint: Endpoint) -> Client:
    """A fresh client with an active session. Raises ConnectionError, with the cause."""
    client = _new_client(endpoint.url, endpoint.timeout_s)
    if endpoint.username:
        client.set_user(endpoint.username)
        client.set_password(endpoint.password or "")
    securing = False
    try:
        async with asyncio.timeout(HANDSHAKE_TIMEOUTS * endpoint.timeout_s):
            if endpoint.security:
                await _secure(client, endpoint, endpoint.security)
                securing = True
            await client.connect()
    except asyncio.CancelledError:
        await disconnect(client, 0.1)
        raise
    except Exception as error:  # asyncua raises many kinds, bare Exception among them
        await disconnect(client, 0.1)
        cause = explain(error, endpoint.timeout_s)
        if cause.startswith("No matching endpoints"):
            cause = NEEDS_SECURITY
        elif securing and not isinstance(error, UaStatusCodeError):
            # Servers meet a stranger with silence, a hang-up or a reply that asyncua cannot parse.
            cause = (
                f"the secure handshake failed ({cause}); check that the PLC trusts our certificate"
            )
        raise ConnectionError(f"cannot connect to {endpoint.url}: {cause}") from None
    return client


async def disconnect(client: Client, patience_s: float) -> None:
    """Close the session if the server answers in time, and the socket in any case."""
    protocol = client.uaclient.protocol
    transport = protocol.transport if protocol else None
    try:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                await client.disconnect()
    finally:
        # asyncua leaves the socket open once its watchdog has declared the link lost.
        if transport is not None and not transport.is_closing():
            discard_unsent(transport)
            transport.abort()


async def fetch_server_certificate(url: str, timeout_s: float = 5.0) -> bytes:
    """The certificate (DER) that a server presents, unverified: check its fingerprint at the PLC.

    Raises ConnectionError, with the cause.
    """
    if protocol_of(url) != "opcua":
        raise ValueError("only OPC UA servers have certificates; give an opc.tcp:// URL")
    try:
        offers = await _secured_offers(url, timeout_s)
        if not offers:
            raise ValueError("the server offers no SignAndEncrypt endpoint; enable one in the PLC")
        presented = certificates.load_certificate(next(iter(offers.values())))
    except Exception as error:
        raise ConnectionError(f"no certificate from {url}: {explain(error, timeout_s)}") from None
    return presented.public_bytes(Encoding.DER)


def _new_client(url: str, timeout_s: float) -> Client:
    parts = urlsplit(url)
    if parts.port is None:
        url = parts._replace(netloc=f"{parts.netloc.rstrip(':')}:{parse_url(url).port}").geturl()
    # The watchdog's interval is also its probe's timeout.
    client = Client(url, timeout=timeout_s, watchdog_intervall=max(timeout_s, KEEP_ALIVE_S))
    client.name = client.description = "coldshift"
    client.application_uri = client.product_uri = "urn:coldshift"
    client.session_timeout = round(1000 * max(SESSION_TIMEOUT_S, 3 * timeout_s))
    return client


async def _secured_offers(url: str, timeout_s: float) -> dict[str, bytes]:
    """The server's certificate for each policy that it offers with SignAndEncrypt."""
    endpoints = await _new_client(url, timeout_s).connect_and_get_server_endpoints()
    return {
        offer.SecurityPolicyUri or "": offer.ServerCertificate
        for offer in endpoints
        if offer.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt and offer.ServerCertificate
    }


async def _secure(client: Client, endpoint: Endpoint, security: Security) -> None:
    # The files are read at each connection, so a renewed certificate needs no restart.
    ours = certificates.load_certificate(security.certificate)
    key = certificates.load_private_key(security.private_key, ours)
    client.application_uri = certificates.application_uri(security.certificate)
    policy = _POLICIES[security.policy]
    offers = await _secured_offers(endpoint.url, endpoint.timeout_s)
    if policy.URI not in offers:
        names = ", ".join(printable(uri.rpartition("#")[2].replace("_", "")) for uri in offers)
        raise ValueError(
            f"the server does not offer {security.policy} with SignAndEncrypt; "
            f"it offers {names or 'no such policy'}"
        )
    theirs = await _trusted(offers[policy.URI], security)
    # Only the holder of this certificate's key can complete the handshake.
    client.security_policy = policy(theirs, ours, key, ua.MessageSecurityMode.SignAndEncrypt)
    client.uaclient.set_security(client.security_policy)


async def _trusted(presented: bytes, security: Security) -> x509.Certificate:
    certificate = certificates.load_certificate(presented)
    if security.server_certificate is not None:
        if certificate == certificates.load_certificate(security.server_certificate):
            return certificate
        fault = f"is not the one pinned in {security.server_certificate}"
    else:
        assert security.trusted_dir is not None
        store = TrustStore([security.trusted_dir], [])
        try:
            await store.load()
        except (OSError, ValueError):
            raise ValueError(
                f"{security.trusted_dir} must hold readable certificates, as .der or .pem files"
            ) from None
        if store.is_trusted(certificate):
            return certificate
        fault = f"has expired, or is neither in {security.trusted_dir} nor issued by one there"
    raise ValueError(
        f"the server's certificate (SHA-256 {certificates.fingerprint(presented)}) {fault}; "
        "if the PLC's certificate was renewed, check the fingerprint there and trust the new one"
    )
