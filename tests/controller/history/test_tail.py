import json

import pytest

from controller.errors import InputError, RunError
from controller.history import tail
from tests.controller.history.recording import commissioned, scenario


def records(made, *args):
    return [json.loads(line) for line in made.ask("logs", "--json", *args).splitlines()]


def test_logs_filter_by_level_and_local_time(morning):
    (line,) = morning.ask("logs", "--level", "ERROR").splitlines()
    assert line.startswith("2024-06-04 02:0")
    assert "error    freezer: the PLC does not answer" in line
    some = records(morning, "--since", "2024-06-04 06:00", "--until", "2024-06-04 07:00")
    assert some[0]["event"] == "started"
    assert {record["timestamp"][:14] for record in some} == {"2024-06-04T06:"}


def test_lines_are_the_last_ones_oldest_first(morning):
    assert records(morning, "-n", 3) == records(morning, "--since", "2024-06")[-3:]


def test_a_group_s_log_has_the_site_s_records_and_no_other_group_s(tmp_path):
    made = commissioned(tmp_path, scenario(names=("north", "south"))).run(0.2)
    assert {record.get("group") for record in records(made, "--group", "south")} == {None, "south"}
    with pytest.raises(InputError, match="north, south"):
        made.ask("logs", "--group", "east")


def test_no_history_is_said(tmp_path):
    with pytest.raises(RunError, match="no history yet"):
        commissioned(tmp_path).ask("logs")


def test_follow_waits_for_the_daemon_and_outlives_restarts_and_a_new_file(tmp_path, monkeypatch):
    made = commissioned(tmp_path)

    def anew():
        (made.state_dir / "coldshift.sqlite").unlink()
        made.run(0)

    meanwhile = [lambda: made.run(0.1), lambda: None, lambda: made.run(0.1), anew]

    class Clock:
        def sleep(seconds):
            if not meanwhile:
                raise KeyboardInterrupt
            meanwhile.pop(0)()

    monkeypatch.setattr(tail, "time", Clock)
    seen = [(each["timestamp"][11:16], each["event"]) for each in records(made, "--follow")]
    assert [when for when, event in seen if event == "started"] == ["00:00", "00:06", "00:12"]
    assert len(set(seen)) == len(seen) > 3
