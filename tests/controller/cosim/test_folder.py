import json
import resource

import pytest

from tests.controller.cosim.talking import SITE, START_S, Folder, ask, follow, logged, poll

NO_WEB = {"COLDSHIFT_WEB__ENABLED": "false"}


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("cosim"), SITE)
    with folder.running() as process:
        follow(process, range(2880))
    return folder


def test_nothing_is_lost_at_full_speed(folder):
    folder.add('\n[store]\nkeep_polls = "30 d"\n')
    done = folder.cosim(map(poll, range(4500)))
    assert done.returncode == 0
    assert len(done.stdout.splitlines()) == folder.count("polls") == 4500
    assert folder.count("quarters") == folder.count("plans") == 300
    assert folder.count("events") == len(logged(done.stderr))


def test_a_store_that_fails_stops_the_run(folder):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    folder.cosim([poll(0)])
    done = folder.cosim(map(poll, range(1, 3000)), preexec_fn=small_files)
    assert done.returncode == 1
    assert "the history cannot be kept" in done.stderr.splitlines()[-1]


def test_a_second_run_resumes_but_never_goes_back(folder):
    folder.cosim(map(poll, range(20)))
    before = folder.contents()
    refused = folder.cosim([poll(19)])
    assert refused.returncode == 2
    assert f"ends at {START_S + 19 * 60} (2012-07-01 00:19:00 UTC); go on from" in refused.stderr
    assert folder.contents() == before

    done = folder.cosim(map(poll, range(20, 30)))
    assert "resumed from the state of 1 min ago" in done.stderr
    assert folder.count("polls") == 30
    assert folder.command("replay").returncode == 0


def test_a_tariff_that_cannot_be_read_is_never_run_without(folder):
    folder.cosim([poll(0)])
    folder.add('\n[tariff]\nfile = "absent.toml"\n')
    done = folder.cosim([poll(1)])
    assert done.returncode == 2
    assert "absent.toml" in done.stderr


def test_cosim_refuses_a_folder_without_the_mark(folder):
    folder.cosim([poll(0)])
    folder.sql("DELETE FROM notes WHERE key = 'simulated'")
    before = folder.contents()
    done = folder.cosim([poll(1)])
    assert (done.returncode, done.stdout, folder.contents()) == (2, "", before)
    assert "`coldshift run` has used this folder" in done.stderr
    assert json.loads(folder.command("status", "--json").stdout)["simulated"] is False


def test_cosim_leaves_a_damaged_file_where_it_is(folder):
    folder.state.mkdir()
    (folder.state / "coldshift.sqlite").write_bytes(b"not a database" * 100)
    before = folder.contents()
    assert (folder.cosim([poll(0)]).returncode, folder.contents()) == (2, before)


def test_run_refuses_a_simulated_folder_and_handback_leaves_the_plc_alone(folder):
    # A serial port that does not exist, so that a broken guard reaches nothing.
    folder.edit("modbus://127.0.0.1:5020", f"modbus+serial://{folder.path}/no-port")
    folder.cosim([poll(0)])
    before = folder.contents()
    done = folder.command("run", env=NO_WEB, timeout=120)
    assert (done.returncode, folder.contents()) == (2, before)
    assert "`coldshift cosim` has used this folder" in done.stderr
    outcome = json.loads(folder.command("handback", "--json").stdout)["groups"]["freezer"]
    assert outcome == {"result": "left", "detail": "the state in site.state_dir is simulated"}


def test_two_simulations_cannot_share_a_folder(folder):
    with folder.running() as process:
        ask(process, poll(0))
        done = folder.cosim([poll(1)])
    assert done.returncode == 1
    assert "another coldshift is running" in done.stderr


@pytest.mark.parametrize(
    "words", ["report", "explain", "calibrate", "replay", "replay --policy lsh", "status", "logs"]
)
def test_each_reader_says_that_it_is_simulated(two_days, words):
    text, as_json = (two_days.command(*words.split(), *more) for more in ([], ["--json"]))
    assert text.returncode == 0 or words in ("calibrate", "status"), text.stderr
    assert "simulated" in text.stdout.splitlines()[0]
    records = as_json.stdout.splitlines() if words == "logs" else [as_json.stdout]
    assert {json.loads(each)["simulated"] for each in records} == {True}


def test_a_report_covers_the_record_and_its_files_say_simulated(two_days):
    page, csv = two_days.path / "report.html", two_days.path / "report.csv"
    found = json.loads(two_days.command("report", "--json", "--report", page, "--csv", csv).stdout)
    assert (found["start"][:16], found["end"][:16]) == ("2012-07-01T00:00", "2012-07-03T00:00")
    assert "The plant is simulated." in page.read_text("utf-8")
    assert [line.split(",")[-1] for line in csv.read_text("utf-8").splitlines()[:2]] == [
        "simulated",
        "true",
    ]


def test_times_count_back_from_the_records_end(two_days):
    found = json.loads(two_days.command("explain", "--at", "2h", "--json").stdout)
    assert found["groups"]["freezer"]["time"].startswith("2012-07-02T22:00")
    assert two_days.command("logs", "--since", "1h").stdout.startswith("2012-07-02 23:00")
    late = two_days.command("explain", "--at", "2013-01")
    assert late.returncode == 2
    assert "the simulated record ends at 2012-07-03" in late.stderr


def test_status_shows_how_the_simulation_last_stood(two_days):
    done = two_days.command("status", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["problems"][0]) == (1, "the simulation has ended")
    assert found["groups"]["freezer"]["state"] in ("control", "degraded")
    assert found["groups"]["freezer"]["room_c"] == pytest.approx(-20, abs=0.21)
