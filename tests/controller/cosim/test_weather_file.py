from tests.controller.cosim.talking import SITE, Folder, ask, poll

WEATHER = '[weather]\nfile = "weather.csv"\n'
FORECAST = "time,wet bulb (degC)\n" + "".join(
    f"2012-07-01T{h:02}:00Z,18\n" for h in range(0, 12, 3)
)


def test_a_weather_file_may_come_late_and_run_out_and_control_goes_on(tmp_path):
    folder = Folder(tmp_path, SITE + WEATHER)
    with folder.running() as process:
        answers = [ask(process, poll(0))]
        (tmp_path / "weather.csv").write_text(FORECAST)
        answers += [ask(process, poll(step)) for step in range(1, 200)]
    stale = ["weather_stale" in each["freezer"]["alarms"] for each in answers]
    assert stale == [True] + [False] * 180 + [True] * 19
    assert answers[0]["freezer"]["state"] == "control"
