"""Bills against an independent engine, NREL's Utilityrate5, to 0.1% in every month."""

import copy
import json

import numpy as np
import pytest
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from controller.tariffs import load_tariff
from tests.controller.tariffs.samples import at, load, record

# PySAM's year has 365 days of 24 hours, and starts on a Monday, as 2018 did.
START_S = at("2018-01-01", "UTC")
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
STEPS = np.arange(365 * 96)
POWER_KW = (
    500
    + 200 * np.sin(STEPS / 96 * 2 * np.pi - 2)
    - 150 * np.cos(STEPS / STEPS.size * 2 * np.pi)
    + np.random.default_rng(1).gamma(2, 40, STEPS.size)
)


def pysam(fields, **more):
    """Energy, demand and total cost by month."""
    fields = copy.deepcopy(fields)
    if "fixedmonthlycharge" in fields:  # PySAM reads only the newer name.
        fields |= {
            "fixedchargefirstmeter": fields["fixedmonthlycharge"],
            "fixedchargeunits": "$/month",
        }
    model = Utilityrate5.new()
    model.ElectricityRates.assign(URDBv8_to_ElectricityRates(fields) | {"rate_escalation": [0]})
    model.ElectricityRates.assign(more)
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0.0] * STEPS.size, "degradation": [0]})
    model.Load.assign({"load": POWER_KW.tolist(), "load_escalation": [0]})
    model.execute()
    out = model.Outputs.export()
    demand = np.add(
        out["year1_monthly_dc_fixed_with_system"], out["year1_monthly_dc_tou_with_system"]
    )
    total = np.array(out["year1_monthly_utility_bill_w_sys"])
    if fields.get("fixedchargeunits") == "$/day":  # PySAM gives every month 365/12 days.
        total += fields["fixedchargefirstmeter"] * (DAYS - 365 / 12)
    return np.array([out["year1_monthly_ec_charge_with_system"], demand, total]).T


def ours(tariff):
    bills = tariff.bill(START_S, 900, POWER_KW)
    return np.array([(bill.energy_cost, bill.demand_cost, bill.total) for bill in bills])


def energy_tiers(unit, first, second):
    return [
        [
            {"rate": rate, "max": first, "unit": unit},
            {"rate": rate * 0.8, "adj": 0.004, "max": second, "unit": unit},
            {"rate": rate * 0.5, "unit": unit},
        ]
        for rate in (0.06, 0.11, 0.2)
    ]


OWN = {
    "time of use": {},
    "daily fixed charge": {"fixedchargefirstmeter": 40, "fixedchargeunits": "$/day"},
    "yearly fixed charge": {"fixedchargefirstmeter": 9000, "fixedchargeunits": "$/year"},
    "minimum in some months": {"mincharge": 45_000, "minchargeunits": "$/month"},
    "energy tiers": {"energyratestructure": energy_tiers("kWh", 100_000, 400_000)},
    "daily tiers": {"energyratestructure": energy_tiers("kWh daily", 3000, 14_000)},
    "tiers per kW": {"energyratestructure": energy_tiers("kWh/kW", 150, 380)},
    # PySAM wants the same limits in every period.
    "demand tiers": {
        "flatdemandstructure": [[{"rate": r, "max": 900}, {"rate": 4}] for r in (6, 9)],
        "demandratestructure": [
            [{"rate": r, "max": 500}, {"rate": 2 * r, "max": 5000}, {"rate": r / 2}]
            for r in (0, 3, 12)
        ],
    },
}


@pytest.mark.parametrize("changes", OWN.values(), ids=OWN)
def test_made_up_records(tmp_path, changes):
    fields = record(**changes)
    assert ours(load(tmp_path, fields, zone="UTC")) == pytest.approx(pysam(fields), rel=1e-3)


@pytest.mark.parametrize("name", ["pge_B-19_secondary", "entergy_ar_large_power_tou"])
def test_real_records(shared, name):
    path = shared / "data/tariffs" / f"{name}.json"
    found = json.loads(path.read_text())
    fields = found[0] if isinstance(found, list) else found
    assert ours(load_tariff(path, "UTC")) == pytest.approx(pysam(fields), rel=1e-3)


def test_real_list_bills_each_month_by_the_record_in_force(shared):
    path = shared / "data/tariffs/pge_E-19_secondary.json"
    records = {fields["startdate"][:7]: fields for fields in json.loads(path.read_text())}
    expected = [
        *pysam(records["2018-01"])[:2],
        *pysam(records["2018-03"])[2:8],
        *pysam(records["2018-09"])[8:],
    ]
    assert ours(load_tariff(path, "UTC")) == pytest.approx(np.array(expected), rel=1e-3)


OLD_PEAKS_KW = [900, 800, 700, 1500, 700, 800, 2100, 1900, 800, 700, 1300, 600]


@pytest.mark.parametrize("old_bills", [False, True])
@pytest.mark.parametrize(
    ("lookback", "changes"),
    [
        ({"lookbackpercent": 0.9, "lookbackrange": 11}, {}),
        ({"lookbackpercent": 1.0, "lookbackrange": 3}, {}),
        ({"lookbackpercent": 0.95, "lookbackmonths": [False] * 5 + [True] * 4 + [False] * 3}, {}),
        ({"lookbackpercent": 0.9, "lookbackrange": 11}, OWN["tiers per kW"]),
    ],
)
def test_ratchets(tmp_path, lookback, changes, old_bills):
    """PySAM's reader of URDB gives all months one share, so its ratchet is set directly."""
    fields = record(**changes, demandratestructure=None, demandweekdayschedule=None)
    fields = {key: value for key, value in fields.items() if key != "demandweekendschedule"}
    percent = 100 * lookback["lookbackpercent"]
    expected = pysam(
        fields,
        ur_enable_billing_demand=1,
        ur_billing_demand_minimum=0,
        ur_billing_demand_lookback_period=lookback.get("lookbackrange", 11),
        ur_billing_demand_lookback_percentages=[
            [percent * counts, 1] for counts in lookback.get("lookbackmonths", [True] * 12)
        ],
        ur_dc_billing_demand_periods=[[1, 1]],
        # It looks one month too far back into the year before, so those peaks are moved with it.
        ur_yearzero_usage_peaks=[kw * old_bills for kw in [*OLD_PEAKS_KW[1:], 0]],
    )
    load(tmp_path, fields | lookback, "rate.json")
    peaks = (f'2017-{month:02} = "{kw} kW"' for month, kw in enumerate(OLD_PEAKS_KW, 1))
    text = 'urdb = "rate.json"\n' + "\n".join(["[ratchet.peaks]", *peaks] * old_bills)
    found = ours(load(tmp_path, text, zone="UTC"))
    assert found[:, 1].sum() > 1.01 * pysam(fields)[:, 1].sum()
    assert found == pytest.approx(expected, rel=1e-3)
