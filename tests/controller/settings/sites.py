"""A small valid site, and changes to it."""

import tomllib
from functools import cache
from pathlib import Path

from controller.commissioning.starter import starter_text
from controller.settings.load import parse_site

PATH = Path("site.toml")
GROUP = "group.freezer"
TAGS = "group.freezer.tags"
REMOVE = object()
starter = cache(starter_text)


def written(changes=None, protocol="modbus"):
    """The file of `coldshift init`, changed by dotted key. A list's entries count from 0."""
    site = tomllib.loads(starter(protocol, "us"))
    for dotted, value in (changes or {}).items():
        *parents, last = (int(key) if key.isdigit() else key for key in dotted.split("."))
        table = site
        for key in parents:
            table = table[key] if isinstance(key, int) else table.setdefault(key, {})
        if value is REMOVE:
            del table[last]
        else:
            table[last] = value
    return site


def site_with(changes=None, protocol="modbus"):
    return parse_site(written(changes, protocol), PATH)


def site_file(folder, *replacements, protocol="modbus", extra=""):
    text = starter(protocol, "us")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    path = folder / "site.toml"
    path.write_text(text + extra, encoding="utf-8")
    return path
