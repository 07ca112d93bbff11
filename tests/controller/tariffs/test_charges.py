"""Coincident peaks, ratchets and tiers: what is billed, and what the planner is told."""

import json

import numpy as np
import pytest

from controller.errors import InputError
from controller.tariffs import TariffFile, Usage
from tests.controller.tariffs.samples import FLAT, ZONE, at, flat_record, load, rates, record

DEMAND = '[[demand]]\nname = "any"\nper_kw = 10\n'
ON_PEAK = '[[demand]]\nname = "peak"\nhours = "12:00-18:00"\nper_kw = 5\n'
RATCHET = "[ratchet]\nshare = 0.8\nmonths = 2\n"
COINCIDENT = "[[coincident]]\nper_kw = 120\ncount = 5\n"
WINDOW = "{ start = 2026-07-14 16:00:00, end = 2026-07-14 18:00:00, probability = 0.25 }"
JULY_S, DAY = at("2026-07-01"), 86400


def test_a_window_costs_its_probability_of_its_share_of_the_mean(tmp_path):
    tariff = load(tmp_path, f"{FLAT}{COINCIDENT}windows = [{WINDOW}]")
    power_kw = np.full(31 * 24, 100.0)
    power_kw[13 * 24 + 16] = 300
    (bill,) = tariff.bill(JULY_S, 3600, power_kw)
    assert bill.coincident_cost == pytest.approx(0.25 * 120 / 5 * 200)
    assert bill.total == pytest.approx(0.1 * power_kw.sum() + 1200)
    found = rates(tariff, "2026-07-14 15:59", "2026-07-14 16:00", "2026-07-14 18:00")
    assert (found.coincident.tolist(), found.price.tolist()) == ([0, 3, 0], [0.1] * 3)


@pytest.mark.parametrize("name", ["windows.json", "windows.toml"])
def test_a_scripts_windows_are_reloaded_and_a_bad_file_changes_nothing(tmp_path, name):
    def write(probability):
        window = {"start": "2026-07-14T21:00Z", "end": "2026-07-14T23:00Z"}
        text = json.dumps([window | {"probability": probability}])
        toml = f"windows = [{WINDOW}]".replace("0.25", str(probability))
        (tmp_path / name).write_text(text if name.endswith("json") else toml)

    write(0.5)
    (tmp_path / "tariff.toml").write_text(f'{FLAT}{COINCIDENT}file = "{name}"')
    file = TariffFile(tmp_path / "tariff.toml", ZONE)
    write(1)
    assert file.refresh()
    write(80)
    with pytest.raises(InputError, match=f"{name}.*probability"):
        file.refresh()
    assert rates(file.tariff, "2026-07-14 17:00").coincident == [12]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{COINCIDENT}windows = [{WINDOW}, {WINDOW}]", r"coincident\[1\].windows\[2\]: overlaps"),
        (f"{COINCIDENT}windows = [{WINDOW.replace('18:', '15:')}]", "after start"),
        (RATCHET, "no demand charge"),
        (f"{DEMAND}[ratchet]\nshare = 0.8", "give share and months"),
        (f"{DEMAND}[ratchet]\nshare = 80\nmonths = 11", "ratchet.share"),
        (f'{DEMAND}{RATCHET}charges = ["all"]', "name any of any"),
        (f'{DEMAND}{RATCHET}peaks = {{ July = "5 kW" }}', "2026-07"),
        (f"{DEMAND}{RATCHET}peaks = {{ 2026-06 = 5 }}", "kW"),
    ],
)
def test_mistakes_are_named(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        load(tmp_path, FLAT + text)


def test_a_ratchet_raises_the_any_hour_charge_for_as_long_as_it_looks_back(tmp_path):
    tariff = load(tmp_path, FLAT + DEMAND + ON_PEAK + RATCHET)
    power_kw = np.full(123 * 24, 100.0)
    power_kw[13] = 500
    costs = [bill.demand_cost for bill in tariff.bill(JULY_S, 3600, power_kw)]
    assert costs == pytest.approx([7500, 4500, 4500, 1500])


def test_the_planner_is_told_the_floor_and_what_a_new_peak_costs_in_later_months(tmp_path):
    text = f'{FLAT}{DEMAND}{RATCHET}peaks = {{ 2025-08 = "200 kW", 2025-09 = "640 kW" }}'
    usage = Usage(100, 300, {"2026-05-01/any": 500, "2026-07-01/any": 300})
    (charge,) = load(tmp_path, text).rates(np.array([JULY_S]), usage).charges
    assert (charge.floor_kw, charge.rate_per_kw) == (400, 10)
    assert charge.rises == ((250, 8), (800, 8))


TIERS = [{"rate": 0.2, "max": 100_000}, {"rate": 0.1, "max": 300_000}, {"rate": 0.05}]


@pytest.mark.parametrize(
    ("usage", "price"),
    [
        (Usage(100, 200), 0.2),
        (Usage(300, 400), 0.1),
        (Usage(900, 999), 0.05),
        (Usage(100, 900, {}, JULY_S, 290_000, 20 * DAY), 0.05),
    ],
)
def test_energy_is_planned_at_the_tier_that_the_month_will_reach(tmp_path, usage, price):
    tariff = load(tmp_path, flat_record(0, energyratestructure=[TIERS]))
    assert tariff.rates(np.array([JULY_S]), usage).price == pytest.approx([price])


@pytest.mark.parametrize("hour", [3, 14])
def test_with_periods_the_planned_price_is_what_one_more_kwh_adds_to_the_bill(tmp_path, hour):
    periods = [[t | {"rate": t["rate"] * times} for t in TIERS] for times in (1, 2, 3)]
    tariff = load(tmp_path, record(energyratestructure=periods))
    power_kw = np.full(31 * 24, 300.0)
    more_kw = power_kw + np.eye(1, len(power_kw), hour)[0]
    before, after = (tariff.bill(JULY_S, 3600, kw)[0].energy_cost for kw in (power_kw, more_kw))
    planned = tariff.rates(np.array([JULY_S + hour * 3600]), Usage(300, 300)).price
    assert planned == pytest.approx([after - before], rel=1e-3)


def test_demand_is_planned_at_its_own_tier_with_the_dearer_one_in_sight(tmp_path):
    tiers = [{"rate": 0, "max": 100}, {"rate": 12, "max": 500}, {"rate": 4}]
    tariff = load(tmp_path, flat_record(0.1, flatdemandstructure=[tiers]))

    def planned(peak_kw):
        usage = Usage(50, 999, {"2026-06-01/flat": peak_kw})
        (charge,) = tariff.rates(np.array([JULY_S]), usage).charges
        return charge.rate_per_kw, charge.rises

    assert [planned(kw) for kw in (80, 300, 600)] == [(0, ((100, 12),)), (12, ()), (4, ())]
