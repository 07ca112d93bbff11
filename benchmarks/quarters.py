"""The quarter hours that the store would record, with no store."""

import asyncio

from controller.estimation.history import SLOT_S
from controller.store.quarters import Tally
from controller.trials import lockstep


def run_for_quarters(rig, site, tariff, duration_s):
    """Runs the daemon on a plant of one group."""
    daemon, tallies = lockstep.daemon_for(rig, site, lockstep.PanelDriver(rig), tariff), {}

    def tally(cycle):
        slot = int(cycle.snapshot.time_s // SLOT_S)
        if slot not in tallies:
            tallies[slot] = Tally(site.group[cycle.group], slot)
        tallies[slot].add(cycle.snapshot, cycle.decision, site.control.poll_s)

    daemon.observers.append(tally)
    asyncio.run(lockstep.run(rig, daemon, duration_s))
    return [each.quarter(tariff) for each in tallies.values()]
