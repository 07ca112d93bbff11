import codecs
import json
import signal
import subprocess

import pytest

from tests.controller.cosim.talking import PIPE, START_S, answers, ask, encoded, logged, poll

BAD = {
    "cut short": (b'{"time": 5,\n', "not JSON at column 12"),
    "not UTF-8": (b'{"time": "\xb0"}\n', "byte 11 is not UTF-8"),
    "UTF-16": ("{}\n".encode("utf-16"), "looks like UTF-16"),
    "nested": (b"[" * 100_000 + b"\n", "nested too deeply"),
    "endless": (b"x" * 2_000_000, "end each poll with a newline"),
    "no object": (b"[1]\n", "the line is a list of 1, not an object"),
    "twice": (b'{"time": 1, "time": 2}\n', 'the key "time" comes twice'),
    "no time": ({"groups": {}}, '"time" is missing'),
    "key": ({"time": 1, "group": {}}, 'unknown key "group" (did you mean "groups"?)'),
    "date": (poll(1) | {"time": "2012-07-01"}, "seconds since 1970"),
    "milliseconds": (poll(1) | {"time": 1000 * START_S}, "looks like milliseconds"),
    "same time": (poll(0), f"time {START_S} is not after the last poll's"),
    "earlier": (poll(-1), "is not after the last poll's"),
    "group": (poll(1) | {"groups": {"dock": {}}}, 'group "dock"; the site file has freezer'),
    "tags": (poll(1) | {"groups": {"freezer": 5}}, "groups.freezer is 5, not an object"),
    "tag": (poll(1, laod=1), 'groups.freezer: unknown tag "laod" (did you mean "load"?)'),
    "length": (poll(1, room_temperature=[1, 2]), "a list of 2, but the site file lists 1"),
    "list": (poll(1, load=[1]), "groups.freezer.load is a list of 1; send a finite number"),
    "NaN": (poll(1, room_temperature=[float("nan")]), "room_temperature[0] is NaN; send"),
    "huge": (poll(1, load=10**400), "groups.freezer.load is Infinity"),
    "text": (poll(1, enable="on"), 'enable is "on"; send a number, true or false'),
    "boolean": (poll(1, load=True), "groups.freezer.load is true; send a finite number"),
}


@pytest.mark.parametrize(("line", "said"), BAD.values(), ids=BAD)
def test_a_bad_line_is_named_and_what_came_before_is_kept(folder, line, said):
    done = folder.cosim([poll(0), b"\n", line, poll(2)])
    assert done.returncode == 2
    last = done.stderr.splitlines()[-1]
    assert last.startswith("coldshift: stdin, line 3: ")
    assert said in last
    assert len(answers(done)) == folder.count("polls") == folder.count("quarters") == 1


def test_a_bom_crlf_blank_lines_and_no_last_newline_are_accepted(folder):
    first, second = (json.dumps(poll(step, room_temperature=-20)).encode() for step in (0, 1))
    done = folder.cosim([codecs.BOM_UTF8, first, b"\r\n\r\n  \n", second])
    assert done.returncode == 0
    assert [each["freezer"]["state"] for each in answers(done)] == ["control"] * 2


@pytest.mark.parametrize("value", [1e300, -1e300, 0])
def test_a_wild_reading_is_an_alarm_and_no_crash(folder, value):
    wild = dict.fromkeys(["suction_pressure", "load", "setpoint", "heartbeat"], value)
    done = folder.cosim([poll(0, heartbeat=value), *(poll(step, **wild) for step in (1, 2, 3))])
    assert done.returncode == 0, done.stderr
    assert "reading_implausible" in answers(done)[-1]["freezer"]["alarms"]


def test_no_input_stores_nothing(folder):
    done = folder.cosim([])
    assert (done.returncode, done.stdout, folder.contents()) == (0, "", {})


@pytest.mark.parametrize("signum", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_with_everything_stored(folder, signum):
    with folder.running() as process:
        for step in range(3):
            ask(process, poll(step))
        process.send_signal(signum)
        assert process.wait() == 1
    assert f"line 3 of stdin, with every poll so far stored: interrupted by {signum.name}" in (
        folder.log
    )
    assert (folder.count("polls"), folder.count("quarters")) == (3, 1)


def test_a_closed_stdout_stops_it_with_everything_stored(folder):
    with folder.running() as process:
        ask(process, poll(0))
        process.stdout.close()
        process.stdin.write(encoded([poll(1)]))
    assert process.returncode == 1
    assert "stdout takes no more answers" in folder.log.splitlines()[-1]
    assert folder.count("polls") == 2


def test_a_stderr_that_is_read_only_at_the_end_neither_blocks_nor_loses(folder):
    # Shadow mode with a plan at every poll logs more lines than `run` would queue.
    folder.edit('mode = "control"', 'mode = "shadow"')
    folder.edit("[control]", '[control]\nperiod = "1 min"\nhorizon = "10 min"')
    folder.add('\n[log]\nlevel = "debug"\n')
    with subprocess.Popen(folder.words("cosim"), stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
        for step in range(6000):
            ask(process, poll(step))
        process.stdin.close()
        assert process.stdout.read() == b""
        stored = [json.loads(text) for (text,) in folder.sql("SELECT record FROM events")]
        log = process.stderr.read().decode()
    assert process.returncode == 0
    assert len(stored) > 6000
    assert logged(log) == stored
