"""What a reader must know before taking a comparison's figures at face value."""

from collections.abc import Iterator

import numpy as np

from controller.tariffs import Tariff
from controller.trials.outcome import Outcome, Run, best_rival
from controller.trials.setting import Setting
from controller.units import DAY_S
from simulator.plant import METER_STEP_S

SHORT_S = 7 * DAY_S
PART_MONTH = 0.9  # of a billing month, below which its demand charge is out of proportion


def cautions(setting: Setting, runs: dict[str, Run], outcomes: dict[str, Outcome]) -> list[str]:
    found = []
    if setting.duration_s < SHORT_S:
        found.append("Under a week is too short to judge by: the start and the end weigh heavily.")
    if setting.tariff:
        if setting.demand_share == 1:
            found += _part_months(setting, setting.tariff, outcomes["floating"])
        found += _caps(setting.tariff, runs)
    if outcomes[best_rival(outcomes)].kelvin_hours_above_limit:
        cause = "suffers faults" if setting.scenario.faults else "is overloaded"
        found.append(f"The PLC alone passes the room limit however tuned: this plant {cause}.")
    if not any(group.fans.power_kw for group in setting.scenario.groups):
        found.append("This plant has no fans. That flatters coldshift, which keeps them running.")
    for name, run in runs.items():
        if run.alarm_s:
            alarms = (f"{code} for {s / 3600:,.1f} h" for code, s in sorted(run.alarm_s.items()))
            found.append(f"{name} ran with alarms: {', '.join(alarms)}.")
    return found


def _part_months(setting: Setting, tariff: Tariff, floating: Outcome) -> Iterator[str]:
    time_s, parts = setting.scenario.start_s, []
    end_s = time_s + setting.duration_s
    for month in floating.months:
        first_s, last_s = tariff.billing_month(time_s)
        if month.demand_cost and min(last_s, end_s) - time_s < PART_MONTH * (last_s - first_s):
            parts.append(month.month)
        time_s = last_s
    if parts:
        yield (
            f"Only part of billing month {' and of '.join(parts)} is run, yet demand is charged "
            "in full, so it weighs more than on a real bill. Compare whole months."
        )


def _caps(tariff: Tariff, runs: dict[str, Run]) -> Iterator[str]:
    cap_kw = tariff.rates(runs["floating"].times_s).cap_kw
    if np.isfinite(cap_kw).any():
        over = (
            f"{name} {np.maximum(run.site_kw - cap_kw, 0).sum() * METER_STEP_S / 3600:,.0f}"
            for name, run in runs.items()
        )
        yield (
            "Only coldshift heeds the demand-response caps, and no payment for that is in these "
            f"costs. kWh drawn above the caps: {', '.join(over)}."
        )
