import re

import pytest

from controller.errors import InputError
from controller.tariffs import load_tariff
from tests.controller.tariffs.samples import ZONE, flat_record, grid, load, rates, record

TIMES = ("2026-01-05 12:00", "2026-07-01 11:59", "2026-07-01 12:00", "2026-07-04 12:00")


def bulk_spelling():
    fields = record()
    return {
        "_id": {"$oid": "abc"},
        "utilityName": fields["utility"],
        "rateName": fields["name"],
        "effectiveDate": {"$date": {"$numberLong": "1700000000000"}},
        "endDate": None,
        "energyRateStrux": [{"energyRateTiers": t} for t in fields["energyratestructure"]],
        "energyWeekdaySched": fields["energyweekdayschedule"],
        "energyWeekendSched": fields["energyweekendschedule"],
        "demandRateStrux": [{"demandRateTiers": t} for t in fields["demandratestructure"]],
        "demandWeekdaySched": fields["demandweekdayschedule"],
        "demandWeekendSched": fields["demandweekendschedule"],
        "flatDemandStrux": [{"flatDemandTiers": t} for t in fields["flatdemandstructure"]],
        "flatDemandMonths": fields["flatdemandmonths"],
    }


@pytest.mark.parametrize("content", [record(), [record()], {"items": [record()]}, bulk_spelling()])
def test_every_shape_and_spelling_gives_the_same_rates(tmp_path, content):
    tariff = load(tmp_path, content)
    found = rates(tariff, *TIMES)
    assert tariff.name == "Example Power, Large TOU"
    assert found.price == pytest.approx([0.11, 0.06, 0.20, 0.06])
    assert {charge.key: charge.rate_per_kw for charge in found.charges} == {
        "2026-01-01/flat": 6,
        "2026-01-01/period-1": 3,
        "2026-07-01/flat": 9,
        "2026-07-01/period-2": 12.5,
    }


def test_the_record_in_force_is_used_or_else_the_nearest(tmp_path):
    tariff = load(
        tmp_path,
        [
            flat_record(3, startdate="2021-01-01T00:00:00.000Z", enddate="2021-12-31T23:59:59Z"),
            flat_record(1, startdate=1514764800, enddate="2018-12-31"),
            flat_record(2, startdate="2019-01-01", enddate="2019-12-31"),
        ],
    )
    days = "2012-06-01", "2018-12-31 23:59", "2019-01-01", "2020-03-01", "2020-11-01", "2026-01-01"
    assert rates(tariff, *days).price.tolist() == [1, 1, 2, 2, 3, 3]
    assert "from 2018-01-01 to 2021-12-31" in tariff.notes[0]
    assert "nearest" in tariff.notes[0]


def test_with_no_usage_known_the_price_is_the_last_tiers(tmp_path):
    tariff = load(tmp_path, {"energyratestructure": [[{"rate": 0.2, "max": 10}, {"rate": 0.1}]]})
    assert rates(tariff, TIMES[0]).price[0] == 0.1
    assert any("the tier that the month will reach" in note for note in tariff.notes)


