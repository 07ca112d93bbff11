"""The daemon in simulated time: several PLCs, and restarts."""

import asyncio

import pytest

from benchmarks.campaign import AuditedDriver
from controller.daemon.daemon import Daemon
from controller.daemon.link import connect
from controller.store.schema import STATE
from controller.tariffs import load_tariff
from controller.trials import commission, lockstep
from drivers.interface import ModbusPoint
from simulator.rig import Rig
from tests.conftest import ROOT
from tests.trial import HOUR, MIN, scenario, trial


def test_a_tag_on_another_plc_goes_stale_when_that_plc_falls_silent():
    built = scenario()
    settings = commission.site_settings(built, "UTC")
    settings["control"]["poll"] = "5 s"
    settings["plc"]["other"] = {"url": "modbus://127.0.0.1:2"}
    settings["group"]["freezer"]["tags"]["suction_pressure"]["plc"] = "other"
    rig = Rig(lockstep.plant_for(built, 5))
    drivers = {name: lockstep.PanelDriver(rig) for name in ("simulator", "other")}
    daemon = Daemon(commission.commissioned(settings), drivers, lockstep.PlantClock(rig.plant))

    async def polls(count, *plcs):
        for _ in range(count):
            for plc in plcs:
                await daemon.poll(plc)
            await rig.advance(5)
        return daemon.groups["freezer"].latest.decision

    assert asyncio.run(polls(4, "other", "simulator")).state == "control"
    after = asyncio.run(polls(5, "simulator"))
    assert list(after.alarms) == ["reading_stale"]
    assert not after.heartbeat


@pytest.mark.parametrize("writing", [True, False])
async def test_nothing_but_the_setpoint_and_heartbeat_can_be_written(writing):
    site = commission.commissioned(commission.site_settings(scenario(), "UTC"))
    tags, driver = site.group["freezer"].tags, connect(site, "simulator", writing=writing)
    forbidden = [tags.enable.point, ModbusPoint("holding", 101)]
    for point in forbidden + [tags.setpoint.point, tags.heartbeat.point] * (not writing):
        with pytest.raises(PermissionError):
            await driver.write(point, 1)


@pytest.mark.parametrize("down_s", [2 * MIN, 20 * MIN, 3 * HOUR])
def test_a_restart_keeps_forecast_and_peaks_widens_the_buffer_and_makes_no_bump(down_s):
    tariff = load_tariff(ROOT / "config" / "tariff.toml", "America/Los_Angeles")
    made = trial(scenario(), policy="economic", tariff=tariff, poll_s=60.0, driver=AuditedDriver)
    before = made.run(8 * HOUR).last
    stored = STATE.text(made.daemon.groups["freezer"].state)
    asyncio.run(made.rig.advance(60, round(down_s / 60)))

    old, made.cycles[:] = made.daemon, []
    driver = old.links["simulator"].driver
    made.daemon = Daemon(old.site, {"simulator": driver}, old.clock, tariff, simulated=True)
    made.daemon.observers.append(made.cycles.append)
    runner = made.daemon.groups["freezer"]
    runner.state = STATE.read(stored)
    runner.decider.resume(runner.state, down_s)
    after = made.run(2 * MIN).last
    assert after.buffer_kwh < before.buffer_kwh  # the PLC may have let the room warm meanwhile
    assert after.margin_kw == pytest.approx(before.margin_kw)
    assert runner.state.meter.peaks_kw == old.groups["freezer"].state.meter.peaks_kw != {}
    assert made.run(2 * HOUR).states == ["standby", "control"]
    assert (driver.violations, made.totals.kelvin_hours_above_limit) == ([], 0)


def test_an_estimate_is_not_carried_over_to_another_room_limit():
    state = trial(scenario()).run(6 * HOUR).daemon.groups["freezer"].state
    made = trial(scenario(), lambda site: site["group"]["freezer"].update(room_limit="-19 degC"))
    runner = made.daemon.groups["freezer"]
    runner.state = state
    runner.decider.resume(state, 10)
    assert made.run(6 * MIN).last.buffer_low_kwh < 0
