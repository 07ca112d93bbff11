import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.controller.cosim.talking import (
    SITE,
    START_S,
    Folder,
    answers,
    ask,
    encoded,
    follow,
    logged,
    poll,
    tags,
)

TARIFF = '\n[tariff]\nfile = "tariff.toml"\n'
SETPOINT = 'setpoint = { holding = 10, type = "int16", scale = 0.1, unit = "kPa(a)" }'
METER = 'site_power = { plc = "meter", node = "ns=2;i=7", unit = "kW" }\n'
# A PLC whose password and certificates are not there.
SECURED = """
[plc.meter]
url = "opc.tcp://127.0.0.1:4840"
username = "coldshift"
password_file = "absent.txt"
security = { certificate = "a.der", private_key = "a.pem", server_certificate = "b.der" }
"""


def with_tariff(folder):
    shutil.copy(ROOT / "config/tariff.toml", folder.path)
    folder.add(TARIFF)
    return folder


def setpoints(answers):
    return [each["writes"]["setpoint"] for each in answers if "setpoint" in each["writes"]]


@pytest.fixture
def two_groups(folder):
    """Each on its own PLC, at the same addresses, and both reading one meter on a third."""
    group = SITE[SITE.index("[plc.model]") :]
    other = group.replace("model", "other").replace("freezer", "dock").replace("5020", "5021")
    folder.add(METER + other + METER + SECURED)
    return folder


def both(step, freezer, dock):
    groups = {"freezer": tags(step, **freezer), "dock": tags(step, **dock)}
    return {"time": START_S + 60 * step, "groups": groups}


def test_the_example_holds_its_room_in_control(tmp_path):
    script = shutil.copytree(ROOT / "config/cosim", tmp_path / "toy", ignore=lambda *_: ["state"])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, script / "toy_plant.py"],
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
    )
    assert done.returncode == 0, done.stderr
    *hours, last = done.stdout.splitlines()
    assert [line.split()[-1] for line in hours] == ["control"] * 8
    assert -22 < float(re.search(r"-[\d.]+", last)[0]) < -18


def test_each_poll_is_answered_before_the_next_is_sent(folder):
    with folder.running() as process:
        got = follow(process, range(5))
    assert process.returncode == 0
    assert all(list(each) == ["writes", "state", "alarms", "reason"] for each in got)
    assert [each["state"] for each in got] == ["control"] * 5
    assert [json.dumps(each["writes"]["heartbeat"]) for each in got] == list("12345")


def test_writes_lie_on_the_registers_steps_and_within_the_ramps(folder):
    folder.edit("scale = 0.1", "scale = 0.5")
    with folder.running() as process:
        written = setpoints(follow(process, range(60), setpoint=140.2))
    assert len(written) > 5
    assert all(value % 0.5 == 0 for value in written)
    assert all(-1.5 <= b - a <= 3 for a, b in zip([140, *written], written, strict=False))


def test_values_are_in_the_tags_own_unit(folder):
    folder.edit(SETPOINT, SETPOINT.replace("kPa(a)", "psig"))
    folder.edit('unit = "degC"', 'unit = "degF"')
    done = folder.cosim([poll(step, setpoint=5.6, room_temperature=[-4]) for step in range(2)])
    written = answers(done)[1]["freezer"]["writes"]["setpoint"]
    assert written == round(written, 1) == pytest.approx(5.6, abs=0.45)
    first = logged(done.stderr, "decision")[0]
    assert (first["room_c"], first["previous_kpa"]) == pytest.approx((-20, 139.94))


def test_a_write_that_the_register_cannot_hold_is_refused(folder):
    folder.edit(
        SETPOINT, SETPOINT.replace('"int16", scale = 0.1', '"uint16", scale = 0.1, offset = 140')
    )
    with folder.running() as process:
        got = follow(process, range(20), room_temperature=[-18.05])
    assert setpoints(got) == []
    assert any("write_refused" in each["alarms"] for each in got)


def test_a_heartbeat_in_a_coil_toggles(folder):
    folder.edit("heartbeat = { holding = 11 }", "heartbeat = { coil = 1 }")
    with folder.running() as process:
        got = follow(process, range(4), heartbeat=False)
    assert [each["writes"]["heartbeat"] for each in got] == [1, 0, 1, 0]


def test_shadow_mode_writes_nothing(folder):
    folder.edit('mode = "control"', 'mode = "shadow"')
    got = [each["freezer"] for each in answers(folder.cosim(map(poll, range(30))))]
    assert [(each["state"], each["writes"]) for each in got] == [("shadow", {})] * 30


def test_switching_enable_off_writes_the_fallback_and_stops_the_heartbeat(folder):
    with folder.running() as process:
        held = setpoints(follow(process, range(10)))[-1]
        last = ask(process, poll(10, setpoint=held, enable=False))["freezer"]
    assert (last["state"], last["writes"]) == ("handback", {"setpoint": 140.0})


