import pytest

from controller.commissioning.advice import site_advice
from tests.controller.settings.sites import GROUP, REMOVE, TAGS, site_with


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, ""),
        ({f"{TAGS}.enable": REMOVE, f"{TAGS}.plc_counter": REMOVE}, "no_enable no_plc_counter"),
        ({f"{TAGS}.heartbeat": REMOVE}, "no_heartbeat"),
        ({f"{TAGS}.room_temperature": REMOVE}, "no_room_temperature"),
        (
            {f"{GROUP}.suction.min": "10 psig", f"{GROUP}.suction.fallback": "12 psig"},
            "min_too_high fallback_too_high",
        ),
        ({f"{GROUP}.suction.max": "10 psig"}, "max_too_low"),
        ({f"{GROUP}.room_floor": "-1 degF"}, "narrow_band"),
        ({f"{TAGS}.setpoint.scale": 1}, "coarse_setpoint"),
        ({f"{GROUP}.suction.max_fall": "0.2 psi/h"}, "coarse_setpoint slow_ramp"),
        ({f"{TAGS}.setpoint.scale": 0.0001}, "register_range"),
        ({"tariff.file": "tariff.toml", "site.timezone": REMOVE}, "no_timezone"),
        ({"plc.spare.url": "modbus://127.0.0.1:1"}, "plc_unused"),
        ({"plc.engine_room.allow_insecure": True}, "insecure_link"),
    ],
)
def test_what_is_legal_but_unwise(changes, codes):
    assert [finding.code for finding in site_advice(site_with(changes))] == codes.split()


def test_an_unsigned_register_is_caught_before_the_room_goes_below_zero():
    (finding,) = site_advice(site_with({f"{TAGS}.room_temperature.0.type": "uint16"}))
    assert finding.key == f"{TAGS}.room_temperature[1]"
    assert str(finding.suggestions[0]) == 'type = "int16"'


def test_a_namespace_index_can_move():
    (finding,) = site_advice(site_with({f"{TAGS}.enable.node": "ns=3;i=7"}, "opcua"))
    assert finding.code == "namespace_index"
