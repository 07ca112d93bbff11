import shutil

import pytest

from controller.cli.table_options import table_options
from controller.errors import InputError
from tests.conftest import ROOT
from tests.controller.paper.invoke import run


def test_every_bad_table_option_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        table_options(date_order="soon", encoding="runes")
    assert str(refusal.value).splitlines() == [
        "--date-order: must be 'dmy', 'mdy' or 'ymd'",
        "--encoding: is not known; give one such as cp1252",
    ]


def test_a_backtests_report_never_replaces_the_site_files_tariff(tmp_path):
    site, tariff = tmp_path / "site.toml", shutil.copy(ROOT / "config/tariff.toml", tmp_path)
    text = (ROOT / "config/freezer-modbus.toml").read_text()
    site.write_text(f'{text}\n[tariff]\nfile = "tariff.toml"\n')
    with pytest.raises(InputError, match="would replace this input"):
        run("backtest", "--load", tmp_path / "load.csv", "--config", site, "--report", tariff)
