"""Backtests of several groups on one meter."""

import math
from datetime import datetime, timedelta

import pytest

from controller.errors import InputError
from controller.trials import compare, setting
from tests.controller.history.recording import commissioned
from tests.controller.planning.test_economic import DEMAND, TIME_OF_USE
from tests.trial import scenario


@pytest.fixture
def site(tmp_path):
    def write(*names):
        rows = (
            f"{datetime(2026, 6, 1) + timedelta(hours=h):%F %R},{300 + 99 * math.sin(h / 3.8)},90"
            for h in range(72)
        )
        (tmp_path / "load.csv").write_text("\n".join([",".join(["Time", *names]), *rows]))
        return "--load", tmp_path / "load.csv", "--days", 0.5, "--no-sensitivity"

    return commissioned(tmp_path, scenario("two-stage"), priced=True), write


def test_every_group_takes_its_own_column_and_hindsight_beats_them_all(site):
    made, write = site
    found = made.ask_json("backtest", *write("Freezer load (kW)", "Cooler load (kW)"))
    costs = {name: each["cost"] for name, each in found["policies"].items()}
    assert min(costs, key=costs.get) == "hindsight"
    assert costs["hindsight"] > 0.6 * costs["economic"]
    assert "freezer: " in found["tuned"]["timer"]
    assert "cooler: " in found["tuned"]["timer"]
    assert found["policies"]["economic"]["kelvin_hours_above_limit"] == 0


@pytest.mark.parametrize(
    ("groups", "said"),
    [
        ([], "--group freezer=COLUMN"),
        (["freezer=LT"], "run the two together"),
        (["freezer=LT", "cooler=HT"], 'no column "HT" for --group cooler=COLUMN'),
        (["dock=LT"], "give one of the site file's groups"),
    ],
)
def test_columns_that_do_not_fit_the_groups_are_named(site, groups, said):
    made, write = site
    flags = [word for group in groups for word in ("--group", group)]
    with pytest.raises(InputError, match=said):
        made.ask("backtest", *write("LT (kW)", "MT (kW)"), *flags)


def test_hindsight_uses_a_ratchets_floor_and_shuns_a_grid_peak(tmp_path):
    def run(more):
        (tmp_path / "tariff.toml").write_text(TIME_OF_USE + DEMAND + more)
        chosen = setting.from_scenario("freezer", None, 1).priced(tmp_path / "tariff.toml")
        return compare.run_policy(chosen, "hindsight").site_kw

    window = "{ start = 2026-06-01 10:00:00, end = 2026-06-01 11:00:00 }"
    floor = '[ratchet]\nshare = 1\nmonths = 3\npeaks = { 2026-05 = "250 kW" }'
    assert run("").max() < 150 < run(floor).max() < 251
    assert run(f"[[coincident]]\nper_kw = 99\nwindows = [{window}]")[120:132].max() < 1
