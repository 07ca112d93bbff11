import hashlib
import stat

import pytest

from drivers.certificates import fingerprint
from tests.controller.settings.sites import site_file
from tests.drivers.opcua_plc import PASSWORD, URI


def test_the_key_is_private_and_never_replaced(cli, tmp_path):
    made = cli("cert", "--dir", tmp_path / "certs", "--uri", "urn:plant:cs", "--json").json[
        "client"
    ]
    key, certificate = tmp_path / "certs/client-key.pem", tmp_path / "certs/client.der"
    secret = key.read_bytes()
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert (made["created"], made["uri"]) == (True, "urn:plant:cs")
    assert made["sha256"] == hashlib.sha256(certificate.read_bytes()).hexdigest().upper()

    again = cli("cert", "--dir", tmp_path / "certs")
    assert "Kept the existing" in again.out
    assert made["sha1"] in again.out
    certificate.unlink()
    assert cli("cert", "--dir", tmp_path / "certs").code == 2
    assert key.read_bytes() == secret


def test_the_printed_settings_open_a_secured_link(cli, aside, secured_plc, tmp_path):
    aside(secured_plc.add("Suction", 7.5))
    done = cli("cert", "--dir", tmp_path, "--server", secured_plc.url)
    assert "NOT verified" in done.out
    assert fingerprint(secured_plc.certificate) in done.out

    (tmp_path / "plc-password").write_text(PASSWORD)
    path = site_file(
        tmp_path,
        ("opc.tcp://127.0.0.1:4840", secured_plc.url),
        ("# username", "username"),
        ("# password_file", "password_file"),
        ("nsu=urn:coldshift:simulator;s=freezer.suction_pressure", f"nsu={URI};s=Suction"),
        protocol="opcua",
        extra=done.out[done.out.index("[plc.") :],
    )
    nodes = cli("browse", "--config", path, "--plc", "engine_room", "--json").json["nodes"]
    assert (f"nsu={URI};s=Suction", 7.5) in [(node["node"], node["value"]) for node in nodes]
    assert cli("check", "--config", path, "--json").json["tags"][0]["value"] == 7.5
    assert secured_plc.writes == []


def test_a_fingerprint_decides_whether_the_server_is_pinned(cli, secured_plc, tmp_path):
    command = ("cert", "--dir", tmp_path, "--server", secured_plc.url, "--json", "--fingerprint")
    assert cli(*command, "00" * 20).code == 1
    assert list(tmp_path.iterdir()) == []

    thumbprint = bytes.fromhex(fingerprint(secured_plc.certificate, sha1=True)).hex(":")
    assert cli(*command, thumbprint).json["server"]["verified"]
    pinned = tmp_path / "server-engine_room.der"
    assert pinned.read_bytes() == secured_plc.certificate.read_bytes()

    pinned.write_bytes(b"an earlier pin")
    assert cli(*command, thumbprint).code == 1
    assert pinned.read_bytes() == b"an earlier pin"


@pytest.mark.parametrize(
    "options", [("--plc", "a.b"), ("--uri", "my plant"), ("--fingerprint", "00"), ("--server", "x")]
)
def test_bad_usage_makes_nothing(cli, tmp_path, options):
    assert cli("cert", "--dir", tmp_path, *options).code == 2
    assert list(tmp_path.iterdir()) == []
