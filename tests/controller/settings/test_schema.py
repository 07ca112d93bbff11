import datetime
import math
import re
from typing import get_args

import pytest
from pydantic import BaseModel

from controller.errors import InputError
from controller.settings.load import load_site, parse_site
from controller.settings.site import Site
from tests.conftest import ROOT
from tests.controller.settings.sites import GROUP, PATH, REMOVE, TAGS, site_with, written

LINK = "plc.engine_room"
SECURED = {"certificate": "a.der", "private_key": "a.pem", "server_certificate": "b.der"}


def faults(changes, protocol="modbus"):
    with pytest.raises(InputError) as raised:
        site_with(changes, protocol)
    lines = [line.split(": ", 2) for line in str(raised.value).splitlines()]
    assert {line[0] for line in lines} == {"site.toml"}
    return {key: message for _, key, message in lines}


def test_every_fault_is_reported_at_once_by_key():
    found = faults(
        {
            "site.timezon": "UTC",
            f"{GROUP}.capacity": 240,
            f"{GROUP}.discharge_pressure": "155 psi",
            f"{GROUP}.room_floor": "5 degF",
            f"{GROUP}.suction.fallback": "20 psig",
            f"{GROUP}.thermal_mass": REMOVE,
            f"{TAGS}.room_temperature.1.unit": "psig",
            f"{TAGS}.enable.plc": "elsewhere",
        }
    )
    expected = {
        "site.timezon": 'did you mean "timezone"',
        f"{GROUP}.capacity": "has no unit",
        f"{GROUP}.discharge_pressure": 'write "psig" or "psia"',
        f"{GROUP}.room_floor": "colder than room_limit",
        f"{GROUP}.suction.fallback": "between suction.min and suction.max",
        f"{GROUP}.thermal_mass": "missing",
        f"{TAGS}.room_temperature[2].unit": "not a unit of temperature",
        f"{TAGS}.enable.plc": "there is no [plc.elsewhere]",
    }
    assert found.keys() == expected.keys()
    for key, words in expected.items():
        assert words in found[key]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        (f"{GROUP}.suction.max", "1 psig", "above suction.min"),
        (f"{GROUP}.discharge_pressure", "10 psig", "above suction.max"),
        (f"{GROUP}.room_floor", "-500 degF", "absolute zero"),
        (f"{TAGS}.setpoint.holding", True, "not a switch"),
        (f"{TAGS}.heartbeat", {"holding": 201}, "overlaps"),
        (f"{TAGS}.heartbeat", {"holding": 210, "scale": 10}, "remove scale"),
        (f"{TAGS}.heartbeat", {"input": 210}, "read-only"),
        (f"{TAGS}.enable", {"node": "ns=2;i=7"}, "calls for a register"),
        ("control.period", "1 s", "between control.poll"),
        ("control.policy", "economic", "needs a [tariff]"),
        ("tariff.file", "C:\tariffs", "single quotes"),
        ("web", {"host": "192.0.2.1"}, "needs web.token_file"),
    ],
)
def test_a_contradiction_is_named(key, value, words):
    assert words in faults({key: value})[key]


def test_control_without_a_heartbeat_needs_the_opt_in():
    without = {f"{TAGS}.heartbeat": REMOVE}
    assert site_with(without).site.mode == "shadow"
    without["site.mode"] = "control"
    assert "control_without_heartbeat" in faults(without)[f"{TAGS}.heartbeat"]
    assert f"{TAGS}.heartbeat" in faults(without | {f"{GROUP}.control_without_heartbeat": False})
    opted = site_with(without | {f"{GROUP}.control_without_heartbeat": True})
    assert opted.group["freezer"].tags.heartbeat is None


@pytest.mark.parametrize(("protocol", "scheme"), [("modbus", "modbus"), ("opcua", "opc.tcp")])
def test_an_unsecured_link_beyond_loopback_needs_the_setting(protocol, scheme):
    remote = {f"{LINK}.url": f"{scheme}://plc.example:1502"}  # validated, never dialled
    assert "allow_insecure = true" in faults(remote, protocol)[LINK]
    assert site_with(remote | {f"{LINK}.allow_insecure": True}, protocol).plc["engine_room"].url


def test_a_password_leaves_the_machine_only_encrypted():
    login = {
        f"{LINK}.url": "opc.tcp://plc.example",
        f"{LINK}.allow_insecure": True,
        f"{LINK}.username": "coldshift",
        f"{LINK}.password_file": "password",
    }
    assert "unprotected" in faults(login, "opcua")[LINK]
    assert site_with(login | {f"{LINK}.security": SECURED}, "opcua").plc["engine_room"].security


