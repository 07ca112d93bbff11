import re
from datetime import UTC, datetime, timedelta

import pytest

from drivers.certificates import make_certificate
from tests.controller.commissioning.panel import registers
from tests.controller.settings.sites import TAGS, site_file
from tests.drivers.modbus_device import Device

URL = "COLDSHIFT_PLC__ENGINE_ROOM__URL"
LOGIN = ('# username = "coldshift"\n# password_file', 'username = "coldshift"\npassword_file')
SECURITY = """
[plc.engine_room.security]
certificate = "ours.der"
private_key = "ours.pem"
server_certificate = "theirs.der"
"""


@pytest.fixture
def panel(device, monkeypatch):
    """A running freezer, whose counter advances with each request."""
    for table, words in registers().items():
        device.tables[table].update(words)

    def count(reply):
        device.holding[105] += 1
        return reply

    device.mangle = count
    monkeypatch.setenv(URL, device.url)
    return device


def test_raw_words_stand_beside_values_and_only_the_tags_are_read(cli, panel, tmp_path):
    done = cli("check", "--config", site_file(tmp_path, ('mode = "shadow"', 'mode = "control"')))
    assert done.code == 0
    assert re.search(r"load +holding register 12 \(40013\) +E979 42F6 +123.456 +TR +good", done.out)
    assert "no errors, no warnings. Nothing was written." in done.out
    assert panel.writes == []
    assert {address for _, _, address, _ in panel.requests} == {0, 12, 20, 100, 105, 201, 210}
    assert [path.name for path in tmp_path.iterdir()] == ["site.toml"]


def test_all_problems_come_at_once(cli, panel, tmp_path, monkeypatch):
    panel.mangle = lambda reply: reply
    monkeypatch.setenv("COLDSHIFT_CONTROL__POLL", "0.2 s")
    monkeypatch.setenv("COLDSHIFT_CONTROL__STALE_AFTER", "0.5 s")
    path = site_file(tmp_path, ('"CDAB", unit = "TR"', '"ABCD", unit = "TR"'), ("enable =", "# "))
    done = cli("check", "--config", path, "--json")
    assert (done.code, done.json["ok"]) == (1, False)
    assert done.findings("error", "warning") == {
        (f"{TAGS}.load", "unlikely_value"),
        (f"{TAGS}.plc_counter", "plc_stopped"),
        (f"{TAGS}.enable", "no_enable"),
    }
    assert [{"order": "CDAB"}] in [finding["try"][:1] for finding in done.json["findings"]]
    assert panel.writes == []


def test_a_map_that_counts_from_one(cli, panel, tmp_path):
    path = site_file(tmp_path)
    shifted = re.sub(
        r"(holding|input) = (\d+)", lambda m: f"{m[1]} = {int(m[2]) + 1}", path.read_text()
    )
    path.write_text(shifted)
    done = cli("check", "--config", path)
    assert done.code == 1
    assert "addresses seem one too high" in done.out
    assert "try holding = 201 (it would read 7.5 psig)" in done.out


def test_plcs_are_read_side_by_side_and_a_silent_one_hides_nothing(cli, aside, panel, tmp_path):
    mute = aside(Device("modbus").__aenter__())
    heard_meanwhile = []
    mute.silent = lambda *_: True
    panel.silent = lambda *_: heard_meanwhile.append(len(mute.clients))
    path = site_file(
        tmp_path,
        (
            "[plc.engine_room]",
            f'[plc.meter]\nurl = "{mute.url}"\ntimeout = "1 s"\n[plc.engine_room]',
        ),
        ("site_power = {", 'site_power = { plc = "meter",'),
    )
    done = cli("check", "--config", path, "--json")
    aside(mute.__aexit__())
    assert (done.code, done.findings("error")) == (1, {("plc.meter", "unreachable")})
    assert [tag["tag"] for tag in done.json["tags"] if tag["quality"] != "good"] == ["site_power"]
    assert any(heard_meanwhile)


