"""Arrays, status words, flagged statuses, awkward browsing and irregular certificates."""

import warnings
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from drivers.interface import Endpoint, Security
from drivers.opcua.browse import browse_nodes
from drivers.opcua.trust import trusted
from tests.drivers.opcua_plc import tag

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_an_element_and_a_bit_are_read_and_a_misfit_names_its_key(plc):
    await plc.add("Rooms", [-3.0, -2.5, -4.0])
    await plc.add("Word", 0x0101, "UInt16")
    good = tag("Rooms", index=1), tag("Word", bit=3), tag("Word", bit=8)
    assert [each.value for each in await plc.driver().read(good)] == [-2.5, 0, 1]
    bad = {
        tag("Rooms"): "index from 0 to 2",
        tag("Rooms", index=3): "index from 0 to 2",
        tag("Word", index=0): "remove index",
        tag("Word", bit=16): "no bit 16",
        tag("Rooms", index=0, bit=0): "no bit 0",
    }
    for reading, words in zip(await plc.driver().read(list(bad)), bad.values(), strict=True):
        assert (reading.value, words in reading.detail) == (None, True)
    with pytest.raises(ValueError, match="whole node"):
        plc.driver([tag("Rooms", index=1)])


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (0x808C0600, "(BadSensorFailure), at the high limit"),
        (0x40940500, "(UncertainEngineeringUnitsExceeded), at the low limit"),
        (0x808C4000, "(BadSensorFailure)"),
    ],
)
async def test_a_status_with_flags_is_named(plc, code, words):
    node = await plc.add("A", 1.0)
    await plc.show(
        node.nodeid, ua.Variant(1.0, ua.VariantType.Float), StatusCode=ua.StatusCode(code)
    )
    (reading,) = await plc.driver().read([tag("A")])
    assert reading.detail.endswith(words)


def answering(plc, monkeypatch, name, result):
    """The server's own answer to a browse of this node is replaced."""
    service = plc.server.iserver.view_service
    real = service._browse
    monkeypatch.setattr(
        service,
        "_browse",
        lambda asked: result(real(asked)) if asked.NodeId.Identifier == name else real(asked),
    )


@pytest.mark.parametrize("status", ["BadUserAccessDenied", "BadNoContinuationPoints"])
async def test_a_refused_browse_names_its_status(plc, monkeypatch, status):
    await plc.add("B", 1.0, parent=await plc.add("A", 1.0))
    refused = ua.BrowseResult(ua.StatusCode(getattr(ua.StatusCodes, status)))
    answering(plc, monkeypatch, "A", lambda _: refused)
    listing = await browse_nodes(Endpoint(plc.url))
    assert (listing.truncated, status in listing.refusals[0]) == (True, True)
    answering(plc, monkeypatch, ua.ObjectIds.ObjectsFolder, lambda _: refused)
    with pytest.raises(ConnectionError, match=status):
        await browse_nodes(Endpoint(plc.url))


async def test_an_empty_page_is_followed(plc, monkeypatch):
    await plc.add("B", 1.0, parent=await plc.add("A", 1.0))
    pages = []

    def empty(whole):
        pages.append(whole)
        return ua.BrowseResult(ContinuationPoint=b"more")

    async def next_page(client, asked):  # this server has no BrowseNext of its own
        return [pages.pop()] if asked.ContinuationPoints == [b"more"] else []

    answering(plc, monkeypatch, "A", empty)
    monkeypatch.setattr("asyncua.client.ua_client.UaClient.browse_next", next_page)
    listing = await browse_nodes(Endpoint(plc.url), tag("A").node)
    assert ([each.path for each in listing.variables], listing.truncated) == (["B"], False)


def with_negative_serial(from_days, to_days):
    key, now = rsa.generate_private_key(65537, 2048), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=panel")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 0x7A5A5A5A)
    builder = builder.not_valid_before(now + timedelta(from_days))
    made = builder.not_valid_after(now + timedelta(to_days)).sign(key, hashes.SHA256())
    return made.public_bytes(serialization.Encoding.DER).replace(b"\x04\x7aZZZ", b"\x04\xfaZZZ")


async def test_a_negative_serial_is_no_fault_and_a_date_is_named(tmp_path):
    security = Security(tmp_path, tmp_path, trusted_dir=tmp_path)
    for days, fault in ((-9, 9), None), ((-9, -1), "has expired, on"), ((1, 9), "not valid until"):
        (tmp_path / "panel.der").write_bytes(der := with_negative_serial(*days))
        with warnings.catch_warnings(action="ignore"):
            if fault:
                with pytest.raises(ValueError, match=fault):
                    await trusted(der, security)
            else:
                assert (await trusted(der, security)).serial_number < 0
