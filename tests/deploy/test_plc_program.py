"""deploy/plc/handover.st against the simulator's PLC.

An independent parser reads the program and a small interpreter runs it. No vendor's compiler
or PLC has: their dialects, scan timing and retentive memory are untried.
"""

import math
import random
from importlib.util import find_spec

import pytest

from simulator.plc import Handover
from tests.conftest import ROOT, need

LIMITS = {
    "MinSetpoint": 108.0,
    "MaxSetpoint": 212.0,
    "MaxFall": 0.03,
    "MaxRise": 0.07,
    "TimeoutSeconds": 60.0,
}


@pytest.fixture(scope="module")
def program():
    need(find_spec("blark"), "blark")
    from tests.deploy.structured_text import compile_block

    variables, scan = compile_block((ROOT / "deploy/plc/handover.st").read_text())
    assert LIMITS.keys() <= variables.keys()
    return variables | LIMITS, scan


def compare(program, seed, *, rooms=False):
    """Asserts that both agree after every scan. Returns the (remote, precool) pairs visited."""
    block, scan = dict(program[0]), program[1]
    chance, local_kpa, visited = random.Random(seed), 150.0, set()
    python = Handover(*LIMITS.values(), active_kpa=local_kpa, setpoint_kpa=local_kpa)
    beats, local_c = 0.0, -19.0
    if rooms:
        python.room_band_c, python.room_setpoint_c = (-22.0, -18.0), 0.0
        block.update(UseRoomSetpoint=True, MinRoomSetpoint=-22.0, MaxRoomSetpoint=-18.0)
    for number in range(1, 3000):
        if number > 1:
            if chance.random() < 0.01:
                beats = chance.choice([0.0, 0.1, 1.0, 1.0])
            if chance.random() < (0.004 if python.enable else 0.05):
                python.enable = not python.enable
            if chance.random() < beats:
                python.heartbeat = (python.heartbeat + 1) % chance.choice([2, 32768])
            if chance.random() < 0.05:
                block["Setpoint"] = python.setpoint_kpa = chance.uniform(50, 270)
            if chance.random() < 0.01:
                local_kpa = chance.choice([python.active_kpa, chance.uniform(50, 270)])
            if chance.random() < 0.005:
                block["Setpoint"] = python.setpoint_kpa = math.nan
            if chance.random() < 0.05:
                written_c = chance.choice([chance.uniform(-25, -15), local_c, math.nan, math.inf])
                block["RoomSetpoint"] = python.room_setpoint_c = written_c
            if chance.random() < 0.01:
                local_c = chance.uniform(-23, -17)
        step_s = chance.choice([0.0, 0.01, 0.25, 5.0, 15.0, 30.0])
        block.update(Enable=python.enable, Heartbeat=python.heartbeat)
        block.update(LocalSetpoint=local_kpa, ScanSeconds=step_s)
        block.update({"LocalRoomSetpoint": local_c} if rooms else {})
        python.scan(step_s, local_kpa, local_c)
        scan(block)
        if block["CopyRoomSetpoint"]:
            assert rooms
            block["RoomSetpoint"] = block["ActiveRoomSetpoint"]
        if rooms:
            assert block["ActiveRoomSetpoint"] == python.active_room_c
            assert repr(block["RoomSetpoint"]) == repr(python.room_setpoint_c)
            assert python.active_room_c == local_c or (
                python.remote and -22 <= python.active_room_c <= -18
            )
        outputs = [block[name] for name in ("ActiveSetpoint", "Setpoint", "Remote", "Precool")]
        expected = [python.active_kpa, python.setpoint_kpa, python.remote, python.precool]
        assert repr(outputs) == repr(expected)  # so that a NaN equals a NaN
        assert block["ScanCounter"] == number
        visited.add((python.remote, python.precool))
    return visited


def test_it_matches_the_simulator_to_the_last_bit(program):
    for seed in range(5):
        assert compare(program, seed) == {(False, False), (True, False), (True, True)}


def test_with_room_setpoint_it_matches_too_and_never_moves_to_the_floor(program):
    for seed in range(3):
        assert compare(program, seed, rooms=True) == {(False, False), (True, False)}


def test_the_room_register_shows_the_plcs_own_value_yet_can_be_mended(program):
    block, scan = dict(program[0]), program[1]
    block.update(UseRoomSetpoint=True, MinRoomSetpoint=-22.0, MaxRoomSetpoint=-18.0)
    block.update(Enable=True, LocalRoomSetpoint=-19.0, ScanSeconds=1.0)

    def after(**inputs):
        block.update(inputs)
        scan(block)
        return block["ActiveRoomSetpoint"], block["CopyRoomSetpoint"]

    assert after(RoomSetpoint=-21.0) == (-19.0, True)
    assert after(RoomSetpoint=-20.0) == (-19.0, False)
    assert after(Heartbeat=1) == (-20.0, False)
    assert after(RoomSetpoint=math.nan) == (-19.0, False)
    assert after(RoomSetpoint=40.0) == (-18.0, False)
    assert after(ScanSeconds=60.0) == (-19.0, True)


def test_neither_retained_registers_nor_a_nan_reach_the_suction_loop(program):
    block, scan = dict(program[0]), program[1]
    block.update(Enable=True, Heartbeat=77, Setpoint=200.0, LocalSetpoint=150.0, ScanSeconds=1.0)
    scan(block)
    assert (block["Remote"], block["ActiveSetpoint"], block["Setpoint"]) == (False, 150.0, 150.0)
    block.update(Heartbeat=78, Setpoint=math.nan)
    scan(block)
    assert (block["Remote"], block["ActiveSetpoint"]) == (True, 150.0)
