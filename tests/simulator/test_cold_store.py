"""What a real cold store has beyond the paper's plant, each against a figure worked by hand."""

import math
from dataclasses import replace

import pytest

from controller.errors import InputError
from controller.trials.scenario_file import scenario_path
from controller.trials.setting import from_scenario
from simulator.local import LocalControl
from simulator.panel import Panel
from simulator.plant import Plant
from simulator.reference import Reference
from simulator.scenario import Defrost, Fans, Fault, Mass, Scenario, Sensor, Stock, Trace, Zone
from tests.trial import DAY, HOUR, MIN, scenario

AT_LIMIT = LocalControl("fixed", 1.0)  # where the rooms start, so that nothing is stored or drawn


def steady(local=AT_LIMIT, faults=(), **changes):
    """A load of 400 kW on 1,000 kW of coils, whose UA is 125 kW/K."""
    group = Reference(fan_share=0).group(Trace(0, DAY, (400.0,)))
    group = replace(group, capacity_kw=1000, ua_kw_k=125, wall_gain_kw_k=0, condenser_share=0)
    built = Scenario("steady", 0, (replace(group, **changes),), Trace(0, DAY, (15.0,)))
    return Plant(replace(built, faults=faults), local)


def run(plant, duration_s, step_s=60):
    for _ in range(round(duration_s / step_s)):
        plant.step(step_s)
    return plant.units["freezer"].physics


@pytest.mark.parametrize(
    ("name", "kind", "site_kwh", "heat_kwh"),
    [
        ("freezer", "fixed", 5238.5, 15157.7),
        ("freezer", "floating", 4730.8, 15089.3),
        ("freezer-cooler", "fixed", 6530.0, 22619.7),
        ("freezer-cooler", "floating", 5754.3, 22351.8),
    ],
)
def test_a_released_scenario_gives_what_release_4bfbcde_gave(name, kind, site_kwh, heat_kwh):
    plant = Plant(scenario(name), LocalControl(kind))
    run(plant, 2 * DAY)
    assert sum(plant.totals.site_kwh) == pytest.approx(site_kwh, rel=5e-4)
    assert plant.totals.heat_kwh == pytest.approx(heat_kwh, rel=5e-4)
    assert plant.totals.plant_kwh == plant.totals.compressor_kwh


def test_each_kind_of_fan_draws_its_power_and_adds_it_to_the_load():
    full_kw = 125 * 7  # the air is 1 K under the limit, and suction 8 K
    drawn = {}
    for kind in ("constant", "cycling", "variable_speed"):
        physics = run(steady(fans=Fans(50, kind)), HOUR)
        assert physics.removed_kw == pytest.approx(400 + physics.fan_kw)
        assert physics.plant_kw == pytest.approx(physics.power_kw + physics.fan_kw)
        drawn[kind] = physics.fan_kw, physics.removed_kw / full_kw
    assert drawn["constant"][0] == 50
    assert drawn["cycling"][0] == pytest.approx(50 * 400 / (full_kw - 50))
    fan_kw, duty = drawn["variable_speed"]
    assert fan_kw == pytest.approx(50 * duty ** (2.5 / 0.65), rel=0.01)


def test_cycling_fans_follow_an_on_off_thermostat():
    plant = steady(fans=Fans(50, "cycling"), thermostat_band_k=0.5)
    drawn = [run(plant, 10, 10).fan_kw for _ in range(4000)]
    assert {0, 50} <= set(drawn)
    assert sum(drawn) / len(drawn) == pytest.approx(50 * 400 / 800, rel=0.1)


def test_the_condenser_is_on_the_meter():
    plant = steady(condenser_share=0.01, pumps_kw=4)
    physics = run(plant, HOUR)
    assert plant.site_kw == pytest.approx(physics.power_kw + 4 + 0.01 * (400 + physics.power_kw))


