import pytest

from controller.commissioning.diagnose import Diagnosis
from controller.commissioning.mistakes import neighbours
from controller.trials.commission import commissioned, site_settings
from controller.trials.scenario_file import load_scenario, scenario_path
from drivers import codec
from drivers.interface import Quality, Reading
from simulator.panel import Panel
from simulator.plant import Plant
from tests.controller.commissioning.panel import registers
from tests.controller.settings.sites import GROUP, REMOVE, TAGS, site_with

COOLER = {
    f"{GROUP}.room_limit": "38 degF",
    f"{GROUP}.room_floor": "33.5 degF",
    f"{GROUP}.suction.min": "34 psig",
    f"{GROUP}.suction.max": "60 psig",
    f"{GROUP}.suction.fallback": "42 psig",
}
NO_POWER_TAG = {f"{TAGS}.compressor_power": REMOVE, f"{TAGS}.load.kind": "arriving"}


def diagnosed(changes, tables):
    site, readings = site_with(changes), {}
    for tag in site.group["freezer"].tags.named.values():
        for point in (tag.point, *neighbours(tag.point)):
            words = [tables[point.table].get(point.address + n) for n in range(codec.width(point))]
            hole = Reading(None, Quality.BAD, "no such address")
            readings[point] = hole if None in words else codec.decode(words, point)
    found = Diagnosis(site, "freezer").findings({"engine_room": readings})
    return {finding.key.removeprefix(f"{TAGS}."): finding for finding in found}


def alarms(found):
    return {key: finding for key, finding in found.items() if finding.severity != "note"}


@pytest.mark.parametrize(
    ("tag", "wrong", "right"),
    [
        ("load", {"order": "ABCD"}, {"order": "CDAB"}),
        ("load", {"order": "DCBA"}, {"order": "CDAB"}),
        ("load", {"type": "int32"}, {"type": "float32"}),
        ("load", {"holding": 11}, {"holding": 12}),
        ("compressor_power", {"order": "BADC"}, {"order": "CDAB"}),
        ("suction_pressure", {"scale": 1}, {"scale": 0.1}),
        ("suction_pressure", {"scale": 0.01}, {"scale": 0.1}),
        ("suction_pressure", {"holding": 1}, {"holding": 0}),
        ("suction_pressure", {"order": "BADC"}, {"order": "ABCD"}),
        ("suction_pressure", {"unit": "psig"}, {"unit": "psia"}),
        ("suction_pressure", {"unit": "bara"}, {"unit": "psia"}),
        ("suction_pressure", {"unit": "psig", "scale": 1}, {"unit": "psia", "scale": 0.1}),
        ("setpoint", {"unit": "psig"}, {"unit": "psia"}),
        ("setpoint", {"scale": 1}, {"scale": 0.1}),
        ("setpoint", {"holding": REMOVE, "reference": 40201}, {"reference": "40202"}),
        ("discharge_pressure", {"scale": 1}, {"scale": 0.1}),
        ("discharge_pressure", {"holding": 0}, {"holding": 1}),
        ("room_temperature.1", {"type": "uint16"}, {"type": "int16"}),
        ("room_temperature.1", {"unit": "degC"}, {"unit": "degF"}),
        ("room_temperature.1", {"scale": 1}, {"scale": 0.1}),
        ("room_temperature.1", {"input": 22}, {"input": 21}),
        ("enable", {"holding": 101}, {"holding": 100}),
    ],
)
def test_a_mistake_is_pinned_on_its_tag_with_the_setting_to_try(tag, wrong, right):
    found = alarms(diagnosed({f"{TAGS}.{tag}.{k}": v for k, v in wrong.items()}, registers()))
    key = tag.replace(".1", "[2]")
    assert found.keys() == {key}
    assert found[key].suggestions[0].change == right


@pytest.mark.parametrize(
    ("site", "panel", "unit", "right"),
    [
        ({}, {}, "psig", "psia"),
        ({}, {"suction": 7.7, "setpoint": 7.5}, "psia", "psig"),
        # Read as gauge, both still lie within the cooler's limits.
        (COOLER, {"suction": 56.9, "setpoint": 56.7, "rooms": (37, 36)}, "psig", "psia"),
    ],
)
def test_gauge_for_absolute_is_found_although_suction_and_setpoint_agree(site, panel, unit, right):
    names = ("suction_pressure", "setpoint")
    found = diagnosed(site | {f"{TAGS}.{name}.unit": unit for name in names}, registers(**panel))
    assert {name: found[name].suggestions[0].change for name in found} == {
        name: {"unit": right} for name in names
    }


