"""Plays a case twice: under the real daemon, and under the PLC alone."""

import asyncio
from contextlib import ExitStack

from benchmarks.campaign import sabotage
from benchmarks.campaign.case import Case, Entry
from benchmarks.campaign.host import PLC, Host
from benchmarks.campaign.log import Excursions, Log
from benchmarks.campaign.tap import Tap, excursion_k
from controller.trials import lockstep
from simulator.local import LocalControl
from simulator.plant import Plant
from simulator.rig import Rig
from simulator.scenario import Scenario


def play(case: Case) -> list[Log]:
    scenario, site = case.build()
    rig = Rig(lockstep.plant_for(scenario, case.poll_s))
    tap = Tap(rig, site, case.thermostats_below_floor_k)
    with ExitStack() as stack:
        for change in sabotage.patches(case, rig.plant):
            stack.enter_context(change)
        asyncio.run(_supervised(case, rig, tap, Host(case, rig, site, tap)))
    alone = _alone(case, scenario)
    return [
        Log(
            case=case,
            plant=group,
            settings=site.group[group.name],
            control=site.control,
            start_s=scenario.start_s,
            polls=tap.polls[group.name],
            alone=alone[group.name],
        )
        for group in scenario.groups
    ]


def _alone(case: Case, scenario: Scenario) -> dict[str, Excursions]:
    """In the same steps as the supervised run, so that both have the same numerical error."""
    plant = Plant(scenario, LocalControl())
    samples: dict[str, list[tuple[float, float]]] = {name: [] for name in plant.units}
    while plant.elapsed_s < case.duration_s:
        for name, unit in plant.units.items():
            samples[name].append(excursion_k(unit, case.thermostats_below_floor_k))
        plant.step(case.poll_s)
    return {name: Excursions.of(kelvins, case.poll_s) for name, kelvins in samples.items()}


async def _supervised(case: Case, rig: Rig, tap: Tap, host: Host) -> None:
    ends = {outage.at_s: outage for outage in case.outages}
    returns = {outage.at_s + outage.for_s: outage for outage in case.outages}
    while (now_s := rig.plant.elapsed_s) < case.duration_s:
        if now_s in returns:
            if returns[now_s].blanks_register:
                _blank_registers(rig)
            host.start()
        for entry in case.entries:
            if entry.at_s == now_s:
                _type_in(rig, entry)
        tap.open_poll()
        if now_s in ends and host.running:
            for polls in tap.polls.values():
                polls[-1].ending = ends[now_s].ending
            await host.end(ends[now_s].ending)
        if host.running:
            await _cycle(tap, host)
        await rig.advance(case.poll_s)


async def _cycle(tap: Tap, host: Host) -> None:
    try:
        await host.daemon.poll(PLC)
    except Exception as error:  # a finding, which must not end the campaign
        for polls in tap.polls.values():
            polls[-1].error = repr(error)
        await host.end("hang")
        return
    for name, polls in tap.polls.items():
        polls[-1].running = True
        polls[-1].alarms = host.daemon.groups[name].latest.decision.alarms


def _type_in(rig: Rig, entry: Entry) -> None:
    for tag in rig.panel.tags:
        if tag.name == "room_setpoint":
            limit_c = rig.plant.units[tag.group].physics.group.room_limit_c
            rig.panel.write(tag, round(tag.shown(limit_c - entry.below_limit_k), 1))


def _blank_registers(rig: Rig) -> None:
    for name, unit in rig.plant.units.items():
        if not unit.plc.handover.remote:
            unit.plc.handover.setpoint_kpa = rig.panel.values[f"{name}.setpoint"] = 0.0
