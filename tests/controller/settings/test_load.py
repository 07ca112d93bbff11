"""Environment overrides and secrets."""

import pytest

from controller.errors import InputError
from controller.settings.load import load_site
from tests.controller.settings.sites import site_file

SECRET = "tr0ub4dor"
USERNAME = '# username = "coldshift"'


def login(folder, line):
    return site_file(folder, (USERNAME, f'username = "coldshift"\n{line}'), protocol="opcua")


def test_the_environment_overrides_single_keys(tmp_path, monkeypatch):
    for name, value in {
        "SITE__MODE": "control",
        "CONTROL__POLL": "2 s",
        "PLC__ENGINE_ROOM__URL": "modbus+serial:///dev/ttyS9",
        "PLC__ENGINE_ROOM__STOPBITS": "2",
        "GROUP__FREEZER__SUCTION__MIN": "120 kPa(a)",
        "GROUP__FREEZER__TAGS__SETPOINT__WRITE_FUNCTION": "16",
        "WEB__ENABLED": "false",
    }.items():
        monkeypatch.setenv(f"COLDSHIFT_{name}", value)
    site = load_site(site_file(tmp_path, ("engine_room", "Engine_Room")))
    group, link = site.group["freezer"], site.plc["Engine_Room"]
    assert (site.site.mode, site.control.poll_s, site.web.enabled) == ("control", 2, False)
    assert (link.url, link.stopbits) == ("modbus+serial:///dev/ttyS9", 2)
    assert (group.suction.min_kpa, group.tags.setpoint.write_function) == (120, 16)
    assert (site.site.name, group.tags.setpoint.holding) == ("Simulated freezer", 201)


@pytest.mark.parametrize(
    "name", ["COLDSHIFT_SIET__MODE", "COLDSHIFT_SITE__MOOD", "COLDSHIFT_CONTROL__POLL"]
)
def test_a_bad_override_is_named(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "shadow")
    with pytest.raises(InputError, match=name):
        load_site(site_file(tmp_path))


@pytest.mark.parametrize("password", [SECRET, "123456", "null", '{"a": 1}'])
def test_a_password_from_the_environment_stays_text(tmp_path, monkeypatch, password):
    monkeypatch.setenv("COLDSHIFT_PLC__ENGINE_ROOM__PASSWORD", password)
    assert load_site(login(tmp_path, "")).plc["engine_room"].endpoint().password == password


@pytest.mark.parametrize(
    "line", [f'password = "{SECRET}"', 'password_file = "pw"', 'password_credential = "pw"']
)
def test_secrets_stay_out_of_reprs_and_dumps(tmp_path, monkeypatch, line):
    (tmp_path / "pw").write_text(f"{SECRET}\r\n")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    monkeypatch.setenv("COLDSHIFT_WEB__TOKEN", SECRET)
    site = load_site(login(tmp_path, line))
    endpoint = site.plc["engine_room"].endpoint()
    assert endpoint.password == site.web.token.get_secret_value() == SECRET
    for shown in (repr(site), str(site), site.model_dump(), site.model_dump_json(), endpoint):
        assert SECRET not in str(shown)


@pytest.mark.parametrize(
    "line",
    [
        f"password = {SECRET}",
        f'password = "{SECRET}',
        f'password = ["{SECRET}"]',
        f'pasword = "{SECRET}"',
        f'password = "{SECRET}"\npassword_file = "pw"',
        f'password = "x"\n[plc.other]\nurl = "opc.tcp://me:{SECRET}@127.0.0.1"',
    ],
)
def test_secrets_stay_out_of_messages(tmp_path, line):
    with pytest.raises(InputError) as raised:
        load_site(login(tmp_path, line))
    assert SECRET not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_means_the_same(tmp_path, encoding):
    path = site_file(tmp_path)
    plain = load_site(path).model_dump()
    path.write_bytes(path.read_text().replace("degF", "°F").replace("\n", "\r\n").encode(encoding))
    assert load_site(path).model_dump() == plain
