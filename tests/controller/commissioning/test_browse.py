import pytest

from tests.controller.settings.sites import site_file


def test_registers_come_with_their_plausible_decodings(cli, device):
    device.holding.update({3: 0xFFF3, 10: 0xF5C3, 11: 0x4148})
    done = cli("browse", device.url, "--count", 13, "--json")
    found = {entry["address"]: entry for entry in done.json["registers"]}
    assert (found[3]["reference"], found[3]["raw"], found[3]["int16"]) == ("40004", 0xFFF3, -13)
    assert found[10]["float32"]["CDAB"] == 12.56
    assert "ABCD" not in found[10]["float32"]
    assert (found[4]["raw"], found[4]["quality"]) == (None, "bad")

    shown = cli("browse", device.url, "--count", 13)
    assert "12.56 (CDAB)" in shown.out
    assert "no value at 0-2, 4-9, 12:" in shown.err
    assert device.writes == []


def test_bits_of_another_unit_through_the_site_file(cli, device, tmp_path):
    device.tables["coil"].update({5: 1, 6: 0})
    path = site_file(tmp_path, ("modbus://127.0.0.1:5020", device.url))
    done = cli("browse", "-c", path, "--table", "coil", "--start", 5, "--count", 2, "--unit-id", 9)
    assert [line.split() for line in done.out.splitlines() if "0000" in line] == [
        ["5", "00006", "1"],
        ["6", "00007", "0"],
    ]
    assert device.requests == [(9, 1, 5, 2)]
    assert "engine_room" in cli("browse", "-c", path, "--plc", "other").err


@pytest.mark.parametrize(
    "options", [("--root", "i=85"), ("--start", 65535, "--count", 2), ("--plc", "a"), ("-c", "f")]
)
def test_bad_usage_is_refused_before_connecting(cli, device, options):
    assert cli("browse", device.url, *options).code == 2
    assert device.connections == 0


def test_a_device_that_hangs_up_is_a_failed_run(cli, device):
    device.max_clients = 0
    assert cli("browse", device.url).code == 1
