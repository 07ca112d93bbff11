import re

import pytest

from controller.commissioning.advice import site_advice
from tests.controller.settings.sites import GROUP, REMOVE, TAGS, site_with

FANS, THERMOSTATS = f"{GROUP}.fans", f"{TAGS}.room_setpoint"
COMPLETE = {"tariff.file": "tariff.toml", FANS: {"power": "40 kW", "kind": "constant"}}
CYCLING = {FANS: {"power": "40 kW", "kind": "cycling"}}
TAGGED = {THERMOSTATS: {"holding": 203, "type": "int16", "scale": 0.1, "unit": "degF"}}


def advice(changes, protocol="modbus"):
    """For the starter file, with the tariff and fans that it leaves to the user."""
    return list(site_advice(site_with(COMPLETE | changes, protocol)))


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, ""),
        ({f"{TAGS}.enable": REMOVE, f"{TAGS}.plc_counter": REMOVE}, "no_enable no_plc_counter"),
        ({f"{TAGS}.heartbeat": REMOVE}, "no_heartbeat"),
        ({f"{TAGS}.room_temperature": REMOVE}, "no_room_temperature steering_blind"),
        ({f"{TAGS}.room_temperature": REMOVE} | TAGGED, "no_room_temperature"),
        (
            {f"{GROUP}.suction.min": "10 psig", f"{GROUP}.suction.fallback": "12 psig"},
            "min_too_high fallback_too_high",
        ),
        ({f"{GROUP}.suction.max": "10 psig"}, "max_too_low"),
        ({f"{GROUP}.room_floor": "-1 degF"}, "narrow_band"),
        ({f"{GROUP}.room_margin": "3 K"} | TAGGED, "narrow_band"),
        ({f"{GROUP}.room_floor": "-2.5 degF"}, "narrow_band"),
        ({f"{GROUP}.room_floor": "-2.5 degF"} | CYCLING | TAGGED, ""),
        (CYCLING, "no_room_setpoint fans_outweigh_suction"),
        ({FANS: {"power": "4 kW", "kind": "cycling"}}, "no_room_setpoint"),
        ({FANS: {"power": "0 kW", "kind": "cycling"}}, ""),
        (CYCLING | TAGGED, ""),
        (
            TAGGED | {f"{TAGS}.load": REMOVE, f"{TAGS}.compressor_power": REMOVE},
            "room_setpoint_unused",
        ),
        ({f"{TAGS}.setpoint.scale": 1}, "coarse_setpoint"),
        ({f"{GROUP}.suction.max_fall": "0.2 psi/h"}, "coarse_setpoint slow_ramp"),
        ({f"{TAGS}.setpoint.scale": 0.0001}, "register_range"),
        ({"site.timezone": REMOVE}, "no_timezone"),
        ({"plc.spare.url": "modbus://127.0.0.1:1"}, "plc_unused"),
        ({"plc.engine_room.allow_insecure": True}, "insecure_link"),
    ],
)
def test_what_is_legal_but_unwise(changes, codes):
    assert [finding.code for finding in advice(changes)] == codes.split()


def test_an_unsigned_register_is_caught_before_the_room_goes_below_zero():
    (finding,) = advice({f"{TAGS}.room_temperature.0.type": "uint16"})
    assert finding.key == f"{TAGS}.room_temperature[1]"
    assert str(finding.suggestions[0]) == 'type = "int16"'


def test_a_namespace_index_can_move():
    (finding,) = advice({f"{TAGS}.enable.node": "ns=3;i=7"}, "opcua")
    assert finding.code == "namespace_index"


def test_the_starter_file_gets_only_notes_of_what_it_leaves_out():
    found = [(each.severity, each.code) for each in site_advice(site_with())]
    assert found == [("note", "no_tariff"), ("note", "no_fans")]


def test_what_fans_cost_is_given_in_kilowatts():
    tag, without = advice(CYCLING)
    assert "their 40 kW while the plant coasts" in tag.message
    steered_kw, alone_kw = map(int, re.findall(r"(\d+) kW", without.message))
    assert 0 < steered_kw - alone_kw < 40
    assert "`coldshift backtest`" in without.message
