"""The economic plan as a linear programme that always has a solution.

The future is a tree: a trunk of steps that are decided now, then one branch per load
scenario. Each branch pays its own demand peaks, weighted by its probability, so the plan
buys protection from a new peak only as far as that peak is likely.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from controller.arrays import Bools, Floats

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Peak:
    """`rate` per kW by which the site exceeds `free_kw` in any step where it applies."""

    rate: float
    free_kw: float
    applies: Bools
    colder_kw_kwh: Floats  # by step: the power that each kWh stored beyond the reference adds
    likely_kw: float = 0.0  # this much above `free_kw` will probably be paid for later anyway,
    likely_rate: float = 0.0  # and so costs only this now


@dataclass(frozen=True)
class Programme:
    """Arrays run over steps. The buffer is counted from the guard's reserve."""

    ends_s: Floats  # on the wall clock
    hours: Floats
    load_kw: Floats  # by branch, then step; the trunk takes the first branch's
    gust_kw: Floats  # by branch: how far the load may swing within a step
    probability: Floats  # by branch
    trunk: int
    widths_kw: Floats  # by step, then piece of the power curve: heat
    slopes: Floats  # and power per heat
    price: Floats
    other_kw: Floats  # the rest of the site
    holding_kw_kwh: Floats  # extra power for each kWh in store
    reference_kwh: Floats  # the buffer for which the power curve is drawn
    buffer_kwh: float
    room_kwh: float
    lag_h: float
    heat_kw: float
    ramp_up_kw_h: float
    ramp_down_kw_h: float
    peaks: tuple[Peak, ...]
    move_cost: float = 0.0  # per kW by which an order in the trunk differs from the one before
    final_worth: float = 0.0  # of each kWh left at the end


@dataclass(frozen=True)
class Matrix:
    """Minimise cost @ x, with row_low <= rows @ x <= row_high and low <= x <= high.

    Keys name each row and column in a way that lasts from one plan to the next.
    """

    cost: Floats
    low: Floats
    high: Floats
    rows: csc_array
    row_low: Floats
    row_high: Floats
    column_keys: Ints
    row_keys: Ints
    pieces: Ints  # the columns of heat, by branch, step and piece
    buffers: Ints  # the columns of the buffer, by branch and step


class _Builder:
    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self._width = self._height = 0

    @staticmethod
    def _flat(first: Ints, *others: Floats | Ints | float) -> Floats:
        """One row for each argument, all broadcast to the shape of the first."""
        block = np.empty((1 + len(others), *first.shape))
        for index, array in enumerate((first, *others)):
            block[index] = array
        return block.reshape(len(block), -1)

    def columns(self, keys: Ints, cost: Floats | float, low: float, high: Floats | float) -> Ints:
        self._columns.append(self._flat(keys, cost, low, high))
        self._width += keys.size
        return np.arange(self._width - keys.size, self._width).reshape(keys.shape)

    def rows(
        self,
        keys: Ints,
        low: Floats | float,
        high: Floats | float,
        *terms: tuple[Ints, Floats | float],
    ) -> None:
        """One row per key; each term is columns and their coefficients, by row."""
        self._rows.append(self._flat(keys, low, high))
        index = np.arange(self._height, self._height + keys.size)
        self._height += keys.size
        for columns, coefficients in terms:
            row = index[:, None] if columns.ndim == 2 else index
            self._entries.append(self._flat(columns, row, coefficients))

    def matrix(self, pieces: Ints, buffers: Ints) -> Matrix:
        column_keys, cost, low, high = np.hstack(self._columns)
        row_keys, row_low, row_high = np.hstack(self._rows)
        column, row, value = np.hstack(self._entries)
        used = value != 0
        rows = csc_array(
            (value[used], (row[used].astype(np.int32), column[used].astype(np.int32))),
            shape=(self._height, self._width),
        )
        keys = column_keys.astype(np.int64), row_keys.astype(np.int64)
        return Matrix(cost, low, high, rows, row_low, row_high, *keys, pieces, buffers)


