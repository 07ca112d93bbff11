"""Several groups on one meter: `python -m benchmarks.meter [CASE ... | scaling]`.

One joint plan against separate plans, the PLC's tuned rivals and hindsight.
"""

import asyncio
import time
from argparse import ArgumentParser
from dataclasses import dataclass, replace
from functools import cached_property, partial

from benchmarks.choosing import parse_choices
from benchmarks.real_data import require_data
from benchmarks.savings import cache
from benchmarks.savings import sources as real
from benchmarks.savings.plants import Simulated
from controller.files.table import TableOptions, read_table
from controller.trials import compare, lockstep, parallel, setting
from controller.trials.outcome import best_rival
from controller.trials.records import span_s, trace_of
from controller.units import DAY_S, WEEK_S
from simulator.rig import Rig

PLANS_A_DAY = 96


def trace(source, mean_kw=None):
    series = read_table(source.file, TableOptions(timezone=source.timezone)).series(source.wanted)
    found = trace_of(series, *span_s(series), [])
    scale = mean_kw * len(found.values) / sum(found.values) if mean_kw else 1.0
    return replace(found, values=tuple(max(value, 0.0) * scale for value in found.values))


@dataclass(frozen=True)
class Meter(Simulated):
    """The two-stage scenario's rooms, with a real freezer load and a food plant on the meter."""

    other: real.Load = real.FOOD_703
    stages: int = 1

    @cached_property
    def setting(self):
        base = super().setting
        freezer, cooler = base.scenario.groups
        freezer = replace(freezer, load_kw=trace(real.PLANT, mean_kw=300.0))
        if self.stages == 1:
            freezer = replace(freezer, discharges_into=None, condenser_share=cooler.condenser_share)
            cooler = replace(cooler, compressors_kw=None)
        groups, other_kw = (freezer, cooler), trace(self.other)
        return replace(base, scenario=replace(base.scenario, groups=groups, other_load_kw=other_kw))


# The first was open to work on the planner. The others were fixed before any run.
CASES = {
    "tuning": Meter("two-stage", "2012-06-01", 30, real.PGE_B19),
    "one-stage": Meter("two-stage", "2012-08-01", 31, real.PGE_E19, other=real.FOOD_808),
    "two-stage": Meter("two-stage", "2012-09-01", 30, real.SDGE, stages=2),
}


def run(name, who, advance):
    case = CASES[name]
    if who == "rivals":
        return cache.rivals_of(case, cache.FOLDER / f"meter-{name}.json")
    chosen = replace(case.setting, joint_plan=who != "separate")
    policy = "hindsight" if who == "hindsight" else "economic"
    return {who: case.outcome(compare.run_policy(chosen, policy))}


def bills(names):
    require_data()
    kinds = "rivals", "joint", "separate", "hindsight"
    done = parallel.run_all({f"{n} {who}": partial(run, n, who) for n in names for who in kinds})
    for name in names:
        outcomes = {key: each for who in kinds for key, each in done[f"{name} {who}"].items()}
        rival = outcomes[best_rival(outcomes)]
        print(f"{name} (simulated), the whole meter's bill:")
        for who, own in outcomes.items():
            print(
                f"  {who:10} {own.total:9,.0f} {own.total / rival.total - 1:+6.1%}, peak "
                f"{own.peak_kw:5,.0f} kW, {own.kelvin_hours_above_limit:.3g} K h above the limit"
            )


def like_groups(count: int) -> setting.Setting:
    """Freezers on one meter, each with a mass of its own and its load from another week."""
    base = setting.from_scenario("two-stage", None, 4).priced(real.FRESNO_TARIFF)
    one = replace(base.scenario.groups[0], discharges_into=None)
    groups = tuple(
        replace(
            one,
            name=f"g{n}",
            load_kw=replace(one.load_kw, start_s=one.load_kw.start_s + n * (WEEK_S + 1800)),
            thermal_mass_kwh_k=900 + 150 * n,
        )
        for n in range(count)
    )
    return replace(base, scenario=replace(base.scenario, groups=groups))


def day_times_s(chosen: setting.Setting) -> tuple[float, float]:
    """Processor time of a simulated day and of its plans, after one that fills the histories."""
    site = chosen.site("economic")
    rig = Rig(lockstep.plant_for(chosen.scenario, site.control.poll_s))
    daemon = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig), chosen.tariff)
    planner, plans_s = daemon.groups["g0"].planner, []
    asyncio.run(lockstep.run(rig, daemon, DAY_S))
    work = planner.work

    def timed(*given: object) -> None:
        start_s = time.process_time()
        work(*given)
        plans_s.append(time.process_time() - start_s)

    planner.work, start_s = timed, time.process_time()
    asyncio.run(lockstep.run(rig, daemon, DAY_S))
    return time.process_time() - start_s, sum(plans_s)


def scaling() -> None:
    for count in (2, 4, 6, 10):
        day_s, planning_s = day_times_s(like_groups(count))
        plan_ms = 1000 * planning_s / PLANS_A_DAY
        print(
            f"{count:2} groups: {plan_ms:5.1f} ms a plan ({plan_ms / count:.1f} a group), "
            f"{day_s:4.1f} s a simulated day ({day_s / count:.2f} a group)"
        )


def main() -> None:
    known = [*CASES, "scaling"]
    which = parse_choices(ArgumentParser(description=__doc__), known).which or known
    if names := [name for name in which if name in CASES]:
        bills(names)
    if "scaling" in which:
        scaling()


if __name__ == "__main__":
    main()
