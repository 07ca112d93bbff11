import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

from controller.errors import InputError
from controller.tariffs import load_tariff
from tests.conftest import ROOT
from tests.controller.tariffs.samples import FLAT, ZONE, at, load, rates, record


@pytest.fixture(scope="module")
def example():
    return load_tariff(ROOT / "config/tariff.toml", ZONE)


@pytest.mark.parametrize(
    ("time", "price"),
    [
        ("2026-07-01 15:59:59", 0.10),
        ("2026-07-01 16:00", 0.21),
        ("2026-07-01 21:00", 0.10),
        ("2026-07-01 23:00", 0.07),
        ("2026-07-02 05:59", 0.07),
        ("2026-07-03 17:00", 0.10),  # Independence Day, observed on the Friday
        ("2026-06-19 17:00", 0.21),  # a public holiday that the tariff does not name
        ("2026-07-11 17:00", 0.10),
        ("2026-09-30 20:45", 0.21),
        ("2026-10-01 20:15", 0.15),
        ("2026-10-01 20:30", 0.10),
        ("2027-11-26 08:00", 0.10),
        ("2028-02-29 08:00", 0.15),
    ],
)
def test_example_prices(example, time, price):
    found = rates(example, time)
    assert (found.price[0], found.estimated[0]) == (price, False)


def test_each_billing_month_has_its_own_demand_charges(example):
    found = rates(example, "2026-07-14 17:00", "2026-07-14 23:59", "2026-07-15 00:00").charges
    assert [(c.key, c.rate_per_kw, c.applies.tolist()) for c in found] == [
        ("2026-06-15/maximum", 14, [True, True, False]),
        ("2026-06-15/summer peak", 19, [True, False, False]),
        ("2026-07-15/maximum", 14, [False, False, True]),
    ]
    assert (found[0].month_start_s, found[0].month_end_s) == (at("2026-06-15"), at("2026-07-15"))


def test_demand_response_windows(example):
    times = ["11 16:59", "11 17:00", "12 14:59", "12 15:00", "12 18:59", "12 19:00", "19 15:00"]
    found = rates(example, *(f"2027-08-{time}" for time in times))
    assert found.cap_kw.tolist() == [np.inf, 700, np.inf, 450, 450, np.inf, np.inf]


def test_the_lower_of_two_caps_holds_and_a_recurring_one_can_end(tmp_path):
    text = FLAT + (
        '[[demand_response]]\ncap = "0.2 MW"\nhours = "10-12"\nend = 2026-06-02 00:00:00\n'
        '[[demand_response]]\ncap = "300 kW"\nstart = 2026-06-01T16:00:00Z\n'
        'end = "2026-06-01 13:00"'
    )
    times = ["2026-06-01 11:30", "2026-06-01 12:30", "2026-06-02 11:00"]
    assert rates(load(tmp_path, text), *times).cap_kw.tolist() == [200, 300, np.inf]


def test_a_billing_day_that_a_month_lacks_is_its_last(tmp_path):
    tariff = load(tmp_path, "billing_day = 31\n" + FLAT)
    assert tariff.billing_month(at("2026-02-28")) == (at("2026-02-28"), at("2026-03-31"))
    assert tariff.billing_month(at("2026-01-05")) == (at("2025-12-31"), at("2026-01-31"))


def test_a_tariff_survives_pickling_and_changes_to_its_answers(example):
    rates(example, "2026-07-01 17:00").price[:] = 0
    for tariff in (example, pickle.loads(pickle.dumps(example))):
        assert rates(tariff, "2026-07-01 17:00").price[0] == 0.21
    assert example.rates(np.array([])).charges == ()


@pytest.mark.parametrize(
    ("keys", "inside", "outside"),
    [
        ('hours = "4 PM \N{EN DASH} 9 p.m."', "2026-06-01 20:59", "2026-06-01 04:00"),
        ('hours = "12 am to 12:30 pm"', "2026-06-01 00:00", "2026-06-01 12:30"),
        ('hours = "08:00-20:59"', "2026-06-01 20:59", "2026-06-01 21:00"),
        ('hours = "7-9, 22-0"', "2026-06-01 23:59", "2026-06-01 00:00"),
        ('days = "Fri-Mon"', "2026-06-01", "2026-06-02"),
        ('days = ["Tues", "Thursdays"]', "2026-06-04", "2026-06-03"),
        ('days = "Sun"', "2026-06-10", "2026-06-11"),
        ('days = "holidays"', "2026-06-10", "2026-06-07"),
        ('season = "Cold"', "2028-02-29", "2028-03-01"),
        ('season = "cold"', "2026-11-15", "2026-11-14"),
    ],
)
def test_ways_to_write_when(tmp_path, keys, inside, outside):
    head = 'seasons.cold = "15 November - Feb 28"\nholidays.dates = [2026-06-10]\n'
    tariff = load(tmp_path, f"{head}[[energy]]\n{keys}\nper_kwh = 1\n{FLAT}")
    assert (rates(tariff, inside).price[0], rates(tariff, outside).price[0]) == (1, 0.1)


