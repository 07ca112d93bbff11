"""Does a trial's 90% interval cover the true saving? `python -m benchmarks.trial [KIND ...]`.

Each trial is the real daemon on a simulated plant, with `report`'s own analysis. The truth is the
same plant, load and weather run wholly under coldshift, and wholly under the PLC.
"""

import sys
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

from benchmarks.energyplus import FRESNO_TARIFF
from benchmarks.quarters import run_for_quarters
from controller.history.trial_record import midnight_s, trial_result
from controller.settings.site import Trial
from controller.tariffs import load_tariff
from controller.trial import days_of, is_off
from controller.trials import commission, lockstep, parallel
from controller.trials.setting import from_scenario
from controller.units import DAY_S
from simulator import synthetic
from simulator.rig import Rig
from simulator.scenario import Fault

ZONE = ZoneInfo("America/Los_Angeles")
WORLDS, SCHEDULES, LEAD_DAYS, POLL_S = 4, 6, 3, 300.0
FIRST_WORLD = 25  # the analysis was designed on earlier ones
# The policy, whether the PLC takes room_setpoint, and the tariff. With no policy, `enable` is off.
KINDS = {
    "demand": ("economic", True, FRESNO_TARIFF),
    "small": ("rhh", True, FRESNO_TARIFF),
    "zero": (None, True, FRESNO_TARIFF),
    "loss": ("rhh", False, FRESNO_TARIFF),
    "saving": ("economic", True, Path(__file__).with_name("evening_peak.toml")),
}


def world(number, lever, start, days):
    """The warehouse in another season, with its own load, weather and rest of the site."""
    built = from_scenario("warehouse", str(start - timedelta(LEAD_DAYS)), days).scenario
    span = built.start_s - 56 * DAY_S, 57 + days, ZONE.key
    load = synthetic.warehouse_load(*span, number, base_kw=190, receiving_kw=330, door_kw=90)
    other = synthetic.warehouse_load(*span, 99 + number, base_kw=60, receiving_kw=80, door_kw=30)
    group = replace(built.groups[0], load_kw=load, takes_room_setpoint=lever)
    wet_bulb_c = synthetic.wet_bulb(*span, number)
    return replace(built, groups=(group,), wet_bulb_c=wet_bulb_c, other_load_kw=other, seed=number)


def recorded(built, days, tariff_file, policy, trial):
    if policy is None:
        built = replace(built, faults=(Fault("disable", 0, (days + 1) * DAY_S),))
    settings = commission.site_settings(built, ZONE.key, policy or "myopic")
    settings["control"] |= {"poll": f"{POLL_S} s", "period": "30 min"}
    site = commission.commissioned(settings).model_copy(update={"trial": trial})
    rig, tariff = Rig(lockstep.plant_for(built, POLL_S)), load_tariff(tariff_file, ZONE.key)
    return run_for_quarters(rig, site, tariff, days * DAY_S)


def daily(quarters, trial):
    """The mean day's energy and its cost."""
    days = set(days_of(trial))
    kept = [q for q in quarters if datetime.fromtimestamp(q.time_s, ZONE).date() in days]
    kwh = [q.site_kw / 4 * 96 / len(kept) for q in kept]
    return sum(kwh), sum(each * q.price for each, q in zip(kwh, kept, strict=True))


def trials(kind, number, advance=None):
    """For each schedule, the truth and the finding: in energy, and in its cost."""
    policy, lever, tariff_file = KINDS[kind]
    number += FIRST_WORLD + WORLDS * list(KINDS).index(kind)
    first = Trial(start=date(2026, 1, 8) + timedelta(71 * number % 365), seed=0)
    days = len(days_of(first)) + LEAD_DAYS + 1
    built = world(number, lever, first.start, days)
    run = partial(recorded, built, days, tariff_file)
    off = run(None, None)
    on = run(policy, None) if policy else off
    truths = [a - b for a, b in zip(daily(off, first), daily(on, first), strict=True)]
    found = []
    for seed in range(SCHEDULES):
        trial = first.model_copy(update={"seed": SCHEDULES * number + seed})
        if policy:
            quarters = run(policy, trial)
        else:  # every day is the PLC's, whichever schedule it is under
            quarters = [replace(q, trial_off=is_off(trial, q.time_s, ZONE.key)) for q in off]
        end_s = midnight_s(days_of(trial)[-1] + timedelta(1), ZONE)
        result = trial_result(trial, {"freezer": quarters}, ZONE, end_s)
        found.append(list(zip(truths, (result.energy_kwh, result.energy_cost), strict=True)))
    return found


def main(kinds):
    jobs = {f"{kind} {n}": partial(trials, kind, n) for kind in kinds for n in range(WORLDS)}
    done = parallel.run_all(jobs)
    print("Simulated trials. Savings and half-widths are medians, in % of the PLC's day.")
    for kind in kinds:
        results = [each for n in range(WORLDS) for each in done[f"{kind} {n}"]]
        for place, what in enumerate(("energy", "cost")):
            pairs = [pair for each in results if (pair := each[place])[1]]
            print(
                f"{kind:7} {what:7} covered {sum(m.low <= t <= m.high for t, m in pairs):2} of "
                f"{len(results)}, no answer {len(results) - len(pairs)}; true "
                f"{median(t / m.baseline for t, m in pairs):+.1%}, found "
                f"{median(m.saving / m.baseline for _, m in pairs):+.1%} +-"
                f"{median((m.high - m.low) / 2 / m.baseline for _, m in pairs):.1%}; claims a "
                f"saving in {sum(m.low > 0 for _, m in pairs)}, a loss in "
                f"{sum(m.high < 0 for _, m in pairs)}"
            )


if __name__ == "__main__":
    main(sys.argv[1:] or list(KINDS))
