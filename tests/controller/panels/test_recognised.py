"""`check` names the key that settles each habit that shows without a write."""

import pytest

from controller.commissioning.survey import survey
from controller.settings.load import parse_site
from tests.controller.panels.mocks import Impatient, settings
from tests.controller.settings.sites import PATH

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def said(panel, changes=None, **tags):
    await panel.show()
    site = parse_site(settings(panel, changes, **tags), PATH)
    findings = (await survey(site, site.plc)).findings
    assert not panel.setpoints
    return {
        each.key.rpartition(".")[2]: " ".join(
            [each.severity, each.message, *map(str, each.suggestions)]
        )
        for each in findings
    }


async def test_a_mode_hidden_registers_and_saturated_temperatures(panel):
    panel.values |= {"enable": 2, "suction": -253}
    panel.hidden = {"setpoint", "beat"}
    found = await said(panel)
    assert found["enable"].startswith("error")
    assert "on_values" in found["enable"]
    assert "read_back" in found["setpoint"]
    assert "write_only = true" in found["heartbeat"]
    assert 'unit = "degC"' in found["suction_pressure"]
    assert not await said(
        panel,
        enable=panel.tag("enable", on_values=2),
        setpoint=panel.measured("setpoint", "psia", read_back=panel.tag("shown")),
        heartbeat=panel.tag("beat", write_only=True),
        suction_pressure=panel.measured("suction", "degC"),
    )


async def test_a_setpoint_that_reads_zero_may_be_shown_elsewhere(panel):
    panel.values["setpoint"] = 0
    assert "read_back" in (await said(panel))["setpoint"]


async def test_it_finds_the_pause_by_trying_and_then_checks_the_tags(panel):
    panel.values["enable"] = 2
    async with Impatient(panel.url, gap_s=0.15) as relay:
        found = await said(panel, {"plc.engine_room": {"url": relay.url, "timeout": "1 s"}})
    assert found["engine_room"].endswith('answered request_gap = "0.25 s"')
    assert "on_values" in found["enable"]
