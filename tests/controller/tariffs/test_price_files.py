"""Units, feeds and remedies of price files, and `coldshift tariff`."""

import json

import pytest

from controller.errors import InputError
from tests.conftest import ROOT
from tests.controller.paper.invoke import run, run_json
from tests.controller.tariffs.samples import load, rates

ROWS = "\n2026-06-09 00:00\t21\n2026-06-09 01:00\t22"
A, B, C = (f"2026-06-09T0{hour}:00:00Z" for hour in range(3))
A_S = 1780963200


def priced(folder, header):
    return load(folder, f"Time\t{header}{ROWS}", "prices.csv", "UTC")


@pytest.mark.parametrize(
    ("header", "currency", "per_kwh"),
    [
        ("Prix (centimes d'euro par kWh)", "EUR", 0.21),
        ("Precio (céntimos/kWh)", "", 0.21),
        ("Preis (€-Cent/kWh)", "EUR", 0.21),
        ("Preis (ct€/kWh)", "EUR", 0.21),
        ("Preis [Rp./kWh]", "", 0.21),
        ("Pris (öre/kWh)", "", 0.21),
        ("Cena (gr/kWh)", "", 0.21),
        ("Price c/kWh", "", 0.21),
        ("Price (¢ per kilowatt-hour)", "", 0.21),
        ("Unit price (p/kWh inc VAT)", "", 0.21),
        ("Cents price per kWh", "", 0.21),
        ("price_per_kwh_pence", "", 0.21),
        ("Price (EUR per megawatt hour)", "EUR", 0.021),
        ("Price (C$/MWh)", "CAD", 0.021),
        ("Price [Currency/MWh]", "", 0.021),
        ("DE-LU price €/MWh", "EUR", 0.021),
        ("Deutschland/Luxemburg [€/MWh] Originalauflösungen", "EUR", 0.021),
        ("Price (JPY/kWh)", "JPY", 21),
        ("LBMP ($/MWHr)", "USD", 0.021),
        ("Price GBp/kWh", "GBP", 0.21),
        ("Price (GBp/kWh)", "GBP", 0.21),
        ("Price (GBP/kWh)", "GBP", 21),
    ],
)
def test_a_unit_is_understood_whole(tmp_path, header, currency, per_kwh):
    tariff = priced(tmp_path, header)
    assert tariff.currency == currency
    assert rates(tariff, "2026-06-09 00:30").price[0] == pytest.approx(per_kwh)


@pytest.mark.parametrize(
    "header",
    [
        "Price (fillér/kWh)",
        "Price kuruş/kWh",
        "Price per kWh (stotinki)",
        "Price (mills/kWh)",
        "Price (k€/MWh)",
        "Price k€/MWh",
        "Price (EUR/MWh) (SEK)",
        "Price (EUR/kWh) in cents",
        "Price (/kWh) (stotinki)",
        "Price (EUR/100 kWh)",
        "Price EUR per 100 kWh",
        "Price (EUR/MWh) x100",
        "Price (EUR/kW)",
    ],
)
def test_or_it_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=r"prices\.csv.*prices\.unit.*TOML tariff"):
        priced(tmp_path, header)


@pytest.mark.parametrize(
    ("unit", "doubted"), [("EUR/kWh", 1), ("ct/MWh", 1), ("SEK/MWh", 0), ("ct/kWh", 0)]
)
def test_an_absurd_price_is_questioned(tmp_path, unit, doubted):
    assert sum("unlikely" in note for note in priced(tmp_path, f"Price ({unit})").notes) == doubted


