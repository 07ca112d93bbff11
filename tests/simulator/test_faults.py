"""Faults leave alone what they are not about."""

from simulator.scenario import Fault
from tests.simulator.plants import plant


def enabled_each_minute(made, count):
    seen = []
    for _ in range(count):
        made.step(60)
        seen.append(made.units["freezer"].plc.handover.enable)
    return seen


def test_another_fault_does_not_switch_enable_back_on():
    made = plant(Fault("door_open", 120, 60, heat_kw=5))
    made.units["freezer"].plc.handover.enable = False
    assert enabled_each_minute(made, 5) == [False] * 5


def test_enable_stays_off_through_a_restart_for_as_long_as_its_fault_lasts():
    made = plant(Fault("disable", 0, 300), Fault("plc_restart", 60, 60))
    seen = enabled_each_minute(made, 7)
    assert (seen[:4], seen[-1]) == ([False] * 4, True)
