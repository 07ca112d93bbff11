"""The weather file: how it is read, and how far a plan trusts it."""

import numpy as np
import pytest
from CoolProp.HumidAirProp import HAPropsSI

from controller.errors import InputError
from controller.estimation.history import DAY, SLOT_S, WEEK
from controller.planning.economic.weather import in_weather
from controller.settings.site import WeatherSection
from controller.trials.outcome import flat_tariff
from controller.weather import Weather, WeatherFile, read_weather, wet_bulb_c
from simulator import synthetic
from tests.controller.planning.test_economic import NOON_S, ZONE, request, series, steady
from tests.controller.tariffs.samples import at

ONE_S = at("2026-06-01 01:00", ZONE)


def read(tmp_path, header, *rows, **keys):
    lines = (f"2026-06-01 {2 * n:02}:00,{row}" for n, row in enumerate(rows))
    (tmp_path / "weather.csv").write_text("\n".join([f"time,{header}", *lines]))
    return read_weather(WeatherSection(file=tmp_path / "weather.csv", **keys), ZONE)


@pytest.mark.parametrize(
    ("header", "rows", "keys"),
    [
        ("Wet bulb (degC)", ["19", "21"], {}),
        ("wet_bulb_temperature_2m (°F)", ["66.2", "69.8"], {}),
        (
            "temperature_2m (°C),relative_humidity_2m (%),dew_point_2m (°C)",
            ["29,40,1", "31,36,2"],
            {},
        ),
        ("Temp (degC),Humidity (g/kg),Humidity (%)", ["29,10,40", "31,10,36"], {}),
        ("Temp,RH", ["29,0.4", "31,0.36"], {"unit": "degC"}),
        ("a,b", ["1,19", "1,21"], {"wet_bulb": "b", "unit": "degC"}),
    ],
)
def test_wet_bulb_is_read_or_worked_out(tmp_path, header, rows, keys):
    weather = read(tmp_path, header, *rows, **keys)
    assert weather.now(ONE_S)["wet_bulb"] == pytest.approx(20, abs=0.3)
    assert weather.now(ONE_S + 7200) == {}


@pytest.mark.parametrize(
    ("header", "rows", "said"),
    [
        ("Temperature (degC)", ["19", "21"], r"weather\.humidity"),
        ("Wet bulb", ["19", "21"], r"weather\.unit"),
        ("Wet bulb (degC)", ["66", "70"], "check its unit"),
        ("Wet bulb (degC)", ["19", "-999"], "weather.csv"),
        ("Wet bulb (degC)", ["55", "58"], "reaches 58"),
        ("Wet bulb (degC),Temperature (degC)", ["35,20", "36,21"], "15 K above"),
        ("Temperature (degC),Humidity (g/kg)", ["31,12", "32,13"], "relative humidity"),
    ],
)
def test_what_cannot_be_weather_is_refused(tmp_path, header, rows, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, header, *rows)


@pytest.mark.parametrize("dry_c", [0, 15, 40])
@pytest.mark.parametrize("percent", [20, 55, 95])
def test_wet_bulb_agrees_with_coolprop(dry_c, percent):
    true_c = HAPropsSI("B", "T", dry_c + 273.15, "P", 101325, "R", percent / 100) - 273.15
    assert wet_bulb_c(np.array([dry_c]), np.array([percent])) == pytest.approx([true_c], abs=1)


def test_the_file_is_reloaded_and_says_when_it_is_missing_bad_or_run_out(tmp_path):
    path = tmp_path / "weather.csv"
    file = WeatherFile(WeatherSection(file=path), ZONE)
    assert (file.refresh(), file.weather, str(path) in file.problem(ONE_S)) == (False, None, True)
    read(tmp_path, "Wet bulb (degC)", *["19"] * 6)
    assert (file.refresh(), file.refresh(), file.problem(ONE_S)) == (True, False, None)
    assert "does not cover" in file.problem(ONE_S + 5 * 3600)
    path.write_text("time,")
    assert (file.refresh(), file.weather.now(ONE_S)) == (False, {"wet_bulb": 19})
    assert file.problem(ONE_S)


def wet_bulbs(seed):
    return np.array(synthetic.wet_bulb(0, 21, "UTC", seed).values[: 3 * WEEK])


def corrected(told_c, *, hours=48):
    """Condensing has followed one weather, and the file forecasts 4 K more than its own past."""
    asked = request(
        flat_tariff(ZONE),
        past=[350.0] * WEEK,
        condensing=series(steady(28), (28 + 0.8 * wet_bulbs(0)).tolist()),
        weather={"wet_bulb": series(steady(10), told_c.tolist())},
    )
    times_s = NOON_S + np.arange(-1, hours + 1) * 3600.0
    found, shift_k = in_weather(
        asked, Weather({"wet_bulb": (times_s, np.full(len(times_s), 14.0))})
    )
    return asked, found, shift_k


def test_condensing_moves_by_as_much_as_it_has_followed_the_weather():
    asked, found, shift_k = corrected(wet_bulbs(0))
    assert shift_k == pytest.approx(0.8 * 4, rel=0.05)
    assert (found.load.coming.mean == asked.load.coming.mean).all()
    assert (found.condensing.coming.mean[round(48 * 3600 / SLOT_S) + 1 :] == 28).all()


def test_the_weather_of_another_place_has_little_say():
    assert np.mean([abs(corrected(wet_bulbs(seed))[2]) for seed in range(1, 13)]) < 0.4


def test_a_file_that_has_run_out_or_has_no_past_changes_nothing():
    asked, found, shift_k = corrected(wet_bulbs(0), hours=0)
    assert (found is asked, shift_k) == (True, None)
    assert corrected(wet_bulbs(0)[: DAY // 2])[2] == 0


@pytest.mark.parametrize("keys", [{}, {"timezone": "Asia/Tokyo"}])
def test_a_zone_in_the_preamble_outranks_the_sites_and_the_keys(tmp_path, keys):
    path = tmp_path / "weather.csv"
    rows = "".join(f"2026-06-01T{hour:02}:00,19\n" for hour in range(12))
    path.write_text(
        f"latitude,utc_offset_seconds,timezone\n36.7,0,GMT\n\ntime,wet bulb (°C)\n{rows}"
    )
    weather = read_weather(WeatherSection(file=path, **keys), ZONE)
    assert weather.until_s == at("2026-06-01 11:00", "UTC")


def test_a_remedy_names_a_key_of_the_weather_table(tmp_path):
    (path := tmp_path / "weather.csv").write_text("step,wet bulb (°C)\n1,19\n2,20")
    with pytest.raises(InputError, match=r"with weather\.time_column$"):
        read_weather(WeatherSection(file=path), ZONE)
