import pytest

from controller.units import Dimension, GaugeOrAbsoluteError, parse_quantity, parse_unit


@pytest.mark.parametrize(
    ("text", "dimension", "inside"),
    [
        ("7 PSIG", Dimension.PRESSURE, 149.588),
        ("0,5 bar(g)", Dimension.PRESSURE, 151.325),
        ("150 kPa abs", Dimension.PRESSURE, 150),
        ("1 kg/cm² g", Dimension.PRESSURE, 199.3915),
        ("0.1 psig", Dimension.PRESSURE_STEP, 0.68948),
        ("6 kPa per minute", Dimension.PRESSURE_RATE, 0.1),
        ("\u22124 °F", Dimension.TEMPERATURE, -20),
        ("-18 ℃", Dimension.TEMPERATURE, -18),
        ("-18 ºC", Dimension.TEMPERATURE, -18),
        ("-18 Â°C", Dimension.TEMPERATURE, -18),
        ("9 degF", Dimension.TEMPERATURE_STEP, 5),
        ("100\xa0tons", Dimension.POWER, 351.685),
        ("12000 Btu/hr", Dimension.POWER, 3.51685),
        ("860 kcal/h", Dimension.POWER, 1.00018),
        ("10 ton-hours", Dimension.ENERGY, 35.1685),
        ("5 kWh/°F", Dimension.THERMAL_MASS, 9),
        ("1.5h", Dimension.DURATION, 5400),
    ],
)
def test_quantities_as_people_write_them(text, dimension, inside):
    assert parse_quantity(text, dimension) == pytest.approx(inside, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (240, "has no unit"),
        ("1,200 kW", "thousands or decimals"),
        ("1,200.5 kW", "without thousands"),
        ("1e999 kW", "too large"),
        ("240 psig", "not a unit of power"),
        ("lots", "not a number"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, Dimension.POWER)


def test_a_pressure_must_say_what_it_is_measured_from():
    with pytest.raises(GaugeOrAbsoluteError, match='"psig" or "psia"'):
        parse_unit("psi", Dimension.PRESSURE)


def test_gauge_pressure_uses_the_local_atmosphere_both_ways():
    unit = parse_unit("barg", Dimension.PRESSURE, atmosphere_kpa=84)
    assert (unit.to_inside(1.0), unit.from_inside(184.0)) == (184, 1)
