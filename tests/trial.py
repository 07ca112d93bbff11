"""Runs the real daemon against the simulator in simulated time, for tests and benchmarks."""

import asyncio
from dataclasses import dataclass, field, replace

from controller.daemon.daemon import Daemon
from controller.trials import commission, lockstep
from controller.trials.rivals import run_alone, scope_of
from controller.trials.setting import Setting, from_scenario
from controller.trials.tuning import Score, shifted_to_limit
from simulator.local import LocalControl
from simulator.reference import Reference
from simulator.rig import Rig
from simulator.scenario import Fans

MIN, HOUR, DAY = 60.0, 3600.0, 86400.0


def scenario(name="freezer", *faults, days=3, start=None, **changes):
    return replace(from_scenario(name, start, days).scenario, faults=faults, **changes)


def bare_plant(load_kw):
    """The paper's kind of plant: quick product, on-off thermostats, and only compressors to pay."""
    group = Reference("fast", room_setpoint=False).group(load_kw)
    return replace(group, fans=Fans(), condenser_share=0, air_share=0.02, thermostat_band_k=0.5)


def alone(built, duration_s, kind):
    """The PLC with its usual gains, at the warmest setpoint that holds the limit."""
    setting = Setting(built, built.timezone, duration_s, "")

    def score(local):
        return Score(0, float(run_alone(setting, local).warmest_k.max()))

    return run_alone(setting, shifted_to_limit(LocalControl(kind), scope_of(setting), score))


def observing(load="arriving", rooms=True, mass=1.0, ua=1.0):
    """An edit to the site file: which tags it has, and how far off its estimates are."""

    def edit(settings):
        for group in settings["group"].values():
            tags = group["tags"]
            if load == "removed":
                tags["load"] |= {"holding": tags["load"]["holding"] + 2, "kind": "removed"}
            if load is None:
                del tags["load"]
            if not rooms:
                del tags["room_temperature"]
            for key, factor in (
                ("thermal_mass", mass / commission.MASS_ERROR),
                ("evaporator_ua", ua / commission.UA_ERROR),
            ):
                number, unit = group[key].split()
                group[key] = f"{float(number) * factor} {unit}"

    return edit


@dataclass
class Trial:
    rig: Rig
    daemon: Daemon
    cycles: list = field(default_factory=list)
    truth_kwh: list = field(default_factory=list)  # the first group's store, at each cycle

    @property
    def totals(self):
        return self.rig.plant.totals

    @property
    def last(self):
        return self.cycles[-1].decision

    @property
    def raised(self):
        return [c.code for cycle in self.cycles for c in cycle.decision.changes if c.raised]

    @property
    def states(self):
        """The states passed through, in order."""
        seen = [str(cycle.decision.state) for cycle in self.cycles]
        return [s for before, s in zip([None, *seen], seen, strict=False) if s != before]

    def run(self, duration_s):
        asyncio.run(lockstep.run(self.rig, self.daemon, duration_s))
        return self


def trial(built, *edits, policy="rhh", tariff=None, poll_s=commission.POLL_S, driver=None):
    settings = commission.site_settings(built, "America/Los_Angeles", policy)
    settings["control"]["poll"] = f"{poll_s} s"
    for edit in edits:
        edit(settings)
    site = commission.commissioned(settings)
    rig = Rig(lockstep.plant_for(built, poll_s))
    made = Trial(rig, lockstep.daemon_for(rig, site, (driver or lockstep.PanelDriver)(rig), tariff))
    first = next(iter(rig.plant.units.values())).physics

    def keep(cycle):
        made.cycles.append(cycle)
        made.truth_kwh.append(first.stored_kwh)

    made.daemon.observers.append(keep)
    return made