def test_electric_defrost_is_metered_and_hot_gas_loads_the_compressors():
    def during(defrost):
        plant = steady(defrost=defrost, zones=(Zone(defrosts_per_day=2),))
        physics = run(plant, 20 * MIN)
        found = physics.plant_kw - physics.power_kw, physics.removed_kw, physics.power_kw
        assert run(plant, 10 * MIN).plant_kw == pytest.approx(run(steady(), MIN).plant_kw)
        return found

    electric = during(Defrost("electric", 100, to_room=0.6))
    hot_gas = during(Defrost("hot_gas", 100, to_room=0.6, blow_by_kw=46))
    assert electric[:2] == pytest.approx((100, 460))
    assert hot_gas[:2] == pytest.approx((0, 460))
    assert hot_gas[2] == pytest.approx(1.1 * electric[2], rel=0.03)


def test_frost_keeps_the_fans_on_longer_until_a_defrost_clears_it():
    zones = (Zone(defrosts_per_day=1),)
    plant = steady(fans=Fans(10), frost_per_day=1.0, zones=zones, defrost=Defrost("hot_gas", 1))
    clean_kw = run(plant, 30 * MIN).fan_kw
    assert run(plant, DAY - 31 * MIN).fan_kw == pytest.approx(1.4 * clean_kw, rel=0.02)
    assert run(plant, 31 * MIN).fan_kw == pytest.approx(clean_kw, rel=0.005)


def test_line_loss_leaves_the_coils_warmer_than_the_gauge_says():
    def difference_k(loss_kpa):
        overloaded = {"load_kw": Trace(0, DAY, (1000.0,)), "thermal_mass_kwh_k": 100}
        physics = run(steady(line_loss_kpa=loss_kpa, **overloaded), DAY)
        return physics.rooms[0].store.air_c - physics.suction_c

    assert difference_k(0) == pytest.approx(8, abs=0.01)
    assert difference_k(13.8) == pytest.approx(8 + 2.0, abs=0.1)  # 2 psi of ammonia at -26 degC


def test_each_mass_follows_the_air_at_its_own_pace():
    plant = steady(LocalControl("fixed", 2.0), masses=(Mass(40, HOUR),))
    product, racking = run(plant, 2 * HOUR).rooms[0].store.masses
    assert -19 - racking.celsius == pytest.approx(1 - math.exp(-2), abs=0.03)
    assert -19 - product.celsius == pytest.approx(1 - math.exp(-2 / 12), abs=0.01)


def test_stock_takes_its_cold_with_it_and_warm_stock_must_be_cooled():
    plant = steady(stock=Stock(levels=((HOUR, 1.0), (3 * HOUR, 0.2))))
    full_kwh = run(plant, HOUR).stored_kwh
    assert run(plant, 3 * HOUR).stored_kwh == pytest.approx(full_kwh * (0.03 + 0.2 * 0.97))
    busy = steady(stock=Stock(turnover_per_day=0.1, arriving_k=5))
    # A tenth of 1,552 kWh/K a day arrives 6 K warmer than the air, and leaves a little warm.
    assert run(busy, 4 * DAY).removed_kw - 400 == pytest.approx(155.2 * 6 / 24 / 1.05, rel=0.02)


def test_each_room_is_held_and_judged_by_its_own_limit():
    zones = Zone(0.5, 0.5), Zone(0.5, 0.5, limit_c=-12, floor_c=-14)
    plant = steady(LocalControl("fixed", 3.0), zones=zones)
    assert [room.store.air_c for room in run(plant, DAY).rooms] == pytest.approx([-21, -14])
    assert (plant.totals.kelvin_hours_above_limit, plant.totals.kelvin_hours_below_floor) == (0, 0)
    warm = steady(zones=zones, faults=(Fault("door_open", 0, DAY, zone=2, heat_kw=900),))
    assert run(warm, 6 * HOUR).rooms[1].store.air_c > -12
    assert warm.totals.kelvin_hours_above_limit > 0


