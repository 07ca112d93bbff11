"""TOML files, and what is wrong with them in words that say how to mend it."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from controller.display import one_line
from controller.errors import InputError
from controller.files.text import read_text

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)

# Tried in turn on the line at fault. The line itself is never shown: it may hold a password.
_SLIPS = (
    (r"[\u2018\u2019\u201a\u201c\u201d\u201e\xab\xbb]", 'replace its curly quotes with plain "'),
    (r"[\xa0\u2007\u202f\u200b\ufeff]", "it holds an invisible character; type the line again"),
    (r'=\s*"[^"]*\\', "write text that holds a backslash in 'single quotes'"),
    (r'=\s*"[^"]*"[^\s,}\]#]', "write text that holds a \" in 'single quotes'"),
    (r"=\s*(?i:true|false|yes|no|on|off)\s*(#|$)", "write true or false, in lower case"),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "write the number with a decimal point and no comma"),
    (r"=\s*(#|$)", "give the key a value, or remove the line"),
    (r"=\s*[^\s\"'\[{]", 'put text, and a number with its unit, in quotes, as in "7 psig"'),
    (r"^\s*(;|//)", "start a comment with #"),
    (r"^\s*[\w.-]+\s*:", "write = after the key, not a colon"),
)
_KINDS = {
    "bool": "must be true or false",
    "dict": "must be a table",
    "model": "must be a table",
    "list": "must be a list, in [square brackets]",
    "tuple": "must be a list, in [square brackets]",
    "string": 'must be text, in "quotes"',
    "int": "must be a whole number",
    "float": "must be a number",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_syntax_problem(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: holds a value too long or too deeply nested to read") from None


def _syntax_problem(text: str, message: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"\(at line (\d+), column \d+\)$", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    cause = _sentence(message.rpartition(" (at ")[0] or message)
    if re.search("twice|overwrite|[Dd]uplicate", cause):
        return f"line {number}: this key or table is already given above; keep one of them"
    remedy = next(
        (remedy for slip, remedy in _SLIPS if re.search(slip, lines[number - 1])),
        'write key = "value" or [table], and close every quote and bracket',
    )
    return f"line {number}: not valid TOML ({cause}); {remedy}"


def read_model(path: Path, model: type[Model]) -> Model:
    try:
        return model.model_validate(read_toml(path))
    except ValidationError as error:
        raise InputError(*problems(path, error, model=model)) from None


def problems(path: Path, error: ValidationError, model: type[BaseModel] | None = None) -> list[str]:
    """One line for each error. With `model`, an unknown key gets the nearest known one."""
    lines = []
    for detail in error.errors(include_input=False, include_url=False):
        parts = (str(path), _dotted(detail["loc"]), _what_is_wrong(detail, model))
        lines.append(one_line(": ".join(part for part in parts if part)))
    return list(dict.fromkeys(lines))


def _dotted(location: Sequence[int | str]) -> str:
    """Entries of a list count from 1. Pydantic's own labels, "function-after[...]", are dropped."""
    keys = (
        f"[{key + 1}]" if isinstance(key, int) else f".{key}"
        for key in location
        if isinstance(key, int) or not key.endswith("]")
    )
    return "".join(keys).removeprefix(".")


def _what_is_wrong(detail: "ErrorDetails", model: type[BaseModel] | None) -> str:
    kind = detail["type"]
    if kind == "missing":
        return "missing; add this key"
    if kind == "extra_forbidden":
        known = _known_keys(model, detail["loc"][:-1])
        if near := difflib.get_close_matches(str(detail["loc"][-1]).lower(), known, n=1):
            return f'unknown key; did you mean "{near[0]}"?'
        return "unknown key; remove it" + (f", or use one of {', '.join(known)}" if known else "")
    if kind in ("value_error", "assertion_error"):
        return str(detail.get("ctx", {}).get("error", detail["msg"]))
    if kind.endswith(("_type", "_parsing")) and (words := _KINDS.get(kind.partition("_")[0])):
        return words
    return _sentence(re.sub(r"^\w+ should", "must", detail["msg"]))


def _known_keys(model: type[BaseModel] | None, location: Sequence[int | str]) -> list[str]:
    models = list(_models_in(model))
    for key in location:
        # A step that is no field is an index, a name that the user chose, or a union's tag.
        if fields := [field for each in models if (field := _fields(each).get(str(key)))]:
            models = [inner for field in fields for inner in _models_in(field)]
    return sorted({key for each in models for key in _fields(each)})


def _fields(model: type[BaseModel]) -> dict[str, object]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _sentence(text: str) -> str:
    return text[:1].lower() + text[1:]