@pytest.mark.parametrize(
    ("feed", "keys"),
    [
        ({"unix_seconds": [A_S, A_S + 3600], "price": [80, 81], "unit": "EUR / MWh"}, ""),
        ({"series": [[A_S * 1000, 80], [A_S * 1000 + 3600_000, 81]]}, 'unit = "EUR/MWh"'),
        ([{"time_start": t, "EUR_per_kWh": p} for t, p in ((A, 0.08), (B, 0.081))], ""),
        (
            {
                "results": [
                    {"exc": 7, "inc": 8.1, "valid_from": B, "valid_to": C, "method": None},
                    {"exc": 7, "inc": 8.0, "valid_from": A, "valid_to": B, "method": None},
                ]
            },
            'column = "inc"\nunit = "p/kWh"',
        ),
        (
            {
                "homes": [
                    {
                        day: [{"startsAt": t, "cost": {"total": p}}]
                        for day, t, p in (("today", A, 0.08), ("tomorrow", B, 0.081))
                    }
                ]
            },
            'column = "cost.total"\nunit = "EUR/kWh"',
        ),
    ],
)
def test_a_feed_of_any_shape(tmp_path, feed, keys):
    (tmp_path / "feed.json").write_text(json.dumps(feed))
    tariff = load(tmp_path, f'[prices]\nfile = "feed.json"\n{keys}', zone="UTC")
    found = rates(tariff, "2026-06-09 00:30", "2026-06-09 01:59")
    assert (found.price.tolist(), found.estimated.any()) == (pytest.approx([0.08, 0.081]), False)


def test_a_remedy_names_a_key_that_mends_it(tmp_path):
    (tmp_path / "a.csv").write_text("Time,Price ($/MWh)\n03/02/2026 00:00,1\n03/02/2026 01:00,2")
    with pytest.raises(InputError, match=r'give prices\.date_order = "dmy"') as refusal:
        load(tmp_path, 'prices.file = "a.csv"', zone="UTC")
    assert "--" not in str(refusal.value).partition("a.csv")[2]
    tariff = load(tmp_path, 'prices.file = "a.csv"\nprices.date_order = "dmy"', zone="UTC")
    assert not rates(tariff, "2026-02-03 00:30").estimated[0]


@pytest.mark.parametrize(
    "text",
    [
        "All prices in cents\nTime,Price per kWh\n{},21\n{},22",
        "Time,Price per kWh,Currency\n{},21,ct\n{},22,ct",
    ],
)
def test_a_title_or_a_column_can_say_cents(tmp_path, text):
    tariff = load(tmp_path, text.format(A, B), "prices.csv", "UTC")
    assert rates(tariff, "2026-06-09 00:30").price[0] == pytest.approx(0.21)


def test_a_few_hours_at_zero_are_prices(tmp_path):
    rows = (f"2026-06-09 {hour:02}:00,{50 * (hour < 18)}" for hour in range(24))
    tariff = load(tmp_path, "\n".join(["Time,Price (EUR/MWh)", *rows]), "prices.csv", "UTC")
    found = rates(tariff, "2026-06-09 23:30")
    assert (found.price[0], found.estimated[0]) == (0, False)


PEAKY = """
currency = "USD"
seasons.summer = "Jun 1 - Sep 30"
energy = [{ days = "weekdays", hours = "16:30-21:00", per_kwh = 0.3 }, { per_kwh = 0.1 }]
demand = [{ name = "peak", per_kw = 20, season = "summer", days = "weekdays", hours = "16-21" }]
"""


def test_the_command_shows_a_week_and_the_demand_charges(tmp_path):
    (tmp_path / "t.toml").write_text(PEAKY)
    words = (
        "tariff",
        tmp_path / "t.toml",
        "--timezone",
        "America/Chicago",
        "--at",
        "2027-07-14 17:00",
    )
    shown = run_json(*words)
    assert shown["rates"] == [
        {"time": "2027-07-14T17:00:00-05:00", "per_kwh": 0.3, "estimated": False}
    ]
    assert [day["per_kwh"][15:18] for day in shown["week"][4:6]] == [[0.1, 0.2, 0.3], [0.1] * 3]
    assert "peak: 20; Jun 01 to Sep 30, Mon-Fri 16:00-21:00" in run(*words)


@pytest.mark.parametrize("option", ["--at", "--timezone"])
def test_the_command_names_a_bad_option(option):
    with pytest.raises(InputError, match=f"{option}: .*soon"):
        run("tariff", ROOT / "config/tariff.toml", option, "soon")


def test_a_stated_encoding_settles_a_code_page_in_doubt(tmp_path):
    (tmp_path / "a.csv").write_text(f"시간\tPrice (EUR/MWh){ROWS}", encoding="cp949")
    keys = '[prices]\nfile = "a.csv"\ntime_column = "시간"\n'
    with pytest.raises(InputError, match="Chinese or Korean"):
        load(tmp_path, keys, zone="UTC")
    tariff = load(tmp_path, f'{keys}encoding = "cp949"', zone="UTC")
    assert rates(tariff, "2026-06-09 00:30").price[0] == pytest.approx(0.021)