def test_a_plc_follows_room_setpoint_at_once_within_its_band_and_takes_it_back():
    plant = steady(takes_room_setpoint=True)
    panel = Panel(plant)
    tags = {tag.name: tag for tag in panel.tags}

    def air_c(minutes, asked_f=None):
        for _ in range(minutes):
            if asked_f is not None:
                assert panel.write(tags["room_setpoint"], asked_f)
                panel.write(tags["heartbeat"], plant.elapsed_s // 60 + 1)
            plant.step(60)
        return plant.units["freezer"].physics.rooms[0].store.air_c

    assert air_c(10, -3.1) == pytest.approx(-19.5)
    assert air_c(60, -3.1) == pytest.approx(-19.5)  # with no move to the floor
    assert air_c(60, 20) == pytest.approx(-18)
    assert air_c(2880, -40) == pytest.approx(-22)
    assert air_c(2880) == pytest.approx(-19)
    panel.sample()
    assert panel.values["freezer.room_setpoint"] == -2.2
    assert "freezer.room_setpoint" not in Panel(steady(takes_room_setpoint=False)).values


def readings_c(sensor, count, step_s, **changes):
    plant = steady(sensors=(Sensor("room_temperature_1", **sensor),), **changes)
    panel, found = Panel(plant), []
    for _ in range(count):
        plant.step(step_s)
        panel.sample()
        found.append((panel.values["freezer.room_temperature_1"] - 32) / 1.8)
    return found


def test_sensors_are_coarse_slow_and_drifting():
    assert {round(1.8 * c, 6) % 1 for c in readings_c({"step": 1 / 1.8}, 50, 60)} == {0}
    assert readings_c({"step": 0.5, "offset": 0.4}, 50, 60) == pytest.approx([-18.5] * 50)
    slow = readings_c({"every_s": 300, "drift_per_day": 288}, 19, 60)
    assert [round(c + 19) for c in slow] == [0] * 4 + [1] * 5 + [2] * 5 + [3] * 5


def test_a_filter_spreads_a_step_over_several_polls():
    step = Fault("sensor", 0, DAY, failure="offset", by_k=-1.5)
    found = readings_c({"filter_s": 10}, 4, 5, faults=(step,))
    wanted = [-19 - 1.5 * (1 - math.exp(-poll / 2)) for poll in (1, 2, 3, 4)]
    assert found == pytest.approx(wanted, abs=0.08)


def test_a_sensor_spikes_in_its_own_rooms_defrost_and_a_tag_says_so():
    plant = Plant(scenario("cold-store"))
    panel, seen = Panel(plant), set()
    for _ in range(480):
        room = run(plant, 60).rooms[0]
        panel.sample()
        error_k = (panel.values["freezer.room_temperature_1"] - 32) / 1.8 - room.store.air_c
        seen.add((panel.values["freezer.defrost_1"], round(error_k)))
    assert seen == {(0, 0), (1, 3)}


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ('kind = "cycling"', 'kind = "variable"', "variable_speed"),
        ('power = "48 kW"', 'power = "48 MW"', "check its unit"),
        ('lag = "30 min"', 'lag = "30 s"', "air_share"),
        ('"16 d"', '"6 d"', "in order of time"),
        ('room_limit = "5 degF"', 'room_limit = "-3 degF"', "coldest room's limit"),
        ('room_floor = "-5 degF"', 'room_floor = "6 degF"', "zone 2: room_floor"),
        ('"0.7 psi"', '"70 psi"', "line_loss"),
        ("to_room = 0.6", 'blow_by = "5 kW"', "no blow_by"),
        ('for = "30 min"', 'for = "30 h"', "shorten defrost.for"),
        ('step = "0.2 psi"', 'step = "0.2 K"', "not a unit of pressure"),
        (
            "[group.freezer.stock]",
            '[[fault]]\nkind = "sensor"\nfailure = "offset"\nat = "0 s"\nfor = "1 h"\n'
            "[group.freezer.stock]",
            "how far the sensor is out",
        ),
    ],
)
def test_a_bad_cold_store_names_the_remedy(tmp_path, old, new, remedy):
    path = tmp_path / "bad.toml"
    path.write_text(scenario_path("cold-store").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=remedy):
        from_scenario(str(path), None, 1)
