"""Opening and closing an OPC UA session, and deciding whether to trust the server."""

import asyncio
import contextlib
from typing import Any
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.crypto import security_policies
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography.hazmat.primitives.serialization import Encoding

from drivers import certificates
from drivers.addresses import parse_url, protocol_of
from drivers.interface import Endpoint, Security
from drivers.opcua.paced import PacedClient
from drivers.opcua.status import NEEDS_SECURITY, explain
from drivers.opcua.trust import trusted
from drivers.pacing import Pacer
from drivers.reconnect import discard_unsent, printable

SESSION_TIMEOUT_S = 30.0  # how long a session outlives a crash, taking one of the PLC's few
KEEP_ALIVE_S = 5.0
FAREWELL_S = 0.1  # for closing the session of a server that has stopped answering
HANDSHAKE_TIMEOUTS = 4  # a handshake is several requests, with slow RSA on a PLC
HANDSHAKE_REQUESTS = 8  # over two connections, where it is secured
_POLICIES: dict[str, Any] = {
    "Basic256Sha256": security_policies.SecurityPolicyBasic256Sha256,
    "Aes128Sha256RsaOaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "Aes256Sha256RsaPss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}


async def connect(endpoint: Endpoint) -> PacedClient:
    """A fresh client with an active session. Raises ConnectionError, with the cause."""
    client = _new_client(endpoint)
    if endpoint.username:
        client.set_user(endpoint.username)
        client.set_password(endpoint.password or "")
    securing = False
    pauses_s = 2 * endpoint.connect_delay_s + HANDSHAKE_REQUESTS * endpoint.request_gap_s
    try:
        async with asyncio.timeout(HANDSHAKE_TIMEOUTS * endpoint.timeout_s + pauses_s):
            if endpoint.security:
                await _secure(client, endpoint, endpoint.security)
                securing = True
            await client.connect()
    except asyncio.CancelledError:
        await disconnect(client, FAREWELL_S)
        raise
    except Exception as error:  # asyncua raises many kinds, bare Exception among them
        await disconnect(client, FAREWELL_S)
        cause = explain(error, endpoint.timeout_s)
        if cause.startswith("No matching endpoints"):
            cause = NEEDS_SECURITY
        elif securing and not isinstance(error, UaStatusCodeError):
            # Servers meet a stranger with silence, a hang-up or a reply that asyncua cannot parse.
            cause = (
                f"the secure handshake failed ({cause}); check that the PLC trusts our certificate"
            )
        elif isinstance(error, TimeoutError) and client.pacer.was_connected:
            cause += f"; {client.pacer.advice()}"
        raise ConnectionError(f"cannot connect to {endpoint.url}: {cause}") from None
    return client


async def disconnect(client: PacedClient, patience_s: float) -> None:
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
        offers = await _secured_offers(_new_client(Endpoint(url, timeout_s)))
        if not offers:
            raise ValueError("the server offers no SignAndEncrypt endpoint; enable one in the PLC")
        presented = certificates.load_certificate(next(iter(offers.values())))
    except Exception as error:
        raise ConnectionError(f"no certificate from {url}: {explain(error, timeout_s)}") from None
    return presented.public_bytes(Encoding.DER)


def _new_client(endpoint: Endpoint) -> PacedClient:
    url, timeout_s = endpoint.url, endpoint.timeout_s
    parts = urlsplit(url)
    if parts.port is None:
        url = parts._replace(netloc=f"{parts.netloc.rstrip(':')}:{parse_url(url).port}").geturl()
    # The watchdog's interval is also its probe's timeout.
    client = PacedClient(url, timeout=timeout_s, watchdog_intervall=max(timeout_s, KEEP_ALIVE_S))
    client.pacer = Pacer(endpoint.request_gap_s, endpoint.connect_delay_s)
    client.name = client.description = "coldshift"
    client.application_uri = client.product_uri = "urn:coldshift"
    client.session_timeout = round(1000 * max(SESSION_TIMEOUT_S, 3 * timeout_s))
    return client


async def _secured_offers(client: PacedClient) -> dict[str, bytes]:
    """The server's certificate for each policy that it offers with SignAndEncrypt."""
    endpoints = await client.connect_and_get_server_endpoints()
    return {
        offer.SecurityPolicyUri or "": offer.ServerCertificate
        for offer in endpoints
        if offer.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt and offer.ServerCertificate
    }


async def _secure(client: PacedClient, endpoint: Endpoint, security: Security) -> None:
    # The files are read at each connection, so a renewed certificate needs no restart.
    ours = certificates.load_certificate(security.certificate)
    key = certificates.load_private_key(security.private_key, ours)
    client.application_uri = certificates.application_uri(security.certificate)
    policy = _POLICIES[security.policy]
    scout = _new_client(endpoint)
    scout.pacer = client.pacer
    offers = await _secured_offers(scout)
    if policy.URI not in offers:
        names = ", ".join(printable(uri.rpartition("#")[2].replace("_", "")) for uri in offers)
        raise ValueError(
            f"the server does not offer {security.policy} with SignAndEncrypt; "
            f"it offers {names or 'no such policy'}"
        )
    theirs = await trusted(offers[policy.URI], security)
    # Only the holder of this certificate's key can complete the handshake.
    client.security_policy = policy(theirs, ours, key, ua.MessageSecurityMode.SignAndEncrypt)
    client.uaclient.set_security(client.security_policy)
