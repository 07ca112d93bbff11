"""A booster and its high stage: the cycle, the settings, and control of the shipped scenario."""

import re
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from controller.errors import InputError
from controller.plant_model import PlantModel
from controller.trials import commission
from simulator.fluid import BEST_EFFICIENCY
from simulator.plant import Plant
from simulator.scenario import Fault
from tests.controller.planning.test_economic import TIME_OF_USE, tariff_of
from tests.trial import HOUR, observing, scenario, trial


def cycle_kw(heat_kw, cooler_kw, temperatures_c, efficiencies):
    """Both compressors' power, from the mass flows through a flash intercooler."""
    low, between, high = (each + 273.15 for each in temperatures_c)

    def saturated(what, kelvin, quality=1):
        return PropsSI(what, "T", kelvin, "Q", quality, "R717")

    def work(inlet, outlet, efficiency):
        ideal = PropsSI("H", "P", saturated("P", outlet), "S", saturated("S", inlet), "R717")
        return (ideal - saturated("H", inlet)) / efficiency

    low_flow = heat_kw / (saturated("H", low) - saturated("H", between, 0))
    low_work = work(low, between, efficiencies[0])
    arriving = low_flow * (saturated("H", low) + low_work - saturated("H", between, 0)) + cooler_kw
    high_flow = arriving / (saturated("H", between) - saturated("H", high, 0))
    return low_flow * low_work, high_flow * work(between, high, efficiencies[1])


def settings():
    return commission.site_settings(scenario("two-stage"), "UTC")


@pytest.mark.parametrize("temperatures_c", [(-30, -4, 30), (-38, -10, 35), (-28, 1, 20)])
def test_the_model_agrees_with_coolprop(temperatures_c):
    written, (low_c, between_c, high_c) = settings(), temperatures_c
    for group, efficiency in zip(written["group"].values(), (0.65, 0.75), strict=True):
        group["compressors"] |= {"part_load": 0.5, "efficiency": efficiency}
        group["condenser_share"] = 0
    booster = PlantModel.of(commission.commissioned(written), "freezer").boosting(between_c, 1.0)
    own_kw = booster.compressor_kw(500, low_c, high_c)
    cooler_kw = booster.high.lifting(500 + own_kw).compressor_kw(200, between_c, high_c)
    expected_kw = cycle_kw(500, 200, temperatures_c, (0.65, 0.75))
    assert own_kw == pytest.approx(expected_kw[0], rel=0.005)
    whole_kw = booster.with_condenser_kw(own_kw, 500, high_c) + cooler_kw
    assert whole_kw == pytest.approx(sum(expected_kw), rel=0.005)


def test_the_simulator_agrees_with_coolprop():
    built = scenario("two-stage")
    groups = tuple(replace(group, half_load_power=0.5) for group in built.groups)
    plant = Plant(replace(built, groups=groups))
    for _ in range(12 * 60 + 40):
        plant.step(60)
    low, high = (unit.physics for unit in plant.units.values())
    at_c = low.suction_c, high.suction_c, high.condensing_c
    pressures = np.array([PropsSI("P", "T", each + 273.15, "Q", 1, "R717") for each in at_c])
    efficiencies = BEST_EFFICIENCY - 0.0011 * (pressures[1:] / pressures[:-1] - 7) ** 2
    expected_kw = cycle_kw(low.removed_kw, high.removed_kw, at_c, efficiencies)
    assert min(expected_kw) > 30
    assert (low.power_kw, high.power_kw) == pytest.approx(expected_kw, rel=0.01)


def last(made, name):
    return made.daemon.groups[name].latest.decision


@pytest.mark.parametrize("load", ["arriving", "removed", None])
def test_the_high_stage_tells_its_own_rooms_load_from_the_boosters(load):
    made = trial(scenario("two-stage"), observing(load)).run(14 * HOUR)
    cooler, plant = made.rig.plant.units["cooler"].physics, made.rig.plant
    true_kw = cooler.arriving_kw + cooler.fan_kw
    assert plant.units["freezer"].physics.rejected_kw > 2 * true_kw
    assert last(made, "cooler").load_kw == pytest.approx(true_kw, rel=0.2)
    plants_kw = last(made, "cooler").plant_kw + last(made, "freezer").plant_kw
    assert plants_kw == pytest.approx(last(made, "cooler").site_kw, rel=0.04)
    assert (made.raised, plant.totals.kelvin_hours_above_limit) == ([], 0)


def test_a_booster_that_is_out_of_sight_does_not_pass_for_the_coolers_load():
    dead = Fault("sensor", 8 * HOUR, 9 * HOUR, group="freezer", tag="suction_pressure")
    made = trial(scenario("two-stage", dead), observing(None)).run(14 * HOUR)
    assert last(made, "cooler").load_kw < 400
    assert made.totals.warmest_k["cooler"] < 0


@pytest.mark.parametrize(
    ("true_kw", "stated_kw", "coldest_c"), [(1150, 1150, -25), (800, 800, -25), (800, 1150, -24.5)]
)
def test_a_booster_stores_no_cold_at_the_expense_of_a_small_high_stage(
    tmp_path, true_kw, stated_kw, coldest_c
):
    def stated(settings):
        settings["group"]["cooler"]["compressors"]["capacity"] = f"{stated_kw} kW"

    built = scenario("two-stage")
    built = replace(
        built, groups=(built.groups[0], replace(built.groups[1], compressors_kw=true_kw))
    )
    tariff = tariff_of(tmp_path, TIME_OF_USE.replace("0.30", "3"))
    made = trial(built, stated, policy="economic", tariff=tariff).run(17 * HOUR)
    assert min(c.decision.mean_room_c for c in made.cycles if c.group == "freezer") < coldest_c
    assert made.totals.kelvin_hours_above_limit == 0
    spared = [c for c in made.cycles if c.decision.sparing and c.decision.state.in_control]
    assert true_kw > 1000 or any(c.decision.limit == "high_stage" for c in spared)
    assert not any(re.search(r"storing \d", c.reason) for c in spared)
    assert true_kw < 1000 or "suction_not_following" not in made.raised


@pytest.mark.parametrize(
    ("group", "changes", "said"),
    [
        ("freezer", {"discharges_into": "freezer"}, "name the other group"),
        ("freezer", {"condenser_share": 0.01}, "has no condenser"),
        ("cooler", {"discharges_into": "freezer"}, "only two stages"),
        ("cooler", {"compressors": {}}, r"cooler\.compressors\.capacity"),
    ],
)
def test_stages_that_do_not_fit_are_named(group, changes, said):
    written = settings()
    written["group"][group] |= changes
    with pytest.raises(InputError, match=said):
        commission.commissioned(written)


def test_a_booster_stores_no_cold_while_its_high_stage_is_out_of_sight(tmp_path):
    dead = Fault("sensor", 2 * HOUR, 20 * HOUR, group="cooler", tag="suction_pressure")
    built = scenario("two-stage", dead)
    groups = built.groups[0], replace(built.groups[1], compressors_kw=920.0)
    tariff = tariff_of(tmp_path, TIME_OF_USE.replace("0.30", "3"))
    made = trial(replace(built, groups=groups), policy="economic", tariff=tariff).run(17 * HOUR)
    assert made.totals.kelvin_hours_above_limit == 0
