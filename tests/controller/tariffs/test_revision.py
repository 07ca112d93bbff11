"""Which changes to a price file a running daemon takes."""

import pytest

from controller.errors import InputError
from controller.tariffs import TariffFile
from tests.controller.tariffs.samples import rates

GOOD = [50 + hour for hour in range(24)]


def table(prices, unit="EUR/MWh", day=14):
    rows = (f"2026-06-{day + n // 24} {n % 24:02}:00,{price}" for n, price in enumerate(prices))
    return "\n".join([f"time,price ({unit})", *rows])


@pytest.fixture
def path(tmp_path):
    (tmp_path / "prices.csv").write_text(table(GOOD))
    (tmp_path / "tariff.toml").write_text('[prices]\nfile = "prices.csv"\n')
    return tmp_path / "prices.csv"


@pytest.mark.parametrize("name", ["prices.csv", "tariff.toml"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(GOOD, "SEK/MWh", day=15), "now in SEK"),
        (table([0] * 24, day=15), "every price is zero"),
        (table([0] * 24 + GOOD), "have become zero"),
        (table([*GOOD, 1e12], "ct/kWh"), r"a price is 1e\+10"),
    ],
    ids=["crowns", "zeros", "erased", "absurd"],
)
def test_unlikely_prices_are_held_back(path, name, text, words):
    file = TariffFile(path.with_name(name), "UTC")
    path.write_text(text)
    with pytest.raises(InputError, match=words):
        file.refresh()
    assert rates(file.tariff, "2026-06-14 00:30").price[0] == 0.05


@pytest.mark.parametrize("more", [[4000, 4000], [0.1] * 24, [-p for p in GOOD]])
def test_a_spike_and_a_cheap_day_are_taken(path, more):
    file = TariffFile(path, "UTC")
    path.write_text(table(GOOD + more))
    assert (file.refresh(), file.doubt) == (True, None)


@pytest.mark.parametrize(
    ("prices", "words"),
    [([p * 10 for p in GOOD], "go from about"), (GOOD + [9000] * 24, "unlikely")],
)
def test_a_day_of_scarcity_is_taken_with_a_doubt(path, prices, words):
    file = TariffFile(path, "UTC")
    path.write_text(table(prices))
    assert file.refresh()
    assert words in file.doubt
    assert file.tariff.terms.prices.per_kwh.max() == pytest.approx(max(prices) / 1000)


def test_prices_near_zero_may_settle_at_zero(path):
    path.write_text(table([0.4, 0.2, -0.1, 0.1, 0.3, *GOOD]))
    file = TariffFile(path, "UTC")
    path.write_text(table([0] * 5 + GOOD))
    assert file.refresh()


def test_an_edit_of_the_tariff_may_change_every_price(path):
    file = TariffFile(toml := path.with_name("tariff.toml"), "UTC")
    toml.write_text(toml.read_text() + 'unit = "EUR ct/kWh"')
    assert file.refresh()
    assert rates(file.tariff, "2026-06-14 00:30").price[0] == 0.5
