"""Every refrigerant that the manual names, against CoolProp and in the simulator."""

import re

import pytest
from CoolProp.CoolProp import PropsSI

from controller.errors import InputError
from controller.thermo.refrigerant import refrigerant
from simulator.fluid import BEST_EFFICIENCY, fluid
from tests.conftest import ROOT
from tests.controller.settings.sites import GROUP, TAGS, site_with

MANUAL = "".join(path.read_text("utf-8") for path in sorted((ROOT / "docs").glob("*.md")))
NAMES = sorted(set(re.findall(r"\bR\d{2,4}[a-zA-Z]?\b", MANUAL)))
# Dew less bubble point at one atmosphere, by ASHRAE Standard 34's normal boiling points.
GLIDES_K = {"R448A": 6.1, "R449A": 6.1, "R407A": 6.5, "R407C": 7.1, "R407F": 6.4, "R513A": 0.1}


def in_degrees(name, **keys):
    limits = {"min": "-34 degC", "max": "-19 degC", "fallback": "-26 degC"}
    limits |= {"max_fall": "0.2 K/min", "max_rise": "1 degF/min"}
    group = {"refrigerant": name, "suction": limits, "discharge_pressure": "20 degC"} | keys
    changes = {f"{GROUP}.{key}": value for key, value in group.items()}
    return site_with(changes | {f"{TAGS}.setpoint.unit": "degF"}).group["freezer"]


def test_the_manual_names_the_blends():
    assert {*GLIDES_K, "R507", "R717"} <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_each_has_its_own_properties_and_the_simulator_agrees(name):
    group, table = in_degrees(name), refrigerant(name)
    known_as = table.name + ".mix" * (name in GLIDES_K)
    dew_kpa = PropsSI("P", "T", 273.15 - 26, "Q", 1, known_as) / 1000
    assert group.suction.fallback_kpa == pytest.approx(dew_kpa, rel=1e-3)
    assert group.tags.setpoint.unit.from_inside(dew_kpa) == pytest.approx(-14.8, abs=0.02)
    simulated = fluid(table.name, -18.0)
    assert table.saturation_kpa(-26) == pytest.approx(simulated.pressure_kpa(-26), rel=3e-3)
    ratio = simulated.pressure_kpa(20) / simulated.pressure_kpa(-26)
    ideal = simulated.kw_per_kw(-26, 20) * (BEST_EFFICIENCY - 0.0011 * (ratio - 7) ** 2)
    assert table.work_per_heat(-26, 20) == pytest.approx(ideal, rel=0.01)


@pytest.mark.parametrize(("name", "glide_k"), GLIDES_K.items())
def test_coils_work_halfway_along_the_glide(name, glide_k):
    boils_c = {
        point: refrigerant(name).saturation_c(in_degrees(name, saturation=point).suction.min_kpa)
        for point in ("dew", "mean", "bubble")
    }
    expected_c = {"dew": -34 - glide_k / 2, "mean": -34, "bubble": -34 + glide_k / 2}
    assert boils_c == pytest.approx(expected_c, abs=0.2)


def test_a_ramp_in_degrees_is_met_at_the_lowest_suction_and_passed_nowhere():
    suction, table = in_degrees("R717").suction, refrigerant("R717")
    for kpa, least_k in (suction.min_kpa, 0.197), (suction.max_kpa, 0.1):
        moved_k = table.saturation_c(kpa + 60 * suction.max_fall_kpa_s) - table.saturation_c(kpa)
        assert least_k < moved_k <= 0.2


def test_a_wild_temperature_is_a_wild_pressure():
    group = in_degrees("R744")
    assert group.tags.setpoint.unit.to_inside(-3276.8) < 1
    with pytest.raises(InputError, match="discharge_pressure"):
        in_degrees("R744", discharge_pressure="40 degC")
