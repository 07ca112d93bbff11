"""A panel's habits, each put to the daemon over a socket on both protocols."""

from itertools import pairwise

import pytest
from CoolProp.CoolProp import PropsSI

from controller.signals.alarms import ALARMS
from tests.controller.panels.mocks import POLL_S, Impatient, Running, settings

pytestmark = pytest.mark.asyncio(loop_scope="module")
FALLBACK, SUCTION, LINK = 217, "group.freezer.suction", "plc.engine_room"


@pytest.mark.parametrize(
    ("keys", "remote", "local"),
    [({"on_values": [2]}, 2, 1), ({"bit": 3}, 0x0109, 0x0101), ({}, 2, 1), ({}, 1, 2)],
)
async def test_local_mode_stops_the_heartbeat_and_leaves_the_fallback(panel, keys, remote, local):
    panel.values["enable"] = remote
    async with Running(settings(panel, enable=panel.tag("enable", **keys)), panel) as run:
        await run.polls(8)
        assert run.last.heartbeat
        assert panel.values["setpoint"] > FALLBACK
        panel.values["enable"], beat = local, panel.values["beat"]
        await run.polls(1)
        assert panel.values["setpoint"] == FALLBACK
        await run.polls(5)
    assert (panel.values["beat"], panel.values["setpoint"]) == (beat, FALLBACK)
    assert run.alarms == (set() if keys else {"enable_unclear"})


async def test_a_mode_with_no_on_values_is_never_trusted_again(panel):
    async with Running(settings(panel), panel) as run:
        for mode in 1, 2, 1:
            panel.values["enable"] = mode
            await run.polls(8)
    assert (run.last.heartbeat, list(run.last.alarms)) == (False, ["enable_unclear"])


async def test_saturated_temperatures_are_converted_and_keep_their_ramp(panel):
    panel.values |= {"suction": -320, "setpoint": -320}
    limits = {"min": "-33 degC", "max": "-20 degC", "fallback": "7 psig"}
    limits |= {"max_fall": "0.3 K/min", "max_rise": "0.9 K/min"}
    tags = {"suction_pressure": panel.measured("suction", "degC")}
    tags["setpoint"] = panel.measured("setpoint", "degC")
    async with Running(settings(panel, {SUCTION: limits}, **tags), panel) as run:
        await run.polls(90)
        assert run.decisions[0].suction_kpa == pytest.approx(108.2, abs=0.05)
        assert {b - a for a, b in pairwise([-320, *panel.setpoints[:30]])} <= {1, 2, 3}
        assert -230 < max(panel.setpoints) <= -200
        top_kpa = PropsSI("P", "T", 273.15 + panel.values["suction"] / 10, "Q", 1, "R717") / 1000
        assert run.last.setpoint_kpa == pytest.approx(top_kpa, rel=1e-4)
        panel.values["enable"] = 0
        await run.polls(1)
    assert (panel.values["setpoint"], run.alarms) == (-253, set())


async def test_it_controls_through_registers_that_cannot_be_read(panel):
    panel.hidden = {"setpoint", "beat"}
    setpoint = panel.measured("setpoint", "psia", read_back=panel.tag("shown"))
    site = settings(panel, setpoint=setpoint, heartbeat=panel.tag("beat", write_only=True))
    async with Running(site, panel) as run:
        await run.polls(12)
        assert run.daemon.groups["freezer"].latest.write.status == "confirmed"
    assert (run.alarms, panel.values["beat"]) == (set(), 12)
    assert panel.values["shown"] > FALLBACK + 5


@pytest.mark.parametrize("keeps", [lambda raw: raw // 5 * 5, lambda raw: round(raw / 5) * 5])
async def test_coarse_steps_are_written_as_the_panel_keeps_them(panel, keeps):
    panel.keeps = keeps
    site = settings(panel, setpoint=panel.measured("setpoint", "psia", step=0.5))
    async with Running(site, panel) as run:
        await run.polls(20)
    assert (panel.setpoints[:3], run.alarms) == ([220, 225, 230], set())


@pytest.mark.parametrize("keeps", [lambda raw: raw // 5 * 5, lambda raw: round(raw / 5) * 5])
async def test_without_step_the_alarm_names_it(panel, keeps):
    panel.keeps = keeps
    async with Running(settings(panel), panel) as run:
        await run.polls(20)
    first = next(change for each in run.decisions for change in each.changes)
    assert "step" in first.detail + ALARMS[first.code].action


@pytest.mark.parametrize(
    ("needs", "key"), [({"gap_s": 0.02}, "request_gap"), ({"delay_s": 0.1}, "connect_delay")]
)
async def test_it_keeps_the_pauses_that_a_panel_needs(panel, needs, key):
    async with Impatient(panel.url, **needs) as relay:
        pause = f"{1.5 * max(needs.values()) + 0.5 * (key == 'connect_delay')} s"
        site = settings(panel, {f"{LINK}.url": relay.url, f"{LINK}.{key}": pause})
        async with Running(site, panel) as run:
            await run.polls(4)
    assert (run.last.state, run.alarms, panel.values["beat"]) == ("control", set(), 4)


@pytest.mark.parametrize("times", [1, 4])
async def test_a_busy_reply_is_no_operator(panel, times):
    panel.busy_beats = times
    async with Running(settings(panel), panel) as run:
        await run.polls(10)
    assert (panel.busy_beats, run.alarms) == (0, set())
    assert {each.state for each in run.decisions} == {"control"}


@pytest.mark.parametrize("ceiling", [FALLBACK, 224, 225])
async def test_it_stays_in_control_at_a_panels_ceiling_and_still_sees_an_operator(panel, ceiling):
    panel.keeps = lambda raw: min(raw, ceiling)
    async with Running(settings(panel), panel) as run:
        await run.polls(50)
        settled = len(panel.setpoints)
        await run.polls(30)
        assert panel.values["setpoint"] == ceiling
        assert len(panel.setpoints) <= settled + 2
        assert run.alarms == {"setpoint_ceiling"}
        assert "panel_limit" in {each.limit for each in run.decisions}
        assert all(each.heartbeat for each in run.decisions)
        panel.took("setpoint", 200)
        await run.polls(5)
    assert ("operator_override" in run.last.alarms, panel.values["setpoint"]) == (True, 200)


async def test_a_panels_timeout_on_writes_is_kept_from_running_out(panel):
    timeout = {"group.freezer.panel_timeout": "2 min", "group.freezer.panel_timeout_on": "writes"}
    site = settings(panel, timeout | {f"{SUCTION}.max": "7.5 psig"}, heartbeat=None)
    async with Running(site, panel) as run:
        await run.polls(10)
        before = len(panel.setpoints)
        await run.polls(12)
        assert panel.setpoints[before:] == [panel.values["setpoint"]] * round(12 * POLL_S / 40)
        panel.values["enable"] = 0
        await run.polls(1)
        before = len(panel.setpoints)
        await run.polls(12)
    assert (len(panel.setpoints), run.alarms) == (before, set())
