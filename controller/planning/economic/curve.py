"""Power against heat, as the few straight pieces that a linear programme can use."""

from collections.abc import Callable

import numpy as np

from controller.arrays import Floats

PIECES = 4


def lower_hull(heat_kw: Floats, power_kw: Floats) -> list[int]:
    """The points worth running at: any other is dearer than taking turns between two of them."""
    hull: list[int] = []
    for new in range(len(heat_kw)):
        while len(hull) >= 2:
            a, b = hull[-2:]
            share = (heat_kw[b] - heat_kw[a]) / (heat_kw[new] - heat_kw[a])
            if power_kw[b] < power_kw[a] + share * (power_kw[new] - power_kw[a]):
                break
            hull.pop()
        hull.append(new)
    return hull


def corners(power_kw: Callable[[float], float], loaded_kw: list[float], most_kw: float) -> Floats:
    """Where to break the curve. `loaded_kw` is the heat with 1, 2, ... compressors flat out."""
    # Just short of each full load, so that a small error does not start the next machine.
    staged = [0.985 * heat for heat in loaded_kw if heat < 0.98 * most_kw]
    heat_kw = np.unique([*np.linspace(0, most_kw, PIECES + 1), *staged])
    kept = heat_kw[lower_hull(heat_kw, np.array([power_kw(heat) for heat in heat_kw]))]
    while len(kept) > PIECES + 1:
        kept = np.delete(kept, 1 + np.argmin(kept[2:] - kept[:-2]))
    return kept


def power_at(widths_kw: Floats, slopes: Floats, heat_kw: Floats | float) -> Floats:
    """Each step's power at this heat."""
    before_kw = np.cumsum(widths_kw, axis=1) - widths_kw
    used_kw = np.clip(np.reshape(heat_kw, (-1, 1)) - before_kw, 0, widths_kw)
    return np.asarray((used_kw * slopes).sum(axis=1))
