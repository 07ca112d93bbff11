"""The fault campaign can fail: each of its checks catches a controller that is broken for it."""

from dataclasses import replace

import pytest

from benchmarks.campaign import __main__ as command
from benchmarks.campaign import breakages
from benchmarks.campaign.bench import play
from benchmarks.campaign.checks import CHECKS
from benchmarks.campaign.draw import HABITS, LONGEST_S, PLANTS, drawn
from benchmarks.campaign.log import Excursions, handback_alarms
from benchmarks.campaign.mutants import MUTANTS, hunted
from benchmarks.campaign.named import NAMED
from benchmarks.campaign.verdict import judged, tried
from controller.signals.alarms import ALARMS
from simulator.scenario import Sensor
from tests.conftest import ROOT


@pytest.mark.parametrize("mutant", MUTANTS, ids=lambda mutant: f"{mutant.check}-{mutant.case}")
def test_a_mutant_fails_its_check_on_a_case_that_the_controller_passes(mutant):
    catch = hunted(mutant)
    assert catch.unbroken.failures == []
    assert catch.finding


def test_every_check_has_a_mutant_and_a_row_in_the_manual():
    assert {mutant.check for mutant in MUTANTS} == set(CHECKS)
    manual = (ROOT / "docs" / "campaign.md").read_text()
    assert [check for check in CHECKS if f"| `{check}` |" not in manual] == []


def test_the_alarms_that_hand_back_are_read_from_the_manual():
    assert handback_alarms() == {
        c for c, alarm in ALARMS.items() if alarm.consequence == "hand back"
    }


@pytest.mark.parametrize(("share", "fails"), [(0.99, True), (1.0, False)])
def test_an_excursion_by_the_plc_alone_excuses_no_larger_one(share, fails):
    [log] = play(NAMED["overload"])
    rival = Excursions(share * log.own.above_k_h, 0.0)
    assert rival.above_k_h > 1
    assert ("above_limit" in judged([replace(log, alone=rival)]).failed) == fails


def test_in_shadow_mode_the_two_runs_agree_exactly():
    [log] = play(replace(NAMED["overload"], shadow=True))
    assert log.own == log.alone != Excursions(0.0, 0.0)


def test_a_run_outside_the_assumptions_still_fails():
    cold = tuple(Sensor(f"room_temperature_{number}", offset=-1.0) for number in (1, 2))
    with breakages.without_reserve():
        verdict = tried(replace(NAMED["idle-policy"], sensors=cold))
    assert verdict.outside == ("the sensors read too cold",)
    assert "above_limit" in verdict.failed
    assert "holds_limit" not in verdict.tested


def test_the_draw_is_seeded_and_covers_every_plant_fault_and_habit():
    cases = [drawn(seed) for seed in range(200)]
    assert cases[7] == drawn(7)
    assert {case.plant for case in cases} == set(PLANTS)
    assert {case.rooms for case in cases} == {"all", "first", "none"}
    assert {fault.kind for case in cases for fault in case.faults} == set(LONGEST_S)
    assert {each.ending for case in cases for each in case.outages} == {"exit", "crash", "hang"}
    sensors = [sensor for case in cases for sensor in case.sensors if "room" in sensor.tag]
    assert all(any(getattr(sensor, habit) for sensor in sensors) for habit in HABITS)


def test_one_case_is_told_and_its_failure_is_the_exit_status(capsys):
    assert command.main(["--seed", "stopped-plc"]) == 0
    assert "+alarm plc_stopped" in capsys.readouterr().out
    with breakages.endless_heartbeat():
        assert command.main(["--seed", "stopped-plc"]) == 1
    assert "FAILED beat_plc" in capsys.readouterr().out


def test_the_campaign_prints_its_table_and_fails_on_any_finding(monkeypatch, capsys):
    monkeypatch.setattr(command, "NAMED", {})
    monkeypatch.setattr(command, "drawn", lambda seed: NAMED["stopped-plc"])
    assert command.main(["--days", "2", "--workers", "1"]) == 0
    with breakages.endless_heartbeat():
        assert command.main(["--days", "2", "--workers", "1"]) == 1
    assert "| `beat_plc` | 0 of 0 | 1 of 1 | stopped-plc |" in capsys.readouterr().out
