import json

import pytest

from controller.errors import InputError
from controller.paper.demand import Demand
from controller.paper.study import run_study
from tests.browser import browse  # noqa: F401
from tests.controller.paper.invoke import run, run_json


def test_the_default_study_reproduces_the_papers_results(coldshift):
    study = json.loads(coldshift("study", "--json", check=True).stdout)
    expected = {"deterministic": 19.2, "optimal": 18.8, "lsh": 17.3, "rhh": 18.8}
    assert study["saving_percent"] == pytest.approx(expected, abs=0.2)
    assert study["bounds"] == pytest.approx({"myopic_lower": 0.906, "lsh_upper": 0.096}, abs=0.001)
    assert study["gaps"] == pytest.approx({"myopic": 0.988, "lsh": 0.082}, abs=0.01)
    assert study["demand"]["reconstruction"]
    assert study["paper"]["saving_percent"]["optimal"] == 18.3
    for name, exact in study["exact_gaps"].items():
        low, high = study["confidence_95"]["gaps"][name]
        assert low < exact < high


def test_the_seed_decides_the_runs():
    first, again, other = (
        run_json("study", "--means", "0.01,0.05", "--seed", seed) for seed in (1, 1, 2)
    )
    assert first == again
    assert first["gaps"] != other["gaps"]


def test_confidence_intervals_cover_the_truth_about_95_times_in_100():
    demand = Demand((10, 30), 6)
    myopic = 100 * (0.016**2 + 0.03**2 + demand.variance)
    lsh = 100 * (2 * 0.023**2 + demand.variance)
    estimates = [run_study(demand, 40, seed).saving_percent["lsh"] for seed in range(100)]
    covered = sum(abs(e.value - 100 * (1 - lsh / myopic)) < e.plus_minus for e in estimates)
    assert 88 <= covered <= 99


def test_own_means_with_no_noise_give_the_saving_worked_by_hand():
    study = run_json("study", "--means", "0.01, 0.03", "--delta", 0)
    assert list(study["saving_percent"].values()) == pytest.approx([20] * 4)
    assert study["paper"] is None
    assert not study["demand"]["reconstruction"]


def test_the_grid_is_blamed_when_lsh_beats_the_optimum():
    assert "multiples of 0.001" in run("study", "--means", "0.001,0.002", "--delta", 0)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0.01\n0.05\n0.02\n", "utf-8"),
        ("0.01,0.05,0.02\n", "utf-8"),
        ("mean\r\n0.01\r\n0.05\r\n0.02", "utf-16"),
        ("Period;Mean\n0;0,01\n1;0,05\n2;0,02\n", "utf-8-sig"),
    ],
)
def test_means_from_a_file(tmp_path, text, encoding):
    (tmp_path / "means.csv").write_bytes(text.encode(encoding))
    study = run_json("study", "--means-file", tmp_path / "means.csv", "--runs", 30)
    assert study["demand"]["means"] == [0.01, 0.05, 0.02]


@pytest.mark.parametrize("text", ["0.01 0.05", "[0.01, 0.05]", "0,01; 0,05", "1e-2,5e-2"])
def test_means_from_a_list(text):
    assert run_json("study", "--means", text, "--runs", 30)["demand"]["means"] == [0.01, 0.05]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--means", "0.02,0.007"], "mean 2 is 0.007, but the paper assumes"),
        (["--means", "0.02,0.0205"], "mean 2 .* off the study's grid"),
        (["--means", "120,300"], "divide the means"),
        (["--means", "0.02,nan"], "not a number"),
        (["--means", "0.02,much"], "mean 2 is 'much'"),
        (["--means", ""], "between 2 and 1,000"),
        (["--means", "0.1,0.1,0.1,0.9,0.9,0.9"], "fills the study's buffer"),
        (["--means", "0.02,0.03", "--means-file", "means.csv"], "leave one out"),
        (["--delta", "0.01"], "lower --delta"),
        (["--delta", "nan"], "at least 0"),
        (["--delta", "0.0005"], "off the study's grid"),
        (["--runs", "1000000"], "at most 40,000"),
        (["--report", "no/such/folder.html"], "folder does not exist"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        run("study", *options)


def test_the_page_opens_offline_and_says_what_the_savings_are(tmp_path, browse):  # noqa: F811
    printed = run("study", "--runs", 50, "--report", tmp_path / "study.html")
    visit = browse(tmp_path / "study.html")
    visit.assert_self_contained()
    assert visit.page.locator(".chart").count() == 10
    for text in (printed, visit.page.locator("header").inner_text()):
        assert "reconstruction" in text
        assert "never a plant's" in text