def test_adding_to_a_record(tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps([record(), record(label="x", name="Small")]))
    tariff = load(
        tmp_path,
        'urdb = { file = "rate.json", label = "abc" }\nholidays.dates = [2026-07-02]\n'
        '[[adder]]\nper_kwh = 0.01\n[[adder]]\nhours = "13-14"\nper_kwh = 1\n'
        '[[demand]]\nname = "network"\nper_kw = 2\n',
    )
    found = rates(tariff, "2026-07-01 12:00", "2026-07-01 13:00", "2026-07-02 12:00")
    assert found.price == pytest.approx([0.21, 1.21, 0.07])
    assert [charge.rate_per_kw for charge in found.charges] == [9, 12.5, 2]
    assert tariff.sources == (tmp_path / "tariff", tmp_path / "rate.json")
    assert (tariff.name, tariff.currency, tariff.notes) == ("Example Power, Large TOU", "USD", ())


def test_a_price_that_looks_like_cents_is_noted(tmp_path):
    assert "cents" in load(tmp_path, 'currency = "$"\n[[energy]]\nper_kwh = 12').notes[0]


DEMAND = '[[demand]]\nname = "a"\nper_kw = 1\n'
CAP = FLAT + '[[demand_response]]\ncap = "1 kW"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no energy price"),
        (FLAT + 'days = "weekdays"', "no price at 00:00 on Jan 01 when it is a Saturday"),
        (FLAT + FLAT + 'hours = "1-2"', "energy[2]: never applies"),
        (FLAT + 'hours = "4-9 pm"', "energy[1].hours"),
        (FLAT + 'hours = "16:00-25:00"', "not a range of hours"),
        (FLAT + 'hours = "8:00-8:00"', "ends when it starts"),
        (FLAT + "hours = [16, 21]", "must be text"),
        (FLAT + 'days = "workdays"', "not a day"),
        (FLAT + 'days = "holidays"', "add [holidays]"),
        (FLAT + 'season = "summer"', "not under [seasons]"),
        (FLAT + 'hour = "1-2"', 'did you mean "hours"'),
        ("[[energy]]\nper_kwh = nan", "per_kwh"),
        ("[[energy]]\nper_kwh = true", "must be a number"),
        ('seasons.a = "01/06 - 30/09"\n' + FLAT, "not a range of dates"),
        ('seasons.a = "Jun 1 - Sep 31"\n' + FLAT, "not a range of dates"),
        ('currency = "dollars"\n' + FLAT, "three letters"),
        ("billing_day = 32\n" + FLAT, "billing_day"),
        ('demand_window = "25 min"\n' + FLAT, "divide an hour"),
        ('holidays.country = "Narnia"\n' + FLAT, "no calendar"),
        ('holidays = { country = "US", names = ["Labour Day"] }\n' + FLAT, "Labor Day"),
        ('holidays.dates = ["1/2/2026"]\n' + FLAT, "not a date"),
        (FLAT + DEMAND + DEMAND, "demand[2].name"),
        (CAP, "start and end"),
        (CAP + "start = 2026-06-01\nend = 2026-06-02", "not a date and time"),
        (CAP + 'start = "2026-06-01 12:00"\nend = "2026-06-01 11:00"', "later than start"),
        ('urdb = "rate.json"\n' + FLAT, "[[adder]]"),
        ('urdb = "rate.json"\ncurrency = "EUR"', "mix EUR and USD"),
    ],
)
def test_bad_forms_name_the_file_and_the_cause(tmp_path, text, words):
    load(tmp_path, record(), "rate.json")
    with pytest.raises(InputError, match=rf"bad\.toml.*{re.escape(words)}"):
        load(tmp_path, text, "bad.toml")


def test_the_holidays_package_is_imported_only_for_a_country(tmp_path):
    load(tmp_path, "holidays.dates = [2026-06-10]\n" + FLAT)
    code = (
        "import pathlib, sys; from controller.tariffs import load_tariff;"
        "load_tariff(pathlib.Path(sys.argv[1]), 'UTC'); print('holidays' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "tariff"]) == b"False\n"
