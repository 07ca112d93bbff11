import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from controller.plant_model import PlantModel
from controller.thermo.refrigerant import refrigerant
from controller.trials import commission
from tests.trial import scenario


def model(**compressors):
    settings = commission.site_settings(scenario(), "UTC")
    settings["group"]["freezer"]["compressors"] = compressors
    return PlantModel(commission.commissioned(settings).group["freezer"])


@pytest.mark.parametrize(
    ("written", "name"),
    [("r-717", "Ammonia"), ("R134A", "R134a"), ("co2", "CO2"), ("R404A", "R404A")],
)
def test_the_table_agrees_with_coolprop(written, name):
    fluid = refrigerant(written)
    for suction_c, condensing_c in [(-37.3, 11.1), (-21.7, 24.9), (-3.2, 19.4)]:
        low, high = (PropsSI("P", "T", c + 273.15, "Q", 1, name) for c in (suction_c, condensing_c))
        h1, s1 = (PropsSI(what, "P", low, "Q", 1, name) for what in "HS")
        h2, h3 = PropsSI("H", "P", high, "S", s1, name), PropsSI("H", "P", high, "Q", 0, name)
        assert fluid.saturation_kpa(suction_c) == pytest.approx(low / 1000, rel=1e-4)
        assert fluid.saturation_c(low / 1000) == pytest.approx(suction_c, abs=0.005)
        work = fluid.work_per_heat(suction_c, condensing_c)
        assert work == pytest.approx((h2 - h1) / (h1 - h3), rel=2e-3)


def test_supercritical_co2_is_refused():
    with pytest.raises(ValueError, match="only subcritical"):
        refrigerant("co2").check_pressure(9000)


def test_an_unknown_refrigerant_is_named():
    with pytest.raises(ValueError, match="R9999"):
        refrigerant("R9999")


def test_setpoint_to_heat_to_power_and_back():
    plant = model(count=3, part_load="variable_speed")
    for suction_kpa in (160, 175, 190):
        heat_kw = plant.heat_kw(-18.5, suction_kpa)
        power_kw = plant.power_kw(-18.5, heat_kw, 30)
        back_kw = plant.heat_for_power_kw(-18.5, power_kw, 30)
        assert plant.suction_kpa(-18.5, back_kw) == pytest.approx(suction_kpa, abs=0.1)


def test_power_is_convex_in_heat_and_zero_at_zero():
    plant = model()
    power_kw = np.array([plant.power_kw(-18.5, heat, 30) for heat in np.linspace(0, 800, 9)])
    assert power_kw[0] == 0
    assert (np.diff(power_kw, 2) > 0).all()


def test_a_slide_valve_draws_70_percent_at_half_capacity():
    plant = model(part_load="slide_valve")
    full_kw = plant.compressor_capacity_kw(-25)
    half = plant.compressor_kw(full_kw / 2, -25, 30) / plant.compressor_kw(full_kw, -25, 30)
    assert half == pytest.approx(0.7)
