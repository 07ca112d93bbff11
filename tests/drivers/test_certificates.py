import hashlib
import time

import pytest

from drivers.certificates import application_uri, expires_at, fingerprint, make_certificate


@pytest.mark.parametrize("name", ["client.der", "client.pem"])
def test_a_new_certificate(tmp_path, name):
    certificate, key = tmp_path / "pki" / name, tmp_path / "pki" / "client.key"
    make_certificate(certificate, key, uri="urn:site:coldshift")
    assert key.stat().st_mode & 0o777 == 0o600
    assert application_uri(certificate) == "urn:site:coldshift"
    assert expires_at(certificate) == pytest.approx(time.time() + 5 * 365 * 86400, abs=600)


def test_fingerprints_are_those_of_the_der_form(tmp_path):
    make_certificate(tmp_path / "a.der", tmp_path / "a.key")
    der = (tmp_path / "a.der").read_bytes()
    assert fingerprint(tmp_path / "a.der") == hashlib.sha256(der).hexdigest().upper()
    assert fingerprint(der + der, sha1=True) == hashlib.sha1(der).hexdigest().upper()


@pytest.mark.parametrize("existing", ["client.der", "client.key"])
def test_nothing_is_overwritten_or_left_half_made(tmp_path, existing):
    (tmp_path / existing).write_text("trusted by the PLC")
    with pytest.raises(FileExistsError):
        make_certificate(tmp_path / "client.der", tmp_path / "client.key")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {existing: "trusted by the PLC"}


def test_a_missing_or_wrong_file_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*plc\.der"):
        expires_at(tmp_path / "plc.der")
    (tmp_path / "plc.der").write_text("hello")
    with pytest.raises(ValueError, match=r"plc\.der is not a certificate"):
        expires_at(tmp_path / "plc.der")
