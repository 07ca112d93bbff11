"""A false reading of the meter sets no peak and hides no load, in any group that uses it."""

from dataclasses import replace

import pytest

from controller.estimation.meter import Unmodelled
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


def with_other_load(*faults, kw=(300.0,) * 24, name="warehouse"):
    built = scenario(name, *faults)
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
    believed = [leaps.believes(kw, 100, 600) for kw in (50, 2000, 2010, 2000, 2020, 40, 2000)]
    assert believed == [True, False, False, False, True, True, True]


@pytest.mark.parametrize(("glitch_poll_s", "later_s"), [(10, 10), (HOUR, 30 * DAY)])
def test_a_brief_or_an_old_leap_does_not_excuse_a_faults_code(glitch_poll_s, later_s):
    leaps = Leaps()
    for kw in 400, 40_600, 40_610, 40_620:
        leaps.believes(kw, 100, glitch_poll_s)
    assert leaps.believes(400, 100, later_s)
    assert not leaps.believes(32_767, 100, 10)


@pytest.mark.parametrize(("stuck_kw", "within_min"), [(0.0, 3), (380.0, 50), (999.9, 50)])
def test_a_stuck_meter_is_given_up(stuck_kw, within_min):
    built = with_other_load()
    driver = lying(built, lambda at_s: stuck_kw if at_s >= 30 * MIN else None)
    made = trial(built, driver=driver, poll_s=60).run((30 + within_min) * MIN)
    assert made.last.alarms["sensor_lost"].startswith("site_power")
    assert made.last.site_kw - made.last.plant_kw == pytest.approx(300, rel=0.15)


@pytest.mark.parametrize("power_tag", [True, False])
def test_a_dead_meter_does_not_defeat_a_call(power_tag):
    def edit(settings):
        if not power_tag:
            del settings["group"]["freezer"]["tags"]["compressor_power"]

    built = scenario("freezer", Fault("curtail", 2 * HOUR, HOUR), curtail_to_kw=60)
    driver = lying(built, lambda at_s: 0.0 if at_s > 30 * MIN else None)
    made = trial(built, edit, driver=driver, poll_s=60).run(2.5 * HOUR)
    assert made.last.alarms["sensor_lost"].startswith("site_power")
    assert 4 * sum(made.totals.site_kwh[27:30]) < 66


def test_a_lost_meters_estimate_sets_no_peak(tmp_path):
    built = with_other_load(Fault("sensor", 40 * MIN, DAY, tag="site_power"), kw=(700.0,) * 40)
    made = trial(built, tariff=tariff_of(tmp_path, DEMAND), poll_s=60).run(50 * MIN)
    metered_kw = peak_kw(made)
    made.run(15 * HOUR)
    assert max(cycle.decision.site_kw or 0 for cycle in made.cycles) > metered_kw + 50
    assert peak_kw(made) == metered_kw


def test_a_coarse_meter_may_stand_still_for_longer():
    built = with_other_load()
    driver = lying(built, lambda at_s: 370.0 + 10 * (at_s < 30 * MIN and at_s // MIN % 2))
    assert "sensor_lost" not in trial(built, driver=driver, poll_s=60).run(2 * HOUR).raised


@pytest.mark.parametrize("other_kw", [0.0, 300.0])
def test_stopped_compressors_excuse_a_zero_only_if_nothing_else_draws(other_kw):
    built = with_other_load(Fault("compressor_trip", 0, DAY), kw=(other_kw,))
    built = replace(built, groups=(replace(built.groups[0], compressors=1),))
    driver = lying(built, lambda at_s: 0.0 if at_s > 5 * MIN else None)
    assert ("sensor_lost" in trial(built, driver=driver).run(10 * MIN).raised) == bool(other_kw)


@pytest.mark.parametrize(("stood_s", "held_kw"), [(10, 300), (1500, 600), (2700, 300)])
def test_a_lost_meters_last_word_is_held_only_if_it_stood(stood_s, held_kw):
    rest = Unmodelled()
    for meter_kw, now_s in (410, 0), (400, 10), (700, 20), (700, 20 + stood_s):
        rest.add(meter_kw, 100, now_s, stuck_s=2400)
    assert rest.kw == held_kw


@pytest.mark.parametrize(
    ("name", "faults"),
    [("warehouse", [Fault("plc_restart", 20 * MIN, 37 * MIN)]), ("freezer-cooler", [])],
)
def test_a_stopped_plcs_last_reading_sets_no_peak(tmp_path, name, faults):
    def one_meter(settings):
        for group in settings["group"].values():
            group["tags"]["site_power"] = settings["group"]["freezer"]["tags"]["site_power"]

    built = with_other_load(*faults, name=name)
    site = commission.commissioned(commission.site_settings(built, "UTC"))
    counter = site.group["freezer"].tags.plc_counter.point

    class Stale(lying(built, lambda at_s: 900.0 if 20 * MIN <= at_s < 57 * MIN else None)):
        async def read(self, points):
            found = dict(zip(points, await super().read(points), strict=True))
            if 20 * MIN <= self._rig.plant.elapsed_s < 57 * MIN:
                found[counter] = Reading(7.0, Quality.GOOD)
            return [found[point] for point in points]

    made = trial(built, one_meter, tariff=tariff_of(tmp_path, DEMAND), driver=Stale).run(65 * MIN)
    assert "plc_stopped" in made.raised
    assert all(250 < peak_kw(made, each) < 600 for each in made.daemon.groups)


def test_a_peak_that_is_set_while_the_plant_is_out_of_sight_is_counted(tmp_path):
    dead = Fault("sensor", 20 * MIN, 80 * MIN, tag="suction_pressure")
    built = with_other_load(dead, kw=(300.0, 700.0, 700.0, 300.0, 300.0, 300.0))
    made = trial(built, tariff=tariff_of(tmp_path, DEMAND), poll_s=60).run(2 * HOUR)
    true_kw = max(4 * sum(made.totals.site_kwh[n : n + 3]) for n in range(0, 24, 3))
    assert peak_kw(made) == pytest.approx(true_kw, rel=0.03)
    assert true_kw > 700
