import shutil
from typing import get_args

import pytest

from controller.cli import options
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


@pytest.mark.parametrize("name", ["prices.csv", "windows.json"])
@pytest.mark.parametrize("command", ["demo", "backtest", "audit"])
def test_a_report_never_replaces_a_file_that_a_tariff_names(tmp_path, command, name):
    site, tariff, load = (tmp_path / each for each in ("site.toml", "tariff.toml", "load.csv"))
    text = (ROOT / "config/freezer-modbus.toml").read_text()
    site.write_text(f'{text}\n[tariff]\nfile = "tariff.toml"\n')
    tariff.write_text('prices = "prices.csv"\n[[coincident]]\nper_kw = 1\nfile = "windows.json"')
    (tmp_path / "prices.csv").write_text("time,EUR/MWh\n2026-06-09 00:00,21\n2026-06-09 01:00,22")
    words = (load, "--config", site) if command == "audit" else ("--load", load, "--tariff", tariff)
    with pytest.raises(InputError, match="would replace this input"):
        run(command, *words, "--report", tmp_path / name)


@pytest.mark.parametrize("option", ["--load-column", "--room-unit", "--timezone"])
def test_calibrate_refuses_options_for_a_file_when_it_reads_the_history(option):
    with pytest.raises(InputError, match="give the export as FILE"):
        run("calibrate", "--config", ROOT / "config/freezer-modbus.toml", option, "UTC")


def test_the_help_names_every_scenario():
    named = get_args(options.Scenario)[1].help.split(", ")[:-1]
    assert set(named) == {path.stem for path in (ROOT / "simulator/scenarios").glob("*.toml")}
