"""The catalogue behind the manual's table of log events is what the code logs."""

import ast
import re
from collections import defaultdict

from controller.daemon.narrator import FIGURES
from controller.journal import PRIORITIES
from controller.signals.alarms import ALARMS
from controller.signals.events import EVENTS
from tests.conftest import ROOT


def keywords_of(call):
    return {keyword.arg for keyword in call.keywords if keyword.arg}


def log_calls():
    """Each call that logs, with the keys that its function binds to the log."""
    for path in (ROOT / "controller").rglob("*.py"):
        source = path.read_text("utf-8")
        for function in ast.walk(ast.parse(source)) if "message=" in source else ():
            if not isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef):
                continue
            calls = [node for node in ast.walk(function) if isinstance(node, ast.Call)]
            binds = [call for call in calls if ast.unparse(call.func).endswith("log.bind")]
            for call in calls:
                if "message" in keywords_of(call) and "log" in ast.unparse(call.func):
                    yield call, set().union(*map(keywords_of, binds))


def test_the_catalogue_has_just_the_events_levels_and_keys_that_are_logged():
    levels, keys = defaultdict(set), defaultdict(set)
    for call, bound in log_calls():
        event = ast.literal_eval(call.args[0])
        levels[event] |= set(re.findall(r"\.(\w+)", ast.unparse(call.func))) & set(PRIORITIES)
        keys[event] |= (keywords_of(call) | bound) - {"message", "group", "simulated"}
    levels["alarm_raised"] |= {alarm.severity for alarm in ALARMS.values()}
    keys["decision"] |= set(FIGURES)
    assert {name: set(event.levels.split()) for name, event in EVENTS.items()} == levels
    assert {name: set(event.keys.split()) for name, event in EVENTS.items()} == keys
