import pickle
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from controller.errors import InputError
from controller.tariffs import TariffFile, load_tariff
from tests.controller.tariffs.samples import FLAT, at, load, rates, record

BERLIN = "Europe/Berlin"


def rows(start, end, step_s=3600):
    """Each price spells its own local time: 14.0530 is the 14th at 05:30."""
    times_s = np.arange(at(start, BERLIN), at(end, BERLIN), step_s)
    moments = (datetime.fromtimestamp(time_s, ZoneInfo(BERLIN)) for time_s in times_s)
    return [f"{moment:%Y-%m-%d %H:%M},{moment:%d.%H%M}" for moment in moments]


def table(lines, header="Price (EUR/kWh)"):
    return "\n".join([f"Time,{header}", *lines, ""])


def prices(folder, lines, header="Price (EUR/kWh)"):
    return load(folder, table(lines, header), "prices.csv", BERLIN)


@pytest.mark.parametrize(
    ("header", "currency", "per_kwh"),
    [
        ("Day-ahead Price [EUR/MWh]", "EUR", -0.04),
        ("LMP ($/MWh)", "USD", -0.04),
        ("price_gbp_per_mwh", "GBP", -0.04),
        ("SpotPriceDKKperMWh", "DKK", -0.04),
        ("Preis in ct/kWh", "", -0.4),
        ("Price (EUR cents per kWh)", "EUR", -0.4),
        ("Zone C price AUD $/kWh", "AUD", -40),
    ],
)
def test_the_unit_comes_from_the_header(tmp_path, header, currency, per_kwh):
    tariff = prices(tmp_path, ["2024-06-14 00:00,-40", "2024-06-14 01:00,0"], header)
    found = rates(tariff, "2024-06-14 00:59", "2024-06-14 01:00")
    assert tariff.currency == currency
    assert found.price == pytest.approx([per_kwh, 0])
    assert not found.estimated.any()


def test_missing_prices_take_the_same_time_of_the_latest_known_day(tmp_path):
    lines = rows("2024-06-14", "2024-06-17")
    lines[24 + 5] = "2024-06-15 05:00,"
    del lines[24 + 9]
    times = ["06-01 03:00", "06-15 05:30", "06-15 09:00", "06-16 23:59", "06-17", "12-01 18:00"]
    tariff = prices(tmp_path, lines)
    found = rates(tariff, *(f"2024-{time}" for time in times))
    assert found.price.tolist() == [14.03, 14.05, 14.09, 16.23, 16.00, 16.18]
    assert found.estimated.tolist() == [True, True, True, False, True, True]
    assert "2024-06-17 00:00; a missing one is estimated" in tariff.notes[0]


def test_an_hour_that_no_day_has_takes_the_mean(tmp_path):
    tariff = prices(tmp_path, ["2024-06-14 00:00,1", "2024-06-14 01:00,2"])
    assert rates(tariff, "2024-06-14 12:00").price[0] == 1.5


def test_hours_followed_by_quarter_hours(tmp_path):
    lines = rows("2025-09-29", "2025-10-01") + rows("2025-10-01", "2025-10-02", 900)
    found = rates(prices(tmp_path, lines), "2025-09-30 23:50", "2025-10-01 10:50")
    assert (found.price.tolist(), found.estimated.any()) == ([30.23, 1.1045], False)


def test_the_repeated_hour_of_autumn_has_two_prices(tmp_path):
    lines = [f"2024-10-27 0{hour}:00,{n}" for n, hour in enumerate([0, 1, 2, 2, 3, 4], 1)]
    tariff = prices(tmp_path, lines)
    assert rates(tariff, "2024-10-27 02:30+02:00", "2024-10-27 02:30+01:00").price.tolist() == [
        3,
        4,
    ]
    (bill,) = tariff.bill(at("2024-10-27", BERLIN), 3600, np.ones(6))
    assert bill.total == pytest.approx(21)


def test_alignment_keeps_season_weekday_and_local_time(tmp_path):
    tariff = prices(tmp_path, rows("2024-03-01", "2024-05-01"))
    span = at("2012-03-01", BERLIN), at("2012-06-01", BERLIN)
    aligned = pickle.loads(pickle.dumps(tariff.aligned_to(*span)))
    # Clocks went forward on 25 March 2012 and on 31 March 2024, so the offsets differ between.
    found = rates(aligned, "2012-03-14 18:00", "2012-03-28 18:00", "2012-05-20 18:00")
    assert found.price.tolist() == [13.18, 27.18, 30.18]
    assert found.estimated.tolist() == [False, False, True]
    assert "626 weeks earlier" in aligned.notes[-1]
    assert "34%" in aligned.notes[-1]
    assert rates(tariff, "2012-03-14 18:00").estimated[0]
    assert aligned.aligned_to(*span).notes == aligned.notes


