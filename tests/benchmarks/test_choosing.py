import sys
from argparse import ArgumentParser
from importlib import import_module

import pytest

from benchmarks.choosing import parse_choices


@pytest.mark.parametrize("words", [[], ["soak", "memory"]])
def test_known_names_are_kept_in_order(monkeypatch, words):
    monkeypatch.setattr(sys, "argv", ["benchmark", *words])
    assert parse_choices(ArgumentParser(), ["memory", "soak"]).which == words


@pytest.mark.parametrize("module", ["daemon", "meter", "savings.__main__", "weather"])
def test_a_benchmark_refuses_an_unknown_name(monkeypatch, capsys, module):
    monkeypatch.setattr(sys, "argv", ["benchmark", "sok"])
    with pytest.raises(SystemExit, match="2"):
        import_module(f"benchmarks.{module}").main()
    assert "there is no case 'sok'; name any of" in capsys.readouterr().err
