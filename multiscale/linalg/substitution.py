"""Forward and backward substitution with the panels of a Cholesky factor.

A panel's columns go in groups of three. A group is stored as runs of sixteen rows, the three
columns in turn, from the run that holds its diagonal; so a solve reads memory straight through.
"""

from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.linalg.compiled import parallel, prange, serial
from multiscale.linalg.lanes import LANES, load, spread, store, total

GROUP = 3


class Panels(NamedTuple):
    """For each supernode, [L₁₁⁻¹; −L₂₁L₁₁⁻¹], with each column divided by its scale."""

    column_starts: Ints
    row_starts: Ints
    rows: Ints
    value_starts: Ints
    values: Any
    scales: Floats
    tallest: int


def pack(panel: Floats, kind: Any) -> tuple[Any, Floats]:
    """The stored values and the scales of a panel, given with its columns as rows."""
    width, height = panel.shape
    scales = np.abs(panel).max(axis=1)
    if np.issubdtype(kind, np.integer):
        scales /= np.iinfo(kind).max
    groups, runs = -(-width // GROUP), -(-height // LANES)
    padded = np.zeros((groups * GROUP, runs * LANES), kind)
    scaled = panel / scales[:, None]
    # Rounding to 1e-15 keeps subnormal numbers, which are slow, out of the products.
    padded[:width, :height] = scaled.round(0 if np.issubdtype(kind, np.integer) else 15)
    tiles = padded.reshape(groups, GROUP, runs, LANES).swapaxes(1, 2)
    return tiles[np.arange(runs) >= np.arange(groups)[:, None] * GROUP // LANES].ravel(), scales


@parallel
def substitute(panels: Any, schedule: Ints, tasks: Ints, shared: Ints, x: Floats) -> None:
    """Solve in place for each row of x. The last task is the top of the tree, rows `shared`."""
    count = len(tasks) - 2
    # Each task sums its updates apart, since all of them reach the rows above the subtrees.
    updates = np.empty((count, x.shape[0], x.shape[1]), np.float32)
    for task in prange(count):
        _clear(updates[task])
        _forward(panels, schedule[tasks[task] : tasks[task + 1]], x, updates[task])
    _merge(updates, shared)
    _forward(panels, schedule[tasks[count] :], x, updates[0])
    _backward(panels, schedule[tasks[count] :], x)
    for task in prange(count):
        _backward(panels, schedule[tasks[task] : tasks[task + 1]], x)


@serial
def _clear(array: Floats) -> None:
    array.fill(0.0)


@serial
def _merge(updates: Floats, shared: Ints) -> None:
    for task in range(1, updates.shape[0]):
        for side in range(updates.shape[1]):
            for row in shared:
                updates[0, side, row] += updates[task, side, row]


@serial
def _forward(panels: Any, nodes: Ints, x: Floats, updates: Floats) -> None:
    column_starts, row_starts, rows, value_starts, values, scales, tallest = panels
    sums, given = np.empty(tallest + LANES, np.float32), np.empty(tallest + GROUP, np.float32)
    for node in nodes:
        first, base = column_starts[node], row_starts[node]
        width, height = column_starts[node + 1] - first, row_starts[node + 1] - base
        for side in range(x.shape[0]):
            for k in range(0, height, LANES):
                store(sums, k, spread(0.0))
            for k in range(width):
                given[k] = (x[side, first + k] + updates[side, first + k]) * scales[first + k]
            given[width] = given[width + 1] = 0.0
            at = value_starts[node]
            for column in range(0, width, GROUP):
                a, b, c = (
                    spread(given[column]),
                    spread(given[column + 1]),
                    spread(given[column + 2]),
                )
                for k in range(column - column % LANES, height, LANES):
                    part = a * load(values, at) + b * load(values, at + LANES)
                    store(sums, k, load(sums, k) + (part + c * load(values, at + 2 * LANES)))
                    at += GROUP * LANES
            for k in range(width):
                x[side, first + k] = sums[k]
            for k in range(np.uint64(width), np.uint64(height)):
                updates[side, rows[np.uint64(base) + k]] += sums[k]


@serial
def _backward(panels: Any, nodes: Ints, x: Floats) -> None:
    column_starts, row_starts, rows, value_starts, values, scales, tallest = panels
    known, found = np.empty(tallest + LANES, np.float32), np.empty(tallest + GROUP, np.float32)
    for node in nodes[::-1]:
        first, base = column_starts[node], row_starts[node]
        width, height = column_starts[node + 1] - first, row_starts[node + 1] - base
        for side in range(x.shape[0]):
            store(known, height, spread(0.0))
            for k in range(np.uint64(height)):
                known[k] = x[side, rows[np.uint64(base) + k]]
            at = value_starts[node]
            for column in range(0, width, GROUP):
                a = b = c = spread(0.0)
                for k in range(column - column % LANES, height, LANES):
                    part = load(known, k)
                    a = a + part * load(values, at)
                    b = b + part * load(values, at + LANES)
                    c = c + part * load(values, at + 2 * LANES)
                    at += GROUP * LANES
                found[column], found[column + 1], found[column + 2] = total(a), total(b), total(c)
            for k in range(width):
                x[side, first + k] = found[k] * scales[first + k]
