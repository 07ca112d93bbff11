"""Columns and titles that only look as if they changed the readings."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from controller.errors import InputError
from controller.files.columns import LOAD, PRICE, SUCTION

DAY_S = datetime(2025, 6, 17, tzinfo=UTC).timestamp()
CHICAGO = "America/Chicago"
A, B, C, D = (f"2025-06-17 0{hour}:00" for hour in range(4))
ROWS = f"{A},30\n{B},10\n{C},20"


def odd_second_row(header, usual, odd):
    return f"Time,{header}", f"{A},{usual}", f"{B},{odd}", f"{C},{usual}", f"{D},{usual}"


@pytest.mark.parametrize(
    "header",
    [
        "Selling price (EUR/kWh),Network fee (EUR/kWh)",
        "Retail selling price (EUR/kWh),Spot (EUR/kWh)",
        "Price excl. feed-in levy (EUR/kWh),Fee (EUR/kWh)",
        "Feed-in price (EUR/kWh),Import levy (EUR/kWh)",
        "Hour,Energy tax (EUR/kWh)",
        "Hour,Grid fee inc VAT (EUR/kWh)",
        "Hour,Grid fee incl. VAT (EUR/kWh)",
        "Energy ($/kWh),Congestion ($/kWh)",
        "Energy ($/kWh),Delivery ($/kWh)",
        "Energy cost ($/kWh),Capacity price ($/kWh)",
    ],
)
def test_a_price_does_not_win_by_default(table, header):
    with pytest.raises(InputError, match="--price-column"):
        table(*odd_second_row(header, "30,8", "31,8")).series(PRICE)


@pytest.mark.parametrize(
    "header",
    [
        "Grid fee (EUR/kWh),Total price (EUR/kWh)",
        "Network fee ex VAT (EUR/kWh),Spot price (EUR/kWh)",
        "Energy ($/kWh),LMP ($/kWh)",
        "Energy ($/kWh),LBMP ($/kWh)",
        "Energy ($/kWh),Total price ($/kWh)",
        "Congestion ($/kWh),Energy LMP ($/kWh)",
        "Hour,Unit rate inc VAT (GBP/kWh)",
        "Hour,Rate ex VAT (GBP/kWh)",
    ],
)
def test_a_fee_or_a_part_is_no_rival_to_a_price(table, header):
    lines = odd_second_row(header, "8,30", "8,31")
    assert table(*lines).series(PRICE).values[0] == 30


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Load (kW),Amps,Status", "9,80,1", "5,0,0"),
        ("Load (kW),Door count,Status", "9,1,Closed", "5,2,Open"),
        ("Load (kW),Room (F),Status", "9,1,Normal", "5,2,High alarm"),
        ("Load (kW),Grid (kW),Direction", "9,1,Import", "5,2,Export"),
        ("Load (kW),Grid (kW),Meter status", "9,1,Online", "5,2,Offline"),
        ("Load (kW),Load quality,Suction,Status", "9,Good,7,Good", "5,Good,7,Bad"),
        ("Load (kW),Suction,Quality", "9,7,High", "5,7,Low"),
        ("Pump 2,Load (kW),Suction", "Online,9,7", "Offline,5,7"),
        ("Status,Load (kW),Suction", "Loaded,9,7", "Unloaded,5,7"),
    ],
)
def test_the_state_of_something_else_is_no_flag(table, header, usual, odd):
    assert table(*odd_second_row(header, usual, odd)).series(LOAD).values.tolist() == [9, 5, 9, 9]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        *(("Quality", 192, 24), ("Quality", "192.0", "0.0"), ("Quality", 0, 1)),
        *(("Quality", "Good", "Error"), ("Qualität", "Gut", "Gestört"), ("Valid", 1, 0)),
        *(("Status", "A", "E"), ("Status", "Good", "Bad_Stale")),
        ("StatusCode", "0x00000000", "0x80AB0000"),
    ],
)
def test_a_plain_quality_code_covers_the_row(table, name, good, bad):
    lines = odd_second_row(f"Load (kW),Suction,{name}", f"9,7,{good}", f"5,7,{bad}")
    np.testing.assert_equal(table(*lines).series(LOAD).values, [9, np.nan, 9, 9])


def test_a_zero_that_a_far_status_marks_is_noted(table):
    lines = odd_second_row("Load (kW),Suction,Status", "9,7,OK", "0,7,Error")
    assert "marks 1 zero" in table(*lines).series(LOAD).notes[0]


@pytest.mark.parametrize(
    ("name", "usual", "odd"),
    [
        ("Chiller", "OK", "Shutdown"),
        ("Shift", "A", "C"),
        ("Schedule", "Occupied", "Default"),
        ("Note", "", "Commissioning"),
        ("Interlock", "Made", "No permissive"),
        ("Compressor", "Running", "Fault"),
        ("Fault", 0, 1),
    ],
)
def test_a_stopped_plant_has_a_load_of_zero(table, name, usual, odd):
    lines = odd_second_row(f"Load (kW),{name}", f"9,{usual}", f"0,{odd}")
    assert table(*lines).series(LOAD).values.tolist() == [9, 0, 9, 9]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{title}\n\nTime,Load (kW)\n{ROWS}"
            for title in (
                *("Ignore DST: False", "Display without daylight saving: No", "LST Logistics"),
                *("KwaZulu store (all times local)", "Data for the previous half year"),
                *("Demand interval ending on Jun 30 2025", "kWh Received: 0"),
                *("Tariff: HV 2 x 1000 kVA", "Rates in cents per kWh"),
            )
        ),
        f"Time,Load (kW)\n{ROWS}\nServer time zone: UTC",
        f"Time,Load (kW)\n{ROWS}\nQuery time in UTC: 2025-06-19 08:00",
        f"Trenddatum,Load (kW)\n{ROWS}",
        f"Trendzeit,Load (kW)\n{ROWS}",
        f"Time,Batch start,Load (kW)\n{A},2025-06-16 23:53,30\n{B},2025-06-17 00:53,10",
        f"created_at,Load (kW),Last calibration\n{A},30,{D}\n{B},10,{D}\n{C},20,{D}",
        f"Time,Offset,Load (kW)\n{A},2,30\n{B},2,10",
        f"Time,Load (kW)\n{A},30\n,kilowatts\n{B},10",
    ],
)
def test_the_first_hour_stays_as_written(table, text):
    load = table(text, timezone=CHICAGO).series(LOAD)
    assert (load.time_s[0] - DAY_S, load.step_s, load.values[0]) == (5 * 3600, 3600, 30)


@pytest.mark.parametrize("named", [None, "Time"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Batch start,Batch end", "{day} {h}:00,{day} {h}:10,{day} {h}:40"),
        ("Date,Time,Batch start,Batch end", "{day},{h}:00,{day} 06:00,{day} 14:00"),
        ("Date,Shift start,Shift end,Time", "{day},06:00,14:00,{h}:00"),
        ("Time,Published (UTC)", "{day} {h}:00,2025-06-16 {h}:05"),
    ],
)
def test_the_time_of_something_else_is_left_out(table, header, row, named):
    rows = (row.format(day="2025-06-17", h=h) + ",100" for h in range(10, 14))
    load = table(f"{header},Load (kWh)", *rows, timezone="UTC", time_column=named).series(LOAD)
    assert (load.time_s[0] - DAY_S, load.values.tolist()) == (10 * 3600, [100] * 4)


@pytest.mark.parametrize(
    ("header", "row", "named"),
    [
        ("Date,Shift start,Shift end", "{day},{h}:10,{h}:40", None),
        ("Time,Batch start,Batch end", "{day} {h}:00,{day} {h}:10,{day} {h}:40", "Batch start"),
    ],
)
def test_a_shift_or_a_batch_may_be_the_row(table, header, row, named):
    rows = (row.format(day="2025-06-17", h=h) + ",100" for h in range(10, 14))
    load = table(f"{header},Load (kWh)", *rows, timezone="UTC", time_column=named).series(LOAD)
    assert (load.time_s[0] - DAY_S, load.values[0]) == (10 * 3600 + 600, 200)


def test_one_shift_a_day_is_its_row(table):
    rows = (f"2025-06-{day},06:00,14:00,800" for day in (17, 18, 19))
    load = table("Date,Shift start,Shift end,Load (kWh)", *rows, timezone="UTC").series(LOAD)
    assert (load.time_s[0] - DAY_S, load.values[0]) == (6 * 3600, 100)


def test_standard_time_is_noted(table):
    load = table("Ignore DST: True", "Time,Load (kW)", ROWS, timezone=CHICAGO).series(LOAD)
    assert "UTC-06:00 all year" in load.notes[0]


def test_a_high_high_alarm_is_no_half_hour(table):
    lines = (f"2025-06-17,{hour},9,{int(hour > 9)}" for hour in range(24))
    assert table("Date,Hour,Load (kW),Suction HH", *lines).series(LOAD).step_s == 3600


def test_a_count_beside_a_named_time_is_a_tag(table):
    lines = ["Time,Anlage,Load (kW)", *(f"{t},{n},{n * 9}" for t in (A, B, C, D) for n in (1, 2))]
    with pytest.raises(InputError, match="--time-column"):
        table(*lines)
    second = replace(LOAD, column="Anlage 2 Load (kW)")
    assert table(*lines, time_column="Time").series(second).values.tolist() == [18] * 4


def test_a_meters_multiplier_leaves_a_pressure_alone(table):
    lines = odd_second_row("Suction (kPaa),Power (kW),Multiplier", "150,9,40", "160,8,40")
    assert table(*lines).series(SUCTION).values[0] == 150