def records(price, times=(A, B)):
    return [{"time": time, "price": price} for time in times]


def from_feed(folder, feed, keys=""):
    (folder / "feed.json").write_text(json.dumps(feed))
    return load(folder, f'[prices]\nfile = "feed.json"\nunit = "EUR/MWh"\n{keys}')


@pytest.mark.parametrize("about", [{"tz": "UTC"}, {"meta": {"timezone": "UTC"}}])
def test_a_feed_may_state_its_zone(tmp_path, about):
    tariff = from_feed(tmp_path, about | {"data": records(80, (A[:-1], B[:-1]))})
    assert tariff.terms.prices.starts_s[0] == A_S


def test_a_zone_that_is_not_known_is_noted(tmp_path):
    tariff = from_feed(tmp_path, {"tz": "Nordic", "data": records(80)})
    assert any("set prices.timezone" in note for note in tariff.notes)


@pytest.mark.parametrize(
    "feed",
    [
        {"data": {"ee": records(70), "fi": records(80)}},
        [{"type": name, "in": {"values": records(p)}} for name, p in (("ee", 70), ("fi", 80))],
    ],
)
def test_one_of_a_feeds_series_can_be_chosen(tmp_path, feed):
    with pytest.raises(InputError, match=r'fi.*prices\.column = "ee\.price"'):
        from_feed(tmp_path, feed)
    tariff = from_feed(tmp_path, feed, 'column = "fi.price"')
    assert tariff.terms.prices.per_kwh.tolist() == [0.08, 0.08]


@pytest.mark.parametrize(("keys", "noted"), [("", True), ('times = "end"', False)])
def test_a_day_that_starts_one_row_late_points_to_times(tmp_path, keys, noted):
    rows = (f"2026/06/09 00:{minute:02}:00,80" for minute in (5, 10, 15))
    (tmp_path / "a.csv").write_text("\n".join(["SETTLEMENTDATE,RRP (AUD/MWh)", *rows]))
    tariff = load(tmp_path, f'[prices]\nfile = "a.csv"\n{keys}')
    assert any('prices.times = "end"' in note for note in tariff.notes) == noted


RATCHET = "[ratchet]\nshare = 0.8\nmonths = 11\npeaks = {{ {} }}"
COINCIDENT = "[[coincident]]\nper_kw = 120\ncount = 5\nwindows = [{}]"


def window(start_day, end_day, probability=1):
    times = f"start = 2021-07-{start_day} 17:00:00, end = 2021-07-{end_day} 18:00:00"
    return f"{{ {times}, probability = {probability} }}"


def shown_with(folder, more):
    (folder / "t.toml").write_text(PEAKY + more)
    words = ("--timezone", "America/Chicago", "--at", "2021-07-14 17:30")
    return run("tariff", folder / "t.toml", *words)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (RATCHET.format('2020-08 = "950 kW"'), "2020-08: 950 kW.\nThey set a floor of 760 kW"),
        (RATCHET.format('2020-07 = "950 kW"'), "no floor in 2021-07"),
        (RATCHET.format('2162-07 = "950 kW"'), "2162-07, which is still to come"),
        (RATCHET.format('2020-08 = "950 MW"'), "950,000 kW, which is unlikely"),
        (COINCIDENT.format(window(14, 14, 0.4)), "0.3 per kWh\n  and 9.6 more"),
        (COINCIDENT.format(window(15, 15, 0.4)), "17:00 to 2021-07-15 18:00 adds 9.6 per kWh"),
        (COINCIDENT.format(window(10, 30)), "lasts 20 days"),
        (COINCIDENT.format(",".join(window(day, day) for day in range(10, 25))), "add up to 15"),
    ],
)
def test_the_command_shows_peaks_and_windows_and_doubts_them(tmp_path, more, words):
    assert words in shown_with(tmp_path, more)


def test_an_old_bills_peak_is_not_in_tons(tmp_path):
    with pytest.raises(InputError, match="electric demand"):
        shown_with(tmp_path, RATCHET.format('2020-08 = "950 TR"'))
