import pytest
from pydantic import BaseModel, ConfigDict, field_validator

from controller.errors import InputError
from controller.files.toml import read_model, read_toml


class Group(BaseModel):
    model_config = ConfigDict(extra="forbid")
    limit: str
    count: int = 1

    @field_validator("limit")
    @classmethod
    def _has_unit(cls, value):
        if value.isdecimal():
            raise ValueError("has no unit; add one")
        return value


class Site(BaseModel):
    model_config = ConfigDict(extra="forbid")
    group: list[Group]
    spare: dict[str, Group] | None = None


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("key = \u201chunter2\u201d", "curly quotes"),
        ("key = 7 hunter2", "in quotes"),
        ("key = True", "lower case"),
        ("key = 1,5", "decimal point"),
        ('key = "C:\\plant\\hunter2"', "single quotes"),
        ('key\xa0= "hunter2"', "invisible character"),
        ("first = 2", "already given"),
        ('key = "hunter2', "close every quote"),
    ],
)
def test_a_slip_gets_its_line_and_remedy_but_is_not_shown(tmp_path, line, remedy):
    (tmp_path / "a.toml").write_text(f"first = 1\r\n{line}\r\n", encoding="utf-16")
    with pytest.raises(InputError, match=f"a.toml: line 2: .*{remedy}") as error:
        read_toml(tmp_path / "a.toml")
    assert "hunter2" not in str(error.value)


def test_every_problem_is_reported_at_once(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text(
        '[[group]]\nlimit = "7"\n[[group]]\nlimt = "x"\ncount = "hunter2"\n'
        '[spare.east]\nlimit = "x"\nzzz = 1\n'
    )
    with pytest.raises(InputError) as error:
        read_model(path, Site)
    assert str(error.value).replace(f"{path}: ", "").splitlines() == [
        "group[1].limit: has no unit; add one",
        "group[2].limit: missing; add this key",
        "group[2].count: must be a whole number",
        'group[2].limt: unknown key; did you mean "limit"?',
        "spare.east.zzz: unknown key; remove it, or use one of count, limit",
    ]


def test_a_good_file_becomes_its_model(tmp_path):
    (tmp_path / "a.toml").write_text('[[group]]\nlimit = "-18 °C"\n', encoding="utf-8-sig")
    assert read_model(tmp_path / "a.toml", Site) == Site(group=[Group(limit="-18 °C")])
