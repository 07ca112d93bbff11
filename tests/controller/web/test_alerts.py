import re
import shutil
import subprocess
from pathlib import Path

import pytest

from controller.safety.states import State
from controller.signals.alarms import ALARMS
from controller.tariffs import load_tariff
from tests.conftest import ROOT, need
from tests.controller.web.plant import ZONE, served

FOLDER, CASES = ROOT / "deploy/prometheus", Path(__file__).with_name("alert_cases.yml")
RULES = (FOLDER / "alerts.yml").read_text()
MANUAL = (ROOT / "docs/monitoring.md").read_text()


def promtool(*args, text=None):
    program = need(shutil.which("promtool"), "promtool")
    done = subprocess.run([program, *map(str, args)], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One that exports every metric that the rules use."""
    tariff = load_tariff(ROOT / "config/tariff.toml", ZONE)
    with served(tmp_path_factory.mktemp("state"), tariff=tariff) as site:
        site.run(600)
        site.daemon.alarms.update({"store_failing": "full"}, 0)
        yield site


def test_promtool_accepts_the_rules_and_the_example_configuration():
    promtool("check", "rules", "--lint-fatal", FOLDER / "alerts.yml")
    promtool("check", "config", FOLDER / "prometheus.yml")


def test_every_rule_fires_when_due_and_not_before():
    promtool("test", "rules", CASES)
    tried = set(re.findall(r"alertname: (\w+)", CASES.read_text()))
    assert tried == set(re.findall(r"alert: (\w+)", RULES))


def test_promtool_finds_the_metrics_conventional(site):
    promtool("check", "metrics", text=site.get("/metrics").text)


def test_the_rules_name_only_what_is_exported(site):
    named = set(re.findall(r"\b(?:coldshift|process)_\w+", RULES))
    assert named
    only_in_a_trial = {"coldshift_trial_off"}
    assert named - only_in_a_trial <= {name for name, *_ in site.metrics()}
    assert all(f"# HELP {name}" in site.get("/metrics").text for name in only_in_a_trial)
    assert set(re.findall(r'severity="(\w+)"', RULES)) == {a.severity for a in ALARMS.values()}
    assert set(re.search(r'state=~"(.*?)"', RULES)[1].split("|")) <= set(State)


def test_the_manual_lists_every_metric_and_rule(site):
    exported = set(re.findall(r"^# HELP (coldshift_\w+)", site.get("/metrics").text, re.M))
    assert set(re.findall(r"`(coldshift_\w+)`", MANUAL)) == exported
    assert set(re.findall(r"`(Coldshift\w+)`", MANUAL)) == set(re.findall(r"alert: (\w+)", RULES))
