"""The manual's generated tables are fresh, and what they say of each setting is true."""

import json
import tomllib
from typing import Literal, get_args, get_origin

import pytest
from pydantic import TypeAdapter

from controller.settings.site import Site
from docs.tools import tables
from tests.docs.manual import text_of


@pytest.mark.parametrize("page", ["settings.md", "operations.md"])
def test_the_generated_tables_are_fresh(page):
    emptied, count = tables.MARKED.subn(r"\1\3", text_of(page))
    assert count == text_of(page).count("<!--table:") > 0
    assert tables.refreshed(emptied) == text_of(page), "run `make docs`"


def settings_in(model):
    for name, field in model.model_fields.items():
        yield name, field
        for inner in tables.models_in(field.annotation):
            yield from settings_in(inner)


def test_a_default_as_printed_reads_back_as_the_default():
    tried = set()
    for name, field in settings_in(Site):
        shown = tables.default_of(name, field) if field.description else "optional"
        if shown in ("optional", "required"):
            continue
        read = TypeAdapter(field.rebuild_annotation()).validate_python
        default = read(field.default) if field.validate_default else field.default
        expected = pytest.approx(default) if isinstance(default, float) else default
        assert read(tomllib.loads(f"key = {shown.strip('`')}")["key"]) == expected, name
        tried.add(name)
    assert {"atmosphere_kpa", "deadband_kpa", "keep_history_s", "state_dir"} <= tried


def choices_in(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in choices_in(inner)]


def test_a_settings_description_names_each_of_its_choices():
    choices = {
        (name, choice, field.description)
        for name, field in settings_in(Site)
        for choice in choices_in(field.annotation)
    }
    assert choices
    assert [each for each in choices if f"`{json.dumps(each[1])}`" not in each[2]] == []
