"""EnergyPlus's input format: objects of comma-separated fields, each ended by a semicolon."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from benchmarks.real_data import DATA

WAREHOUSE = DATA / "energyplus/RefrigeratedWarehouse.idf"

# Field 0 is the object's type, and field 1 usually its name. Names ignore letter case.
Object = tuple[str, ...]
Model = tuple[Object, ...]


@cache
def warehouse() -> Model:
    """EnergyPlus's example of an ammonia cold store, which cannot ship with the project."""
    if not WAREHOUSE.is_file():
        raise FileNotFoundError(f"the EnergyPlus plant needs the third-party file {WAREHOUSE}")
    return parse(WAREHOUSE.read_text(encoding="latin-1"))


def parse(text: str) -> Model:
    objects = re.sub(r"!.*", "", text).split(";")
    return tuple(tuple(f.strip() for f in each.split(",")) for each in objects if each.strip())


def render(model: Model) -> str:
    return "".join(",\n  ".join(each) + ";\n" for each in model)


def of_type(model: Model, kind: str) -> list[Object]:
    return [each for each in model if each[0] == kind]


def named(model: Model, kind: str, name: str) -> Object:
    (found,) = (each for each in of_type(model, kind) if each[1].lower() == name.lower())
    return found


def edited(original: Object, changes: dict[int, object]) -> Object:
    return tuple(str(changes.get(index, field)) for index, field in enumerate(original))


def replaced(model: Model, changes: dict[Object, Object]) -> Model:
    return tuple(changes.get(each, each) for each in model)


def with_references(model: Model, roots: Iterable[Object]) -> Model:
    """`roots`, and every object that they name, directly or through others."""
    by_name = defaultdict(list)
    for each in model:
        by_name[each[1].lower()].append(each)
    kept: set[Object] = set()
    waiting = list(roots)
    while waiting:
        if (each := waiting.pop()) not in kept:
            kept.add(each)
            waiting += (other for field in each[2:] if field for other in by_name[field.lower()])
    return tuple(each for each in model if each in kept)
