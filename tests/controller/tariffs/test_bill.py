import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.tariffs import load_tariff
from tests.conftest import ROOT
from tests.controller.tariffs.samples import FLAT, ZONE, at, flat_record, load, record

DEMAND = FLAT + '[[demand]]\nname = "maximum"\nper_kw = 10\n'
EXAMPLE = load_tariff(ROOT / "config/tariff.toml", ZONE)


def steady(tariff, start, end, kw=100.0):
    return tariff.bill(at(start), 900, np.full(round((at(end) - at(start)) / 900), kw))


@pytest.mark.parametrize(
    ("day", "following", "hours", "night_hours"),
    [("2026-03-08", "2026-03-09", 23, 2), ("2026-11-01", "2026-11-02", 25, 4)],
)
def test_days_on_which_clocks_change(tmp_path, day, following, hours, night_hours):
    text = 'fixed_per_day = 7\n[[energy]]\nhours = "00:00-03:00"\nper_kwh = 1\n' + FLAT
    (bill,) = steady(load(tmp_path, text), day, following)
    assert bill.energy_kwh == pytest.approx(100 * hours)
    assert bill.energy_cost == pytest.approx(100 * night_hours + 10 * (hours - night_hours))
    assert bill.fixed_cost == pytest.approx(7)


def test_part_month_prorates_fixed_charges_and_not_demand(tmp_path):
    (bill,) = steady(load(tmp_path, "fixed_per_month = 300\n" + DEMAND), "2026-06-11", "2026-06-21")
    assert (bill.month, bill.start_s, bill.end_s) == ("2026-06", at("2026-06-01"), at("2026-07-01"))
    assert (bill.fixed_cost, bill.demand_cost, bill.total) == pytest.approx((100, 1000, 3500))


def test_demand_is_averaged_over_windows_of_the_clock(tmp_path):
    power_kw = np.zeros(62)
    power_kw[12:22] = 900  # 10:10 to 10:20, so five minutes in each of two windows
    start_s = at("2026-06-01 09:58")
    assert load(tmp_path, DEMAND).bill(start_s, 60, power_kw)[0].peak_kw == pytest.approx(300)
    hourly = load(tmp_path, 'demand_window = "1 h"\n' + DEMAND)
    assert hourly.bill(start_s, 60, power_kw)[0].demand_cost == pytest.approx(1500)


def test_a_step_is_split_where_the_price_or_the_month_changes(tmp_path):
    tariff = load(tmp_path, '[[energy]]\nhours = "23:40-24:00"\nper_kwh = 1\n' + FLAT)
    june, july = tariff.bill(at("2026-06-30 23:30"), 3600, np.array([60.0]))
    assert (june.energy_cost, july.energy_cost) == pytest.approx((21, 3))


def test_unmetered_steps_count_nothing(tmp_path):
    tariff = load(tmp_path, "fixed_per_day = 288\n" + DEMAND)
    (bill,) = tariff.bill(at("2026-05-31 23:55"), 300, np.array([np.nan, 120, np.nan, 240]))
    assert bill.month == "2026-06"
    assert (bill.energy_kwh, bill.peak_kw, bill.fixed_cost) == pytest.approx((30, 180, 2))
    assert tariff.bill(at("2026-06-01"), 300, np.array([])) == []


def test_exports_are_credited_and_set_no_demand(tmp_path):
    (bill,) = steady(load(tmp_path, DEMAND), "2026-06-01", "2026-06-02", kw=-10.0)
    assert (bill.peak_kw, bill.total) == pytest.approx((0, -24))


def test_a_seasonal_demand_charge_counts_for_its_days_of_the_month():
    (bill,) = steady(EXAMPLE, "2026-05-15", "2026-06-15")
    assert bill.month == "2026-05"
    assert bill.demand_cost == pytest.approx(100 * (14 + 19 * 14 / 31))


def test_a_flat_charge_across_two_seasons_is_paid_once(tmp_path):
    load(tmp_path, record(demandratestructure=None), "rate.json")
    tariff = load(tmp_path, 'urdb = "rate.json"\nbilling_day = 15')
    (bill,) = steady(tariff, "2026-05-15", "2026-06-15")
    assert bill.demand_cost == pytest.approx(100 * (6 * 17 + 9 * 14) / 31)


def test_rates_that_change_within_a_month(tmp_path):
    records = [
        flat_record(0.1, startdate="2026-01-01", flatdemandstructure=[[{"rate": 3}]]),
        flat_record(0.2, startdate="2026-06-11", flatdemandstructure=[[{"rate": 6}]]),
    ]
    (bill,) = steady(load(tmp_path, records), "2026-06-01", "2026-07-01")
    assert (bill.energy_cost, bill.demand_cost) == pytest.approx((2400 * (1 + 4), 500))


def test_minimum_charge_is_prorated(tmp_path):
    tariff = load(tmp_path, flat_record(0.1, minmonthlycharge=3000))
    (bill,) = steady(tariff, "2026-06-01", "2026-06-11", kw=1.0)
    assert (bill.energy_cost, bill.total) == pytest.approx((24, 1000))


@given(day=st.integers(0, 365), steps=st.integers(1, 4000), seed=st.integers(0, 99))
def test_the_planner_and_the_bill_agree(day, steps, seed):
    times_s = at("2026-01-01") + day * 86400 + 900.0 * np.arange(steps)
    power_kw = np.random.default_rng(seed).uniform(0, 900, steps)
    rates, bills = EXAMPLE.rates(times_s), EXAMPLE.bill(times_s[0], 900, power_kw)
    demand = sum(charge.rate_per_kw * power_kw[charge.applies].max() for charge in rates.charges)
    assert sum(bill.demand_cost for bill in bills) == pytest.approx(demand)
    assert sum(bill.energy_cost for bill in bills) == pytest.approx(rates.price @ power_kw / 4)
    finer = EXAMPLE.bill(times_s[0], 900 / 7, power_kw.repeat(7))
    assert [bill.total for bill in finer] == pytest.approx([bill.total for bill in bills])
