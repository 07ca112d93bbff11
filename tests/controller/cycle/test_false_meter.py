"""A false reading of the meter sets no peak and hides no load, in any group that uses it."""

from dataclasses import replace

import pytest

from controller.safety.leaps import Leaps
from controller.trials import commission, lockstep
from drivers.interface import Quality, Reading
from simulator.scenario import Fault, Trace
from tests.controller.planning.test_economic import tariff_of
from tests.trial import DAY, HOUR, MIN, scenario, trial

DEMAND = '[[energy]]\nper_kwh = 0.1\n[[demand]]\nname = "maximum"\nper_kw = 20\n'


def lying(built, false_kw):
    """A driver whose meter gives `false_kw(elapsed_s)`, or the truth where that is None."""
    site = commission.commissioned(commission.site_settings(built, "UTC"))
    meter = site.group["freezer"].tags.site_power.point

    class Lying(lockstep.PanelDriver):
        async def read(self, points):
            found = dict(zip(points, await super().read(points), strict=True))
            if (kw := false_kw(self._rig.plant.elapsed_s)) is not None:
                found[meter] = Reading(kw, Quality.GOOD)
            return [found[point] for point in points]

    return Lying


def with_other_load(*faults, kw=(300.0,) * 24):
    built = scenario("warehouse", *faults)
    return replace(built, other_load_kw=Trace(built.start_s, HOUR / 2, kw))


def peak_kw(made, name="freezer"):
    return max(made.daemon.groups[name].state.meter.peaks_kw.values())


@pytest.mark.parametrize("false_kw", [(2000.0, 2000.0), (32767.0, 65535.0), (4294967295.0,) * 2])
def test_a_faults_code_sets_no_peak(tmp_path, false_kw):
    def one_meter(settings):
        del settings["group"]["cooler"]["tags"]["site_power"]

    built, tariff = scenario("two-stage"), tariff_of(tmp_path, DEMAND)
    driver = lying(built, lambda at_s: false_kw[at_s > 1900] if 1800 <= at_s < 2400 else None)
    made = trial(built, one_meter, policy="economic", tariff=tariff, driver=driver).run(HOUR)
    assert all(100 < peak_kw(made, name) < 600 for name in ("freezer", "cooler"))
    assert made.raised == ["sensor_lost"]


def test_a_faults_code_at_the_very_first_polls_sets_no_peak(tmp_path):
    built = with_other_load()
    driver = lying(built, lambda at_s: 65535.0 if at_s < 5 * MIN else None)
    made = trial(built, tariff=tariff_of(tmp_path, DEMAND), driver=driver).run(40 * MIN)
    assert 300 < peak_kw(made) < 600


def test_a_true_leap_is_believed_once_it_moves():
    leaps = Leaps()
    believed = [leaps.believes(kw, 100) for kw in (50, 2000, 2010, 2000, 2020, 40, 2000)]
    assert believed == [True, False, False, False, True, True, True]


@pytest.mark.parametrize(("stuck_kw", "within_min"), [(0.0, 3), (150.0, 50)])
def test_a_stuck_meter_is_given_up_and_its_last_word_is_not_held(stuck_kw, within_min):
    built = with_other_load()
    driver = lying(built, lambda at_s: stuck_kw if at_s >= 30 * MIN else None)
    made = trial(built, driver=driver, poll_s=60).run((30 + within_min) * MIN)
    assert made.last.alarms["sensor_lost"].startswith("site_power")
    assert made.last.site_kw - made.last.plant_kw == pytest.approx(300, abs=25)


def test_a_plant_alone_on_its_meter_may_rightly_read_zero():
    built = scenario("freezer", Fault("compressor_trip", 0, DAY))
    (group,) = built.groups
    built = replace(built, groups=(replace(group, compressors=1),))
    made = trial(built, driver=lying(built, lambda at_s: 0.0 if at_s else None)).run(10 * MIN)
    assert (made.last.meter_kw, "sensor_lost" in made.raised) == (0, False)


def test_a_peak_that_is_set_while_the_plant_is_out_of_sight_is_counted(tmp_path):
    dead = Fault("sensor", 20 * MIN, 80 * MIN, tag="suction_pressure")
    built = with_other_load(dead, kw=(300.0, 700.0, 700.0, 300.0, 300.0, 300.0))
    made = trial(built, tariff=tariff_of(tmp_path, DEMAND), poll_s=60).run(2 * HOUR)
    true_kw = max(4 * sum(made.totals.site_kwh[n : n + 3]) for n in range(0, 24, 3))
    assert peak_kw(made) == pytest.approx(true_kw, rel=0.03)
    assert true_kw > 700
