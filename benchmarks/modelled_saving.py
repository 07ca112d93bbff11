"""How far is `report`'s modelled saving from the truth? `python -m benchmarks.modelled_saving`.

The truth is the same simulated plant at the warmest fixed suction that holds the limit.
"""

from dataclasses import replace
from functools import partial

from benchmarks.quarters import run_for_quarters
from controller.history.saving import savings, summed
from controller.plant_model import PlantModel
from controller.trials import commission, lockstep, parallel
from controller.trials.outcome import outcome, run_of
from controller.trials.rivals import run_alone, scope_of
from controller.trials.setting import from_scenario
from controller.trials.tuning import Score, shifted_to_limit
from simulator.local import LocalControl
from simulator.reference import FAN_SHARE, Reference
from simulator.rig import Rig

START, DAYS = "2026-06-02", 2
FAN_SHARES = (FAN_SHARE, 2 * FAN_SHARE)


def setting_for(fan_share, room_setpoint):
    """The reference plant, on the warehouse's load and weather."""
    setting = from_scenario("warehouse", START, DAYS)
    load_kw = setting.scenario.groups[0].load_kw
    group = Reference("fast", fan_share, room_setpoint=room_setpoint).group(load_kw)
    return replace(setting, scenario=replace(setting.scenario, groups=(group,)))


def fixed_kwh(setting):
    def score(local):
        return Score(0, float(run_alone(setting, local).warmest_k.max()))

    local = shifted_to_limit(LocalControl("fixed"), scope_of(setting), score)
    return outcome(run_alone(setting, local), None, setting.timezone).plant_kwh


def percents(fan_share, room_setpoint, advance=None):
    """The modelled saving on fixed suction, and the true one."""
    setting = setting_for(fan_share, room_setpoint)
    built = setting.scenario
    site = commission.commissioned(commission.site_settings(built, setting.timezone, "rhh"))
    rig = Rig(lockstep.plant_for(built, site.control.poll_s))
    quarters = run_for_quarters(rig, site, None, setting.duration_s)
    modelled = summed(savings(PlantModel.of(site, built.groups[0].name), quarters))
    used_kwh = outcome(run_of(rig.plant), None, setting.timezone).plant_kwh
    return modelled["fixed"].percent, 100 * (1 - used_kwh / fixed_kwh(setting))


def main():
    jobs = {
        f"fans {share:3.0%} of capacity, {'with' if lever else 'no':4} room_setpoint": partial(
            percents, share, lever
        )
        for share in FAN_SHARES
        for lever in (True, False)
    }
    print(f"Simulated saving on fixed suction, over {DAYS} days of rhh.")
    for name, (modelled, true) in parallel.run_all(jobs).items():
        print(f"{name}: modelled {modelled:+.1f}%, true {true:+.1f}%")


if __name__ == "__main__":
    main()
