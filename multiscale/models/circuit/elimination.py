"""Gaussian elimination on a small sparse matrix that is factorised thousands of times.

The pivots are chosen once, by Markowitz's rule. What remains is a flat list of operations without
a search or a branch, which a general sparse solver would repeat at every step.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import INDEX, Floats
from multiscale.linalg.compiled import serial

Place = tuple[int, int]
_Step = tuple[int, ...]
_THRESHOLD = 1e-3
"""A pivot is at least this share of the largest entry in its row."""


def _columns(*names: str) -> Any:
    return np.dtype([(name, INDEX) for name in names])


_PIVOT = _columns("slot", "row", "column")
_UPDATE = _columns("target", "below", "beside", "pivot")
_ENTRY = _columns("slot", "pivot", "own", "pivots")
"""Of L: its slot and its pivot's, its row and its pivot's. Of U: the same with columns."""


class Plan(NamedTuple):
    """The operations of A = L D U, on an array of the entries by slot."""

    pivots: Any
    updates: Any
    lower: Any
    upper: Any

    def transposed(self) -> "Plan":
        """With which `substitute` solves Aᵀ x = b, on the factors of A."""
        pivots = self.pivots.copy()
        pivots["row"], pivots["column"] = self.pivots["column"], self.pivots["row"]
        return Plan(pivots, self.updates, self.upper, self.lower)


def plan(
    entries: Mapping[Place, float], size: int, first: Collection[int]
) -> tuple[Plan, dict[Place, int]]:
    """The plan for matrices like `entries`, and the slot of each entry, fill included.

    The diagonal entries `first` are pivots whatever their size. Columns must be scaled alike.
    Raises `numpy.linalg.LinAlgError` with the row that has no pivot.
    """
    slots = {place: slot for slot, place in enumerate(entries)}
    rows: list[dict[int, float]] = [{} for _ in range(size)]
    columns: list[set[int]] = [set() for _ in range(size)]
    for (row, column), value in entries.items():
        rows[row][column] = value
        columns[column].add(row)

    def best(row: int) -> tuple[int, int]:
        """The cost of the row's best pivot, and its column."""
        if row in first:
            return -1, row
        least = _THRESHOLD * max(map(abs, rows[row].values()), default=0.0)
        if not least > 0.0:
            raise np.linalg.LinAlgError(row)
        count, column = min((len(columns[c]), c) for c, v in rows[row].items() if abs(v) >= least)
        return (count - 1) * (len(rows[row]) - 1), column

    lists: tuple[list[_Step], ...] = [], [], [], []
    pivots, updates, lower, upper = lists
    # Among equals the row that has waited longest goes first, which keeps the chains short.
    queue = sorted((best(row)[0], 0, row) for row in range(size))
    done: set[int] = set()
    while queue:
        promised, _, row = heapq.heappop(queue)
        if row in done:
            continue
        cost, column = best(row)
        if cost > promised:
            heapq.heappush(queue, (cost, len(done), row))
            continue
        done.add(row)
        pivot, value = slots[row, column], rows[row].pop(column)
        pivots.append((pivot, row, column))
        columns[column].remove(row)
        for beside in rows[row]:
            columns[beside].remove(row)
            upper.append((slots[row, beside], pivot, beside, column))
        for below in sorted(columns[column]):
            factor = rows[below].pop(column) / value
            lower.append((slots[below, column], pivot, below, row))
            for beside, entry in rows[row].items():
                rows[below][beside] = rows[below].get(beside, 0.0) - factor * entry
                columns[beside].add(below)
                target = slots.setdefault((below, beside), len(slots))
                updates.append((target, slots[below, column], slots[row, beside], pivot))
            heapq.heappush(queue, (best(below)[0], len(done), below))
    steps = (
        np.array(pivots, _PIVOT),
        np.array(_interleaved(updates, 0, slice(0, 4)), _UPDATE),
        np.array(_interleaved(lower, 2, slice(2, 4)), _ENTRY),
        np.array(_interleaved(upper, 2, slice(2, 4)), _ENTRY),
    )
    return Plan(*steps), slots


def _interleaved(steps: list[_Step], target: int, inputs: slice) -> list[_Step]:
    """In an order in which neighbours do not wait for each other, so the processor overlaps them.

    It is also right backwards, with the roles of the two places swapped.
    """
    ready: dict[int, int] = defaultdict(int)
    levels = []
    for step in steps:
        levels.append(max(ready[place] for place in step[inputs]))
        ready[step[target]] = levels[-1] + 1
    return [steps[i] for i in np.argsort(levels, kind="stable")]


@serial
def factorise(a: Floats, pivots: Any, updates: Any) -> None:
    """In place. A pivot is left as its inverse, and L and U as they are before they are scaled."""
    for i in range(len(updates)):
        each = updates[i]
        a[each.target] -= a[each.below] * a[each.beside] / a[each.pivot]
    for i in range(len(pivots)):
        a[pivots[i].slot] = 1.0 / a[pivots[i].slot]


@serial
def substitute(a: Floats, pivots: Any, lower: Any, upper: Any, b: Floats, x: Floats) -> None:
    """Solve A x = b, spoiling b."""
    for i in range(len(lower)):
        each = lower[i]
        b[each.own] -= a[each.slot] * a[each.pivot] * b[each.pivots]
    for i in range(len(pivots)):
        x[pivots[i].column] = a[pivots[i].slot] * b[pivots[i].row]
    for i in range(len(upper)):
        each = upper[np.uint64(len(upper) - 1 - i)]
        x[each.pivots] -= a[each.slot] * a[each.pivot] * x[each.own]
