"""The manual's tables of a TOML tariff's keys are written by hand, and held here to the form."""

import re

import pytest

from controller.tariffs import form
from tests.docs.manual import text_of


def section(heading):
    return text_of("tariffs.md").split(f"# {heading}\n")[1].split("\n#")[0]


def rows(heading):
    """Each key in the first column of the section's table, with the last cell of its row."""
    found = re.findall(r"^\| (`[^|]*) \|.*?([^|]*)\|$", section(heading), re.M)
    return {key: last.strip() for keys, last in found for key in re.findall(r"\w+", keys)}


@pytest.mark.parametrize(
    ("heading", "model", "in_prose"),
    [
        ("TOML tariffs", form.Form, set()),
        ("When an entry applies", form.Timed, {"name"}),
        ("Holidays", form.Holidays, set()),
        ("Day-ahead prices", form.PriceFile, set()),
    ],
)
def test_a_table_has_just_the_keys_of_its_model(heading, model, in_prose):
    assert set(rows(heading)) == set(model.model_fields) - in_prose


def test_a_default_that_is_a_number_is_the_forms():
    defaults = {key: field.default for key, field in form.Form.model_fields.items()}
    numbers = {key: value for key, value in defaults.items() if isinstance(value, int | float)}
    shown = rows("TOML tariffs")
    assert numbers
    assert {key: float(shown[key]) for key in numbers} == numbers


@pytest.mark.parametrize(
    ("heading", "model"),
    [
        ("Demand response", form.DemandResponse),
        ("Coincident peaks", form.Coincident),
        ("Coincident peaks", form.Window),
        ("Ratchets", form.RatchetTable),
        ("URDB records", form.Urdb),
    ],
)
def test_a_section_without_a_table_of_keys_names_each(heading, model):
    keys = set(model.model_fields) - set(form.Timed.model_fields)
    text = section(heading)
    assert [key for key in keys if not re.search(rf"`{key}`|\b{key} = ", text)] == []
