"""How much heat to remove in each coming period."""

from controller.planning.shift import load_shift

__all__ = ["load_shift"]
