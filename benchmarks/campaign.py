"""A seeded fault campaign on simulated plants: `python -m benchmarks.campaign [DAYS]`.

Each run is one plant for two days, with random faults in the first day and a half, UA and
thermal mass misconfigured by up to 30%, and a random policy and set of tags. The same faults
are put to the PLC alone at fixed suction.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from controller.tariffs import load_tariff
from controller.trials.lockstep import PanelDriver
from simulator import baselines
from simulator.scenario import Fault
from tests.trial import DAY, HOUR, MIN, observing, scenario, trial

RUN_DAYS = 2
POLL_S = 60.0
LAST_FAULT_ENDS_S = 40 * HOUR
TARIFF = Path(__file__).parent.parent / "config" / "tariff.toml"
SENSORS = ("room_temperature_1", "room_temperature_2", "suction_pressure", "load_arriving",
           "load_removed", "discharge_pressure", "compressor_power")  # fmt: skip
LONGEST_S = {
    "link": 3 * HOUR,
    "sensor": 6 * HOUR,
    "compressor_trip": 4 * HOUR,
    "door_open": 3 * HOUR,
    "load_surge": 4 * HOUR,
    "plc_restart": 10 * MIN,
    "override": 2 * HOUR,
    "disable": 2 * HOUR,
    "write_refused": 2 * HOUR,
    "write_reverted": 2 * HOUR,
    "thermostats_stuck": 6 * HOUR,
    "suction_stuck": 3 * HOUR,
}


class AuditedDriver(PanelDriver):
    """Checks each write at the PLC's side, knowing nothing of the controller but its limits."""

    def __init__(self, rig):
        super().__init__(rig)
        self.violations, self._written_s = [], {}

    async def write(self, point, value, *, read_back=True):
        plant, (tag, node) = self._rig.plant, self._find(point)
        if tag.name not in ("setpoint", "heartbeat"):
            self.violations.append(f"wrote {node}")
        elif tag.name == "setpoint":
            unit, kpa = plant.units[tag.group], tag.inside(round(value, 1))
            group = unit.physics.group
            if not group.suction_min_kpa - 1e-6 <= kpa <= group.suction_max_kpa + 1e-6:
                self.violations.append(f"{kpa:.1f} kPa is outside the limits")
            change_kpa = kpa - tag.inside(self._rig.panel.values[node])
            rate = group.max_rise_kpa_s if change_kpa > 0 else group.max_fall_kpa_s
            # No write may be more than a poll's ramp, or one step of the register.
            since_s = plant.elapsed_s - self._written_s.get(node, -DAY)
            most_kpa = min(rate * since_s, max(rate * POLL_S, 0.69))
            if abs(change_kpa) > most_kpa + 1e-6 and unit.plc.handover.enable:
                self.violations.append(f"a step of {change_kpa:.2f} kPa at {plant.elapsed_s} s")
            self._written_s[node] = plant.elapsed_s
        return await super().write(point, value, read_back=read_back)


@dataclass(frozen=True)
class Verdict:
    seed: int
    about: str
    faults: tuple
    bad_writes: list
    fixed_above: float
    own_above: float
    recovered: bool

    @property
    def failures(self):
        return [
            *self.bad_writes[:1],
            *[f"{self.own_above:.4f} K h above"] * (self.own_above > 0 and not self.fixed_above),
            *["did not recover"] * (not self.recovered),
        ]


def random_fault(chance, built):
    kind, group = chance.choice(list(LONGEST_S)), chance.choice(built.groups)
    for_s = chance.uniform(MIN, LONGEST_S[kind]) // MIN * MIN
    return Fault(
        kind,
        at_s=chance.uniform(0, LAST_FAULT_ENDS_S - for_s) // MIN * MIN,
        for_s=for_s,
        group=group.name,
        tag=chance.choice(SENSORS),
        failure=chance.choice(["dead", "frozen", "implausible"]),
        zone=chance.randint(1, len(group.zones)),
        heat_kw=chance.uniform(0.03, 0.15) * group.capacity_kw,
        factor=chance.uniform(1.1, 1.6),
        setpoint_kpa=chance.uniform(group.suction_min_kpa, group.suction_max_kpa),
    )


def setup(seed):
    chance = random.Random(seed)
    start = str(date(2026, 1, 1) + timedelta(chance.randrange(365)))
    built = scenario("freezer-cooler" if chance.random() < 0.2 else "freezer", start=start)
    faults = tuple(random_fault(chance, built) for _ in range(chance.randint(2, 6)))
    built = replace(built, faults=faults, seed=seed)
    policy = chance.choice(["rhh", "rhh", "economic", "economic", "myopic", "lsh"])
    tags = {
        "load": chance.choice(["arriving", "removed", None]),
        "mass": round(chance.uniform(0.7, 1.3), 2),
        "ua": round(chance.uniform(0.7, 1.3), 2),
    }
    tariff = load_tariff(TARIFF, "America/Los_Angeles") if policy == "economic" else None
    made = trial(
        built, observing(**tags), policy=policy, tariff=tariff, poll_s=POLL_S, driver=AuditedDriver
    )
    return built, made, f"{built.name}, {policy}, {tags}"


def run(seed):
    built, made, about = setup(seed)
    made.run(RUN_DAYS * DAY)
    fixed = baselines.tuned(built, RUN_DAYS * DAY, "fixed")[1]
    latest = [runner.latest.decision for runner in made.daemon.groups.values()]
    return Verdict(
        seed,
        about,
        built.faults,
        made.daemon.links["simulator"].driver.violations,
        fixed.totals.kelvin_hours_above_limit,
        made.totals.kelvin_hours_above_limit,
        all(decision.state == "control" for decision in latest),
    )


def main(days=1000, first_seed=0):
    verdicts = []
    with ProcessPoolExecutor() as pool:
        for verdict in pool.map(run, range(first_seed, first_seed + days // RUN_DAYS)):
            verdicts.append(verdict)
            if verdict.failures:
                kinds = [fault.kind for fault in verdict.faults]
                print(f"seed {verdict.seed}: {verdict.failures} ({verdict.about}) {kinds}")
            if len(verdicts) % 50 == 0:
                print(f"{len(verdicts)} runs done", flush=True)
    kinds = Counter(fault.kind for verdict in verdicts for fault in verdict.faults)
    print(f"{days} simulated plant-days in {len(verdicts)} runs, {kinds.total()} faults")
    print(f"runs with a bad write: {sum(bool(v.bad_writes) for v in verdicts)}")
    print(f"runs above the limit, fixed suction: {sum(v.fixed_above > 0 for v in verdicts)}")
    print(f"runs above the limit, coldshift: {sum(v.own_above > 0 for v in verdicts)}")
    print(f"  where fixed was not: {sum(v.own_above > 0 == v.fixed_above for v in verdicts)}")
    print(f"runs that did not recover: {sum(not v.recovered for v in verdicts)}")
    return any(verdict.failures for verdict in verdicts)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
