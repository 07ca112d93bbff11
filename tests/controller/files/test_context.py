"""Columns and titles that change what the readings mean: each is used, or the file is refused."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from controller.errors import InputError
from controller.files.columns import LOAD, PRICE
from controller.files.table import TableOptions
from controller.schedule.forecast import read_forecast

DAY = datetime(2025, 6, 17, tzinfo=UTC)
CHICAGO = "America/Chicago"
A, B, C, D = (f"2025-06-17 0{hour}:00" for hour in range(4))
ROWS = f"{A},30\n{B},10\n{C},20"


def hours(times_s):
    return ((times_s - DAY.timestamp()) / 3600).tolist()


def odd_second_row(header, usual, odd):
    return f"Time,{header}", f"{A},{usual}", f"{B},{odd}", f"{C},{usual}", f"{D},{usual}"


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Load (kW),Suction,Quality", "9,7,Good", "5,7,Bad"),
        ("Quality,Load (kW),Suction", "Good,9,7", "Bad,5,7"),
        ("Load (kW),Meter ID,Status", "9,401,OK", "5,401,Missing"),
        ("Load (kW),Suction,Load quality,Suction quality", "9,7,Good,Good", "5,7,Bad,Good"),
        ("Load quality,Load (kW),Suction quality,Suction", "Good,9,Good,7", "Bad,5,Good,7"),
        ("Quality,Suction,Quality,Load (kW)", "Good,7,Good,9", "Good,7,Bad,5"),
        ("Load (kW),OPCQuality", "9,192", "5,24"),
        ("Load (kW),Qual", "9,192", "5,0"),
        ("Load (kW),Substituted", "9,False", "5,True"),
        ("Load (kW),BadValue", "9,0", "5,1"),
        ("Load (kW),Güte", "9,gültig", "5,gestört"),
        ("Load (kW),Kwaliteit", "9,Goed", "5,Slecht"),
        ("Load (kW),StatusFlags", "9,{ok}", "5,{down}"),
        ("Load (kW),Read Type", "9,A", "0,E"),
        ("Load (kW),Comm Fault", "9,0", "0,1"),
        ("Load (kW),Statut", "9,Valide", "0,Invalide"),
        ("Load (kW),Remarks", "9,", "0,meter offline"),
    ],
)
def test_a_flag_reaches_its_value(table, header, usual, odd):
    load = table(*odd_second_row(header, usual, odd)).series(LOAD)
    np.testing.assert_equal(load.values, [9, np.nan, 9, 9])


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Load (kW),Suction quality,Suction", "9,Good,7", "0,Bad,7"),
        ("Suction,Load (kW),Suction quality", "7,9,Good", "7,0,Bad"),
        ("Load (kW),Quality,Suction,Quality", "9,Good,7,Good", "0,Good,7,Bad"),
        ("Load (kW),Compressor", "9,Running", "0,Stopped"),
        ("Load (kW),Compressor", "9,1", "0,0"),
    ],
)
def test_a_true_zero_stays(table, header, usual, odd):
    load = table(*odd_second_row(header, usual, odd)).series(LOAD)
    assert (load.values.tolist(), load.notes) == ([9, 0, 9, 9], ())


def test_an_unknown_code_on_the_zeros_is_noted(table):
    load = table(*odd_second_row("Load (kW),Tila", "9,K", "0,X")).series(LOAD)
    assert load.values[1] == 0
    assert '"Tila" marks 1 zero' in load.notes[0]


def test_a_forecast_with_a_gap_names_the_flag(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("\n".join(odd_second_row("Load (kW),Quality", "9,192", "0,0")))
    with pytest.raises(InputError, match=r'no load for 1 step.*"Quality" flags.*row 3'):
        read_forecast(path, TableOptions(), LOAD, None)


@pytest.mark.parametrize(
    "header",
    [
        "Import rate (p/kWh),Export price (p/kWh)",
        "Buy (EUR/kWh),Feed-in price (EUR/kWh)",
        "LMP ($/MWh),Congestion ($/MWh)",
        "LMP ($/MWh),MCC ($/MWh)",
        "Price (EUR/MWh),Intensity (g/kWh)",
        "Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
    ],
)
def test_the_price_is_what_the_site_pays(table, header):
    assert table(f"Time,{header}", f"{A},30,8", f"{B},31,8").series(PRICE).values[0] == 30


@pytest.mark.parametrize(
    "header", ["Day-ahead (EUR/MWh),Intraday Price (EUR/MWh)", "LBMP ($/MWh),Energy Price ($/MWh)"]
)
def test_two_prices_are_a_question(table, header):
    with pytest.raises(InputError, match="the price could be any of"):
        table(f"Time,{header}", f"{A},30,8", f"{B},31,8").series(PRICE)


@pytest.mark.parametrize(
    ("above", "start_h"),
    [
        *((name, 0) for name in ("UTCTime", "UtcStamp", "DATETIMEUTC", "Zulu time", "Time (Z)")),
        ("MGMT time", 5),
        ("Times in Coordinated Universal Time\nTime", 0),
        ("Times are Greenwich Mean Time\nTime", 0),
        ("Times are local and not UTC; daylight saving applies\nTime", 5),
        ("Times are not adjusted for daylight saving\nTime", 6),
        ("UTC offset (hours): -8\nTime", 8),
        ("Time zone: America/Denver\nUTC offset: -7\nTime", 6),
    ],
)
def test_a_stated_zone(table, above, start_h):
    load = table(f"{above},Load (kW)", ROWS, timezone=CHICAGO).series(LOAD)
    assert hours(load.time_s)[0] == start_h


def test_a_zone_in_the_footer(table):
    load = table("Time,Load (kW)", ROWS, "All times are UTC", timezone=CHICAGO).series(LOAD)
    assert hours(load.time_s) == [0, 1, 2]


@pytest.mark.parametrize(
    ("unit", "cell"), [("", -8), ("", "-0800"), (" (min)", -480), (" (s)", -28800)]
)
def test_a_column_of_offsets(table, unit, cell):
    lines = f"Time,UTC offset{unit},Load (kW)", f"{A},{cell},1", f"{B},{cell},2"
    assert hours(table(*lines, timezone=CHICAGO).series(LOAD).time_s) == [8, 9]


def test_an_end_in_utc_outranks_a_local_time_that_may_be_the_same_end(table):
    lines = (f"2025-06-17 0{h}:00,2025-06-17 0{h + 5}:00,{h}" for h in (1, 2, 3))
    price = table("Interval,GMTIntervalEnd,LMP", *lines, timezone=CHICAGO).series(PRICE)
    assert hours(price.time_s) == [5, 6, 7]


def test_a_start_outranks_a_time_that_says_nothing(table):
    lines = "Market time,Start,End,Price", f"{B},{A},{B},1", f"{C},{B},{C},2"
    assert hours(table(*lines).series(PRICE).time_s) == [0, 1]


@pytest.mark.parametrize(
    ("header", "per_hour", "cells"),
    [
        ("Den,Hodina", 1, lambda n: f",{n + 1}"),
        ("Date (HE)", 1, lambda n: f" {n + 1:02}"),
        ("Date,HH", 2, lambda n: f",{n + 1}"),
        ("Date,Time Block", 4, lambda n: f",{n + 1}"),
        ("Fecha,Periodo", 4, lambda n: f",H{n // 4 + 1}Q{n % 4 + 1}"),
        ("Date,Hour Ending,Interval", 4, lambda n: f",{n // 4 + 1:02}:00,{n % 4 + 1}"),
        ("Date,Hour,Minute Ending", 4, lambda n: f",{n // 4},{n % 4 * 15 + 15}"),
    ],
)
def test_a_count_is_part_of_the_time(table, header, per_hour, cells):
    counts = range(24 * per_hour)
    lines = (f"2025-06-{day}{cells(n)},{n}" for day in (17, 18) for n in counts)
    price = table(f"{header},Price", *lines).series(PRICE)
    assert hours(price.time_s) == [n / per_hour for n in range(48 * per_hour)]
    assert price.values.tolist() == [*counts, *counts]


def test_an_unknown_count_is_no_tag_until_it_is_called_one(table):
    lines = [f"2025-06-{day},{n},{n + day}" for day in (17, 18) for n in range(1, 25)]
    with pytest.raises(InputError, match=r'"Saat" counts from 1 to 24.*head it Hour'):
        table("Date,Saat,Price", *lines)
    assert hours(table("Date,Hour,Price", *lines).series(PRICE).time_s) == list(range(48))
    assert hours(table("Date,Hour,Price", *lines, time_column="Hour").series(PRICE).time_s)[1] == 1
    for header in ("Tag", "Meter"):
        assert len(table(f"Date,{header},Price", *lines).columns) == 24


@pytest.mark.parametrize(
    ("header", "summer", "winter"), [("Repeated Hour Flag", "N", "Y"), ("DST", "1", "0")]
)
def test_a_flag_outranks_the_order_in_the_repeated_hour(table, header, summer, winter):
    rows = [(1, summer, 1), (2, winter, 3), (2, summer, 2), (3, "N", 4), (4, "N", 5)]
    lines = (f"2025-11-02,0{hour}:00,{flag},{price}" for hour, flag, price in rows)
    price = table(f"Date,Hour Ending,{header},Price", *lines, timezone=CHICAGO).series(PRICE)
    assert price.values.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "above",
    [
        *("Zeit (Intervallende)", "Endzeit", "INTERVALEND", "Sluttid", "Fecha final", "DTEND"),
        *("Timestamp EOI", "Stop time"),
        "All readings are for the preceding 60 minutes\nTime",
        "Data is interval-ending from 06/17/2025\nTime",
    ],
)
def test_times_that_are_called_ends(table, above):
    assert hours(table(f"{above},Load (kW)", ROWS).series(LOAD).end_s) == [0, 1, 2]


def test_a_start_and_a_stop(table):
    lines = "Start,Stop,Load (kWh)", f"{A},2025-06-17 00:15,9", f"{B},2025-06-17 01:15,5"
    assert table(*lines).series(LOAD).values.tolist() == [36, 20]


def test_a_day_that_runs_one_row_late_is_noted(table):
    lines = (f"{DAY + timedelta(hours=n):%F %R},{n}" for n in range(1, 25))
    assert "--times end" in table("Time,Load (kW)", *lines).series(LOAD).notes[0]


@pytest.mark.parametrize(("unit", "load_kw"), [("kWh/15min", 120), ("GJ/h", 30 / 0.0036)])
def test_an_energy_for_a_stated_time_is_a_power(table, unit, load_kw):
    assert table(f"Time,Load ({unit})", ROWS).series(LOAD).values[0] == pytest.approx(load_kw)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Time,Load deci-kW\n{ROWS}", '"deci-" could change'),
        (f"Time,Load tons of refrigeration hours\n{ROWS}", '"hours" could change'),
        (f"Time,Load (kWh),kVARh,CT Ratio\n{A},9,1,40\n{B},8,1,40", '"CT Ratio 40" could'),
        (f"Time,Load (Wh),powerOfTenMultiplier\n{A},9,1\n{B},8,1", 'Multiplier 1" could'),
        (f"Time,Load\n,kW\n{ROWS}\nTime,Load\n,tons\n{D},5", '"tons" in row 7 is not the unit'),
        (f"Energy Received\nTime,kWh\n{ROWS}", 'no column is clearly.*"Received kWh"'),
        (f"Time,Offset,Load (kW)\n{A},-8,1\n{B},-8,2", 'head it "UTC offset"'),
    ],
)
def test_what_could_change_a_load_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).series(LOAD)


def test_a_power_of_ten_of_zero_changes_nothing(table):
    lines = "Time,Load (kW),powerOfTenMultiplier", f"{A},9,0", f"{B},8,0"
    assert table(*lines).series(LOAD).values.tolist() == [9, 8]


@pytest.mark.parametrize("way", [1, -1])
def test_titles_name_the_blocks(table, way):
    blocks = f"Energy Delivered\nTime,kWh\n{ROWS}", f"Energy Received\nTime,kWh\n{A},2\n{B},1"
    both = table(*blocks[::way])
    assert both.series(LOAD).values.tolist() == [30, 10, 20]
    assert both.series(replace(LOAD, column="Received kWh")).values.tolist() == [2, 1]


@pytest.mark.parametrize("title", ["Preise in Cent", "Rates in pence including VAT"])
def test_a_title_in_cents_goes_with_the_price(table, title):
    assert title in table(title, "Time,Price per kWh", ROWS).series(PRICE).column
