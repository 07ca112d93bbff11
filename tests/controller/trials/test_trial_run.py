"""A whole trial, from its cost beforehand to its report."""

import pytest

from tests.controller.history.recording import commissioned, with_fans
from tests.controller.history.test_trial import START, pattern


def daily(settings):
    settings["trial"] = {"start": str(START), "seed": 1, "rounds": 9, "block_days": 1}
    settings["control"] |= {"poll": "300 s", "period": "1 h"}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """With no room_setpoint, so that the fans turn a saving at the compressors into a loss."""
    plant = with_fans(room_setpoint=False)
    return commissioned(tmp_path_factory.mktemp("trial"), plant, priced=True, edit=daily)


def test_a_trial_is_costed_run_and_reported(recording, tmp_path):
    before = recording.copy(tmp_path)
    before.rewrite(str(START), "2199-06-04")
    cost = before.ask_json("trial")
    assert (len(cost["days_off"]), cost["billing_months"], cost["energy_cost"]) == (9, 1, None)
    assert cost["most_demand_cost"] > 15 * 200
    assert "One day off can set a" in before.ask("trial")

    recording.run(4 * 24)
    assert "cannot tell yet" in recording.ask("report", "--until", "2024-06-08")
    recording.run(14 * 24 + 1)
    report = recording.ask_json("report", "--until", "2024-06-22")["trial"]
    assert (report["days_on"], report["days_off"], report["days_left"]) == (9, 9, 0)
    assert report["off_control_percent"] < 1 < 99 < report["in_control_percent"]
    assert (
        report["energy_kwh"]["low"] < report["energy_kwh"]["saving"] < report["energy_kwh"]["high"]
    )
    page = tmp_path / "report.html"
    text = recording.ask("report", "--until", "2024-06-22", "--report", page)
    assert "Measured saving" in text
    assert "Measured saving" in page.read_text()
    assert "Modelled saving against" in text
    assert recording.sql("SELECT count(*) FROM events WHERE level != 'info'") == [(0,)]
    off = f"2024-06-{20 + pattern(seed=1, block_days=1)[16:].index('-')} 12:00"
    assert "trial leaves this day" in recording.ask("explain", "--at", off)