def formulate(p: Programme) -> Matrix:
    branches, steps = p.load_kw.shape
    nodes = np.zeros((branches, steps), dtype=np.int64)
    nodes[0] = np.arange(steps)
    nodes[1:, : p.trunk] = np.arange(p.trunk)
    nodes[1:, p.trunk :] = steps + np.arange((branches - 1) * (steps - p.trunk)).reshape(
        branches - 1, steps - p.trunk
    )
    own = np.ones(nodes.shape, dtype=bool)
    own[1:, : p.trunk] = False
    branch, step = np.nonzero(own)
    first = step == 0
    parent = nodes[branch, np.maximum(step - 1, 0)]
    weight = np.where(step < p.trunk, 1.0, p.probability[branch])
    hours, load_kw = p.hours[step], p.load_kw[branch, step]
    money = weight * hours * p.price[step]
    minute = (p.ends_s // 60).astype(np.int64)

    def key(kind: int, branch: Ints = branch, step: Ints = step) -> Ints:
        return np.asarray(((kind * branches + branch) << 32) + minute[step])

    build = _Builder()
    count = p.widths_kw.shape[1]
    piece_keys = np.stack([key(piece) for piece in range(count)], axis=1)
    heat = build.columns(piece_keys, money[:, None] * p.slopes[step], 0.0, p.widths_kw[step])
    holding = money * p.holding_kw_kwh[step] / 2
    holding += np.bincount(parent[~first], holding[~first], len(step))
    holding[nodes[:, -1]] -= p.final_worth * p.probability
    room_kwh = max(p.room_kwh, p.buffer_kwh, 0.0)
    buffer = build.columns(key(count), holding, min(p.buffer_kwh, 0.0), room_kwh)
    # Heat that nothing could remove, priced above any real way of removing it.
    dearest = np.abs(p.price).max() + sum(peak.rate for peak in p.peaks) / p.hours.min() + 1e-3
    penalty = 10 * dearest * max(float(p.slopes.max()), 0.1)
    unmet = build.columns(key(count + 1), penalty * weight, 0.0, math.inf)

    balance = np.where(first, p.buffer_kwh, 0.0) - load_kw * hours
    build.rows(
        key(0),
        balance,
        balance,
        (buffer, 1.0),
        (buffer[parent], np.where(first, 0.0, -1.0)),
        (heat, -hours[:, None]),
        (unmet, -1.0),
    )
    if p.lag_h:  # the air, which leads the product, stays within the band too
        most_kw = p.widths_kw[step].sum(axis=1)
        gust_kw = np.where(step < p.trunk, 0.0, p.gust_kw[branch])
        high = room_kwh + p.lag_h * load_kw
        low = np.minimum(p.lag_h * (load_kw + gust_kw), room_kwh + p.lag_h * most_kw)
        build.rows(key(1), np.minimum(low, high), high, (buffer, 1.0), (heat, p.lag_h))

    # Each move has its price, and one beyond the ramp limit is as bad as heat unmet. The first
    # order is what suction heads for, so it may take a whole quarter hour.
    span_h = np.maximum(np.where(first, 0.0, (hours + hours[parent]) / 2), 0.25)
    slowest_kw = span_h * min(p.ramp_up_kw_h, p.ramp_down_kw_h)
    moves = (slowest_kw < p.widths_kw[step].sum(axis=1)) | (step < p.trunk)
    cost, late = np.where(step < p.trunk, p.move_cost, 0.0)[moves], penalty * weight[moves]
    start_kw = np.where(first, p.heat_kw, 0.0)[moves]
    build.rows(
        key(2)[moves],
        start_kw,
        start_kw,
        (heat[moves], 1.0),
        (heat[parent[moves]], np.where(first, 0.0, -1.0)[moves, None]),
        (build.columns(key(count + 2)[moves], cost, 0.0, p.ramp_up_kw_h * span_h[moves]), -1.0),
        (build.columns(key(count + 3)[moves], cost, 0.0, p.ramp_down_kw_h * span_h[moves]), 1.0),
        (build.columns(key(count + 4)[moves], late, 0.0, math.inf), -1.0),
        (build.columns(key(count + 5)[moves], late, 0.0, math.inf), 1.0),
    )

    for number, peak in enumerate(p.peaks):
        every = np.arange(branches)
        keys = ((count + 6 + number) * branches + every) << 32
        excess = build.columns(keys, peak.rate * p.probability, 0.0, math.inf)
        likely = build.columns(keys + 1, peak.likely_rate * p.probability, 0.0, peak.likely_kw)
        payer, when = np.nonzero(np.broadcast_to(peak.applies, nodes.shape))
        node = nodes[payer, when]
        colder = peak.colder_kw_kwh[when]
        build.rows(
            key(3 + number, payer, when),
            -math.inf,
            peak.free_kw - p.other_kw[when] + colder * p.reference_kwh[when],
            (heat[node], p.slopes[when]),
            (buffer[node], colder),
            (excess[payer], -1.0),
            (likely[payer], -1.0),
        )
    return build.matrix(heat[nodes], buffer[nodes])