def test_celsius_read_as_fahrenheit():
    found = diagnosed({}, registers(rooms=(-18.6, -2.0)))
    assert found["room_temperature[1]"].suggestions[0].change == {"unit": "degC"}


def test_suction_that_cannot_cool_is_held_against_the_room():
    found = diagnosed({}, registers(suction=45.0))
    assert "boils at 16.9 °F and cannot cool a room at -1.3 °F" in found["suction_pressure"].message
    assert found["suction_pressure"].severity != "note"
    beyond_the_table = diagnosed({}, registers(suction=3000.0))["suction_pressure"]
    assert "boils above 176.0 °F, if at all, and cannot" in beyond_the_table.message


@pytest.mark.parametrize("declared", [[], [0x8000]])
def test_a_dead_sensor_is_not_explained_away(declared):
    tables = registers()
    tables["input"][20] = 0x8000
    (finding,) = diagnosed({f"{TAGS}.room_temperature.0.no_reading": declared}, tables).values()
    assert (finding.severity, finding.code, finding.suggestions) == ("error", "no_value", ())
    assert ("no_reading = [0x8000]" in finding.message) == (not declared)


def test_an_unwritten_setpoint_is_a_warning_and_a_status_word_an_error():
    tables = registers(setpoint=0)
    tables["holding"][100] = 0x0104
    found = {(f.severity, f.code) for f in diagnosed({}, tables).values()}
    assert found == {("warning", "setpoint_empty"), ("error", "not_a_switch")}


@pytest.mark.parametrize(
    ("site", "panel"),
    [
        ({}, {}),
        ({}, {"load": 0, "power": 0, "suction": 29.5}),
        ({}, {"load": 0, "power": 0, "suction": 36.9}),  # by chance an atmosphere above setpoint
        ({}, {"load": 0, "power": 0, "suction": 110, "discharge": 95.3}),  # stood for days
        ({}, {"load": 1e-42, "power": 1e-42}),
        ({}, {"load": 245, "power": 330, "suction": 17, "setpoint": 16.7, "rooms": (-7, -7.5)}),
        ({}, {"discharge": 75}),  # floating head, in winter
        (NO_POWER_TAG, {"load": 0, "suction": 60}),
        (COOLER, {"suction": 56.9, "setpoint": 56.7, "rooms": (37, 36)}),
    ],
)
def test_a_healthy_plant_raises_no_alarm(site, panel):
    assert alarms(diagnosed(site, registers(**panel))) == {}


def test_no_alarm_over_a_simulated_day():
    scenario, timezone = load_scenario(scenario_path("freezer-cooler"), 1_750_000_000.0, days=2)
    site, plant = commissioned(site_settings(scenario, timezone)), Plant(scenario)
    panel, seen, powers = Panel(plant), [], set()
    for _ in range(144):
        for _ in range(10):
            plant.step(60.0)
        panel.sample()
        for name, group in site.group.items():
            points = {tag.point.address: tag.point for tag in group.tags.named.values()}
            readings = {
                points[tag.address]: Reading(panel.values[tag.node], Quality.GOOD)
                for tag in panel.tags
                if tag.address in points
            }
            seen += Diagnosis(site, name).findings({"simulator": readings})
            powers.add(panel.values[f"{name}.compressor_power"] > 0)
    assert powers == {True, False}
    assert [finding for finding in seen if finding.severity != "note"] == []


@pytest.mark.parametrize(
    ("raw", "wrong", "found"),
    [
        (-20, {}, None),
        (0, {}, ("note", "reads_zero")),
        (10, {}, ("warning", "unlikely_value")),
        (-20, {"scale": 1}, ("error", "unlikely_value")),
        (-20, {"unit": "degC"}, ("error", "unlikely_value")),
        (0, {"unit": "degC"}, ("warning", "setpoint_empty")),
    ],
)
def test_room_setpoint_is_held_against_the_band(raw, wrong, found):
    tag, tables = {"holding": 203, "type": "int16", "scale": 0.1, "unit": "degF"}, registers()
    tables["holding"][203] = raw & 0xFFFF
    finding = diagnosed({f"{TAGS}.room_setpoint": tag | wrong}, tables).get("room_setpoint")
    assert (finding and (finding.severity, finding.code)) == found
    if raw and wrong:
        assert finding.suggestions[0].change == {key: tag[key] for key in wrong}