def test_offline_contacts_no_plc(cli, panel, tmp_path):
    done = cli("check", "--config", site_file(tmp_path), "--offline", "--json")
    notes = {(each["severity"], each["code"]) for each in done.json["findings"]}
    assert (done.code, done.json["ok"], done.json["tags"]) == (0, True, [])
    assert notes == {("note", "no_tariff"), ("note", "no_fans")}
    assert panel.connections == 0


def test_a_file_that_does_not_load_is_bad_input_in_json_too(cli, tmp_path):
    path = site_file(tmp_path, ("2 psig", "2 psi"), ("capacity =", "capacty ="))
    done = cli("check", "--config", path, "--offline", "--json")
    assert done.code == 2
    assert [finding["message"] for finding in done.json["findings"]] == done.err.splitlines()
    assert len(done.json["findings"]) == 3


def test_a_bad_tariff_does_not_keep_the_tags_from_being_read(cli, panel, tmp_path):
    done = cli("check", "-c", site_file(tmp_path, extra='[tariff]\nfile = "no.toml"'), "--json")
    assert (done.code, done.findings("error")) == (2, {("tariff.file", "bad_input")})
    assert {tag["quality"] for tag in done.json["tags"]} == {"good"}


def test_every_named_file_is_opened(cli, tmp_path):
    (tmp_path / "state").touch()
    (tmp_path / "token").touch()
    (tmp_path / "theirs.der").write_text("not a certificate")
    extra = SECURITY + '[web]\ntoken_file = "token"\n[group.freezer.history]\nfile = "load.csv"'
    path = site_file(tmp_path, LOGIN, protocol="opcua", extra=extra)
    done = cli("check", "--config", path, "--offline", "--json")
    assert done.code == 2
    assert {key for key, _ in done.findings("error")} == {
        "site.state_dir",
        "web",
        "group.freezer.history",
        "plc.engine_room.password_file",
        "plc.engine_room.security.certificate",
        "plc.engine_room.security.server_certificate",
    }


def test_warnings_about_files_do_not_fail_the_check(cli, tmp_path):
    make_certificate(tmp_path / "ours.der", tmp_path / "ours.pem", days=10)
    make_certificate(tmp_path / "theirs.der", tmp_path / "theirs.pem")
    (tmp_path / "plc-password").write_text("tr0ub4dor")
    (tmp_path / "plc-password").chmod(0o644)
    start = datetime.now(UTC) - timedelta(days=3)
    rows = (f"{start + timedelta(hours=hour):%Y-%m-%dT%H:00Z},{300 + hour}" for hour in range(48))
    (tmp_path / "load.csv").write_text("\n".join(["time,load (kW)", *rows]))
    extra = SECURITY + '[group.freezer.history]\nfile = "load.csv"'
    path = site_file(tmp_path, LOGIN, protocol="opcua", extra=extra)
    done = cli("check", "--config", path, "--offline", "--json")
    assert done.code == 0
    assert done.findings("warning") == {
        ("plc.engine_room.security.certificate", "certificate_expiring"),
        ("plc.engine_room.password_file", "secret_exposed"),
        ("group.freezer.history", "history"),
    }
    assert "2.0 days" in done.out
    assert "tr0ub4dor" not in done.out


def test_a_trusted_folder_is_read_as_the_driver_reads_it(cli, tmp_path):
    make_certificate(tmp_path / "ours.der", tmp_path / "ours.pem")
    extra = SECURITY.replace('server_certificate = "theirs.der"', 'trusted_dir = "trusted"')
    path = site_file(tmp_path, protocol="opcua", extra=extra)
    missing = cli("check", "--config", path, "--offline", "--json")
    assert missing.code == 2
    assert "holds no .der or .pem file" in missing.json["findings"][0]["message"]

    make_certificate(tmp_path / "trusted" / "PLC.DER", tmp_path / "theirs.key")
    assert cli("check", "--config", path, "--offline").code == 0
