"""Changes a function for the length of a `with` block."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

Patch = AbstractContextManager[object]


def around(owner: object, name: str, wrapper: Callable[..., Any]) -> Patch:
    """`wrapper` is called with the real function, then its arguments."""
    real = getattr(owner, name)
    return patch.object(owner, name, lambda *given, **named: wrapper(real, *given, **named))


def forcing(owner: object, name: str, **forced: object) -> Patch:
    return around(owner, name, lambda real, *given, **named: real(*given, **named | forced))
