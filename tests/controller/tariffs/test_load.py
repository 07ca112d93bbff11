import json

import pytest

from controller.errors import InputError
from controller.tariffs import TariffFile, load_tariff
from tests.controller.tariffs.samples import FLAT, ZONE, flat_record, load, rates


def price(file):
    return rates(file.tariff, "2026-06-01").price[0]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps(flat_record(1)))
    (tmp_path / "tariff.toml").write_text('urdb = "rate.json"')
    return TariffFile(tmp_path / "tariff.toml", ZONE)


def test_a_change_to_a_named_file_is_loaded_once(tmp_path, file):
    assert not file.refresh()
    (tmp_path / "rate.json").write_text(json.dumps(flat_record(2.5)))
    assert (file.refresh(), file.refresh(), price(file)) == (True, False, 2.5)


def test_each_bad_change_is_reported_once_and_the_last_good_tariff_stays(tmp_path, file):
    whole = json.dumps(flat_record(2.5))
    for length in (0, 9, 30):
        (tmp_path / "rate.json").write_text(whole[:length])
        with pytest.raises(InputError, match=r"rate\.json"):
            file.refresh()
        assert (file.refresh(), price(file)) == (False, 1)
    (tmp_path / "rate.json").write_text(whole)
    assert (file.refresh(), price(file)) == (True, 2.5)


def test_a_file_that_is_named_before_it_exists_is_picked_up(tmp_path, file):
    (tmp_path / "tariff.toml").write_text('urdb = "next-year.json"')
    with pytest.raises(InputError, match=r"next-year\.json: no such file"):
        file.refresh()
    assert not file.refresh()
    (tmp_path / "next-year.json").write_text(json.dumps(flat_record(3)))
    assert (file.refresh(), price(file)) == (True, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text", ['name = "Été"\n' + FLAT, json.dumps(flat_record(0.1, name="Été"), ensure_ascii=False)]
)
def test_content_decides_the_kind_in_any_encoding(tmp_path, text, encoding):
    (tmp_path / "rate.txt").write_text(text, encoding=encoding, newline="\r\n")
    tariff = load_tariff(tmp_path / "rate.txt", ZONE)
    assert (tariff.name, rates(tariff, "2026-06-01").price[0]) == ("Été", 0.1)


def test_an_unknown_time_zone_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a time zone"):
        load(tmp_path, FLAT, zone="Central")