@pytest.mark.parametrize(
    "groups", [{}, {"freezer": None}, {"freezer": tags(suction_pressure=None)}]
)
def test_null_or_absent_is_no_reading_and_never_the_last_one(folder, groups):
    blind = [{"time": START_S + 60 * step, "groups": groups} for step in (1, 2)]
    last = answers(folder.cosim([poll(), *blind]))[-1]["freezer"]
    assert "reading_missing" in last["alarms"]
    assert "heartbeat" not in last["writes"]


def test_groups_on_several_plcs_see_one_instant_and_share_a_meter(two_groups):
    lines = [
        both(0, {"site_power": 500}, {"heartbeat": 40}),
        both(1, {"site_power": None}, {"site_power": 600}),
        both(2, {"site_power": 700}, {"site_power": 700}),
        both(3, {"site_power": 800}, {"site_power": 801}),
    ]
    done = two_groups.cosim(lines)
    assert {name: each["writes"] for name, each in answers(done)[0].items()} == {
        "freezer": {"heartbeat": 1},
        "dock": {"heartbeat": 41},
    }
    seen = two_groups.sql("SELECT json_extract(snapshot, '$.values.site_power') FROM polls")
    assert [value for (value,) in seen] == [500, 500, 600, 600, 700, 700]
    assert done.returncode == 2
    assert "line 4: groups.dock.site_power is 801.0 and groups.freezer.site_power" in done.stderr


def test_it_opens_no_socket_and_needs_no_secret(two_groups):
    watched = (
        "import sys\n"
        "sys.addaudithook(lambda event, _: event == 'socket.__new__' and sys.exit('a socket'))\n"
        "from controller.cli.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", watched, "cosim", "--config", two_groups.config],
        input=encoded([both(0, {}, {})]),
        capture_output=True,
        env=os.environ | {"NOTIFY_SOCKET": str(two_groups.path / "notify")},
    )
    assert done.returncode == 0, done.stderr
    assert answers(done)[0]["dock"]["alarms"] == []


def test_planning_takes_no_simulated_time_and_runs_repeat_exactly(tmp_path):
    runs = []
    for timeout in ("20 s", "0.001 s"):
        folder = with_tariff(Folder(tmp_path / timeout, SITE))
        folder.edit("[control]", f'[control]\nplan_timeout = "{timeout}"')
        with folder.running() as process:
            got = follow(process, range(120))
        runs.append((got, folder.log))
    assert runs[0] == runs[1]
    assert "planner_" not in folder.log
    first = next(each for each in logged(folder.log, "decision") if each["policy"] == "economic")
    assert first["timestamp"].startswith("2012-07-01T00:01:00")


def test_a_changed_tariff_is_read_at_the_next_poll(folder):
    tariff = with_tariff(folder).path / "tariff.toml"
    good = tariff.read_text("utf-8")
    with folder.running() as process:
        assert "tariff_unreadable" not in ask(process, poll(0))["freezer"]["alarms"]
        tariff.write_text("name = ")
        assert "tariff_unreadable" in ask(process, poll(1))["freezer"]["alarms"]
        tariff.write_text(good, "utf-8")
        assert "tariff_unreadable" not in ask(process, poll(2))["freezer"]["alarms"]
    assert len(logged(folder.log, "tariff_loaded")) == 2


@pytest.mark.parametrize(
    ("step_s", "levels"),
    [(60, []), (70, []), (10, ["warning"]), (120, ["warning"]), (300, ["error"])],
)
def test_a_step_unlike_control_poll_is_told_once(folder, step_s, levels):
    done = folder.cosim([poll(step, step_s) for step in range(40)])
    assert done.returncode == 0
    told = logged(done.stderr, "poll_spacing")
    assert [each["level"] for each in told] == levels
    assert all("set control.poll" in each["message"] for each in told)


def test_one_long_step_is_an_outage(folder):
    done = folder.cosim(map(poll, [0, 1, 2, 500_000, 500_001]))
    assert done.returncode == 0
    assert [each["step_s"] for each in logged(done.stderr, "poll_gap")] == [499_998 * 60]
    assert logged(done.stderr, "poll_spacing") == []


def test_a_models_clock_may_start_at_zero(folder):
    with_tariff(folder).edit("[site]", '[site]\ntimezone = "America/Los_Angeles"')
    done = folder.cosim([poll(step) | {"time": 60 * step} for step in range(40)])
    assert done.returncode == 0, done.stderr
    assert folder.command("report").returncode == 0


def test_room_setpoint_is_written_in_its_own_unit_before_the_first_heartbeat(folder):
    tag = 'room_setpoint = { holding = 203, type = "int16", scale = 0.1, unit = "degF" }'
    folder.edit("\nheartbeat =", f"\n{tag}\nheartbeat =")
    with folder.running() as process:
        first, *later = follow(process, range(5), room_setpoint=99.0)
    assert list(first["writes"]) == ["room_setpoint"]
    assert -7.6 <= first["writes"]["room_setpoint"] <= -0.4
    assert all("heartbeat" in each["writes"] and not each["alarms"] for each in later)