def test_alignment_leaves_alone_what_needs_none(tmp_path):
    span = at("2024-06-15"), at("2024-07-01")
    for tariff in (prices(tmp_path, rows("2024-06-14", "2024-06-17")), load(tmp_path, FLAT)):
        assert tariff.aligned_to(*span) is tariff


def test_a_form_adds_to_prices_and_follows_their_file(tmp_path):
    (tmp_path / "spot.csv").write_text(
        "Time,North,South\n2024-06-14 00:00,1,20\n2024-06-14 01:00,2,30"
    )
    (tmp_path / "tariff.toml").write_text(
        '[prices]\nfile = "spot.csv"\ncolumn = "south"\nunit = "EUR/MWh"\ntimezone = "UTC"\n'
        '[[adder]]\nper_kwh = 0.05\n[[demand]]\nname = "network"\nper_kw = 8'
    )
    file = TariffFile(tmp_path / "tariff.toml", BERLIN)
    found = rates(file.tariff, "2024-06-14 02:00", "2024-06-14 04:00")
    assert found.price[0] == pytest.approx(0.07)
    assert (found.estimated[1], found.charges[0].key) == (True, "2024-06-01/network")
    with (tmp_path / "spot.csv").open("a") as more:
        more.write("\n2024-06-14 02:00,3,-90")
    assert file.refresh()
    assert rates(file.tariff, "2024-06-14 04:00").price[0] == pytest.approx(-0.04)


def test_half_of_a_table_does_not_replace_the_whole(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(table(rows("2024-06-14", "2024-06-16")))
    file = TariffFile(path, BERLIN)
    longer = table(rows("2024-06-14", "2024-06-17"))
    path.write_text(longer[: len(longer) // 2])
    with pytest.raises(InputError, match="half-written"):
        file.refresh()
    assert not file.refresh()
    assert rates(file.tariff, "2024-06-15 20:00").price[0] == 15.20
    path.write_text(longer)
    assert file.refresh()
    assert rates(file.tariff, "2024-06-16 20:00").price[0] == 16.20


def test_prices_add_to_a_record_for_delivery(tmp_path):
    load(tmp_path, record(), "rate.json")
    prices(tmp_path, rows("2024-06-14", "2024-06-15"), "Price ($/kWh)")
    tariff = load(tmp_path, 'urdb = "rate.json"\nprices = "prices.csv"', zone=BERLIN)
    assert rates(tariff, "2024-06-14 12:00").price[0] == pytest.approx(14.12 + 0.20)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Price (EUR/MWh)"])
    for hour in range(24):
        book.active.append([datetime(2024, 6, 14, hour), hour * 10])
    book.save(tmp_path / "prices.xlsx")
    tariff = load_tariff(tmp_path / "prices.xlsx", BERLIN)
    assert rates(tariff, "2024-06-14 07:00").price[0] == pytest.approx(0.07)


@pytest.mark.parametrize(
    ("header", "last", "words"),
    [
        ("Price (EUR)", "2024-06-14 01:00,2", "prices.unit"),
        ("Price (EUR/kWh)", "2024-06-14 01:00,180", "check the unit"),
        ("Price (EUR/kWh)", "2094-06-14 01:00,2", "check the times"),
    ],
)
def test_bad_tables(tmp_path, header, last, words):
    with pytest.raises(InputError, match=rf"prices\.csv.*{words}"):
        prices(tmp_path, ["2024-06-14 00:00,1", last], header)


def test_the_real_export(shared):
    tariff = load_tariff(shared / "data/prices/entsoe_DE-LU_2024.csv", BERLIN)
    hours_s = np.arange(at("2024-01-01", BERLIN), at("2025-01-01", BERLIN), 3600)
    found = tariff.rates(hours_s)
    assert tariff.currency == "EUR"
    assert (found.price[~found.estimated] < 0).sum() == 413
    assert np.isfinite(found.price).all()
    assert (found.estimated == (hours_s >= at("2024-10-04", BERLIN))).all()