def test_carbon_dioxide_is_subcritical_only():
    co2 = {
        f"{GROUP}.refrigerant": "R744",
        f"{GROUP}.suction.min": "13 bara",
        f"{GROUP}.suction.max": "21 bara",
        f"{GROUP}.suction.fallback": "17 bara",
        f"{GROUP}.discharge_pressure": "32 bara",
    }
    assert site_with(co2).group["freezer"].discharge_kpa == 3200
    found = faults(co2 | {f"{GROUP}.discharge_pressure": "90 bara"})
    assert "only subcritical" in found[f"{GROUP}.discharge_pressure"]


def test_gauge_pressures_are_measured_from_the_sites_atmosphere():
    group = site_with({"site.atmosphere": "83 kPa(a)"}).group["freezer"]
    assert group.suction.min_kpa == pytest.approx(83 + 2 * 6.894757)
    assert group.tags.discharge_pressure.unit.to_inside(0.0) == 83
    assert group.tags.suction_pressure.unit.to_inside(10.0) == pytest.approx(68.94757)
    assert site_with().group["freezer"].suction.min_kpa == pytest.approx(101.325 + 2 * 6.894757)
    assert "site.atmosphere" in faults({"site.atmosphere": "14.7 psig"})


def test_a_pasted_site_name_is_made_one_plain_line():
    assert site_with({"site.name": "Cold\xa0store\n7"}).site.name == "Cold store 7"


def test_the_reference_site_file_loads(shared):
    site = load_site(shared / "site.toml")
    assert site.site.state_dir == shared / "state"
    assert site.group["freezer"].room_limit_c == pytest.approx(-17.778, abs=1e-3)


def places(table, above=()):
    inner = table.items() if isinstance(table, dict) else enumerate(table)
    for key, value in inner:
        yield (*above, key)
        if isinstance(value, dict | list):
            yield from places(value, (*above, key))


@pytest.mark.parametrize(
    "nonsense",
    [True, -1, 10**400, math.inf, "", "a\nb\0", [[1]], {"a": {}}, datetime.date(2020, 1, 1)],
    ids=lambda value: repr(value)[:12],
)
def test_nonsense_anywhere_gives_no_traceback(nonsense):
    more = {f"{TAGS}.setpoint.unit_id": 1, "web.port": 1, "control.poll": "5 s", "tariff.file": "t"}
    keys = list(places(written(more)))
    refused = []
    for *parents, last in keys:
        changed = written(more)
        table = changed
        for parent in parents:
            table = table[parent]
        table[last] = nonsense
        try:
            parse_site(changed, PATH, check_refrigerant=last != "refrigerant")  # 2 s a name
        except InputError as error:
            refused.append(str(error))
    assert len(refused) > 0.7 * len(keys)
    assert all(line.startswith("site.toml: ") for text in refused for line in text.splitlines())


def schema_keys(kind):
    for inner in get_args(kind):
        yield from schema_keys(inner)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            inner = set(schema_keys(field.annotation))
            yield from inner
            yield field.alias or name


def test_the_manual_lists_every_key():
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", page, re.M))
    listed = set(re.findall(r"`(\w+)`", first_cells))
    tables = {
        part for name in re.findall(r"^#+ `\[(.*)\]`", page, re.M) for part in name.split(".")
    }
    keys = set(schema_keys(Site))
    assert keys - listed - tables == set()
    assert listed - keys == set()


@pytest.mark.parametrize("name", ["heartbeat", "room_setpoint"])
def test_written_tags_share_the_setpoints_plc(name):
    tag = {"plc": "other", "holding": 203}
    tag |= {"type": "int16", "unit": "degF"} if name == "room_setpoint" else {}
    changes = {"plc.other.url": "modbus://127.0.0.1:5021", f"{TAGS}.{name}": tag}
    assert "same PLC" in faults(changes)[f"{TAGS}.{name}"]


@pytest.mark.parametrize("off", [False, "false", "0", "no", "OFF"])
def test_a_trial_refuses_groups_that_are_planned_apart_however_that_is_spelt(off):
    cooler = written()["group"]["freezer"] | {"plc": "other"}
    two_groups = {
        "plc.other.url": "modbus://127.0.0.1:5021",
        "group.cooler": cooler,
        "trial": {"start": datetime.date(2027, 1, 4), "seed": 1},
    }
    assert site_with(two_groups).plans_jointly
    assert "plan jointly" in faults(two_groups | {"control.joint_plan": off})["trial"]