def test_fuel_adjustments_horsepower_and_the_demand_window(tmp_path):
    changes = {"flatdemandstructure": [[{"rate": 7.457}]], "flatdemandunit": "hp"}
    fuel = [month / 100 for month in range(1, 13)]
    tariff = load(tmp_path, flat_record(1, fueladjustmentsmonthly=fuel, demandwindow=30, **changes))
    found = rates(tariff, "2026-07-31 23:59")
    assert (found.price[0], found.charges[0].rate_per_kw) == pytest.approx((1.07, 10))
    assert tariff.demand_window_s == 1800


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demandratchetpercentage": [0.8] * 12}, "ratchet"),
        ({"demandreactivepowercharge": 0.4}, "reactive power"),
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincident demand"),
        ({"pdp_charge_energy": [0, 1.2]}, "PDP"),
        ({"mincharge": 5, "minchargeunits": "$/year"}, "annual minimum"),
        ({"demandrateunit": "kVA"}, "kVA"),
        ({"demandrateunit": "kW daily"}, "each day's peak"),
        ({"demandwindow": 25}, "25 min"),
        ({"fixedattrs": [{"Meter rent": 4}]}, "Meter rent"),
        ({"energyKeyVals": [{"key": "Rider 7", "val": 4}]}, "Rider 7"),
        ({"description": "Subject to a Power Factor clause."}, "power factor"),
        ({"somethingnew": 3}, "somethingnew"),
        ({"flatdemandstructure": [[{"rate": 1, "sell": 2}]] * 2}, "sell rate"),
    ],
)
def test_what_is_not_modelled_is_named(tmp_path, changes, words):
    (note,) = set(load(tmp_path, record(**changes)).notes) - set(load(tmp_path, record()).notes)
    assert note.startswith("Not modelled")
    assert words in note


def test_a_tier_with_an_adjustment_alone_is_noted(tmp_path):
    tariff = load(tmp_path, {"energyratestructure": [[{"rate": None, "adj": 0.02}]]})
    assert rates(tariff, TIMES[0]).price[0] == 0.02
    assert any("adj and no rate" in note for note in tariff.notes)


def test_a_name_cannot_break_a_log_line(tmp_path):
    assert load(tmp_path, flat_record(1, name="a\nb\x1b[0m")).name == "a b [0m"


def test_features_set_to_zero_are_not_named(tmp_path):
    zeros = record(demandratchetpercentage=[0] * 12, coincidentratestructure=[[{"rate": 0}]])
    assert load(tmp_path, zeros).notes == load(tmp_path, record()).notes


def test_a_demand_credit_is_not_planned_for(tmp_path):
    tariff = load(tmp_path, flat_record(1, flatdemandstructure=[[{"rate": 1, "adj": -2}]]))
    assert rates(tariff, TIMES[0]).charges == ()
    assert any("negative" in note for note in tariff.notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"name": "cut', "line 1, column 10"),
        ("[", "not valid JSON"),
        ({"items": []}, "no URDB record"),
        ({"items": [3]}, "not a JSON object"),
        ({"error": {"code": "API_KEY_MISSING"}}, "no energyratestructure"),
        ([record(), record(name="Small")], "in force at the same time"),
        (record(energyweekendschedule=None), "energyweekendschedule is missing"),
        (record(energyweekdayschedule=grid(lambda month, hour: 3)), "uses period 3"),
        (record(demandweekdayschedule=[[0] * 24]), "demandweekdayschedule"),
        (record(startdate="01/02/2026"), "startdate"),
        (record(startdate="2026-02-01", enddate="2026-01-01"), "before startdate"),
        (record(fixedchargeunits="$/week"), "fixedchargeunits"),
        (flat_record("cheap"), "energyratestructure.0.0.rate"),
        (flat_record(float("nan")), "finite"),
        (flat_record(1e308), "less than"),
        (flat_record(None), "no rate"),
        ({"energyratestructure": [[{"rate": 1}, {"rate": 2}]]}, "needs a max"),
        ({"energyratestructure": [[{"rate": 1, "unit": "MWh"}]]}, "MWh"),
    ],
)
def test_bad_records_name_the_file_and_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=rf"bad\.json.*{re.escape(words)}"):
        load(tmp_path, content, "bad.json")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("pge_B-19_secondary", ["2020-12-31", "Power-Factor", "PDP", "not approved"]),
        ("pge_E-19_secondary", ["17 records", "PDP"]),
        ("entergy_ar_large_power_tou", ["2019-01-31", "leaves out"]),
    ],
)
def test_notes_on_real_records(shared, name, words):
    notes = " ".join(load_tariff(shared / "data/tariffs" / f"{name}.json", ZONE).notes)
    assert [word for word in words if word not in notes] == []
