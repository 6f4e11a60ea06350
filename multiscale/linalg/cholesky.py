"""A sparse Cholesky factor made for being applied many thousands of times.

A solve is bound by the memory that it reads. So the factor is kept in single precision, as
dense panels whose diagonal blocks are already inverted, and subtrees go to separate threads.
The arithmetic is in double precision, which keeps the operator linear and symmetric.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas, lapack

from multiscale.arrays import Floats, Ints
from multiscale.linalg.compiled import INDEX, parallel, prange, serial, threads
from multiscale.linalg.elimination import eliminate, split


class Cholesky:
    """The inverse of a symmetric positive definite matrix, to about seven digits.

    `block` unknowns in a row belong to one node and are eliminated together.
    Raises `numpy.linalg.LinAlgError` if the matrix is not positive definite.
    """

    def __init__(self, matrix: Any, block: int = 1) -> None:
        self.size = matrix.shape[0]
        self.bytes = 0
        if not self.size:
            return
        blocks = sp.bsr_array(matrix, blocksize=(block, block))
        graph = sp.csr_array((np.ones(len(blocks.indices)), blocks.indices, blocks.indptr))
        plan = eliminate(graph + graph.T, slack=48 // block**2)
        self._order = (block * plan.order[:, None] + np.arange(block)).ravel().astype(INDEX)
        starts = block * plan.starts
        upper = sp.csr_array(sp.triu(sp.csr_array(matrix)[self._order][:, self._order]))
        rows, panels = zip(*_panels(upper, starts, plan.parents), strict=True)
        work = np.array([len(panel) for panel in panels])
        tasks = threads() if work.sum() > 100_000 else 1
        task = split(plan.parents, work, tasks)
        self._schedule = np.argsort(task, kind="stable").astype(INDEX)
        self._tasks = np.searchsorted(task[self._schedule], np.arange(tasks + 2))
        self._shared = np.flatnonzero(np.repeat(task, np.diff(starts)) == tasks).astype(INDEX)
        self._factor = (
            starts.astype(np.int64),
            np.cumsum([0, *map(len, rows)]),
            np.concatenate(rows).astype(INDEX),
            np.cumsum([0, *work]),
            np.concatenate(panels),
        )
        self._tallest = max(map(len, rows))
        self.bytes = 2 * (self._factor[2].nbytes + self._factor[4].nbytes)
        """Read by one solve."""

    def solve(self, rhs: Floats) -> Floats:
        """The solution for one right-hand side, or for each column of a matrix."""
        if not self.size:
            return rhs.copy()
        x = np.ascontiguousarray(rhs.reshape(self.size, -1).T).take(self._order, axis=1)
        _solve(self._factor, self._schedule, self._tasks, self._shared, self._tallest, x)
        solution = np.empty((self.size, len(x)))
        solution[self._order] = x.T
        return solution.reshape(rhs.shape)


def _panels(upper: Any, starts: Ints, parents: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Multifrontal factorisation: each supernode's rows and its packed [L₁₁⁻¹; −L₂₁L₁₁⁻¹]."""
    pending: dict[int, list[tuple[Ints, Floats]]] = {}
    for node, parent in enumerate(parents.tolist()):
        first, last = starts[node], starts[node + 1]
        width = last - first
        entries = slice(upper.indptr[first], upper.indptr[last])
        updates = pending.pop(node, [])
        own = np.arange(first, last)
        rows = np.unique(np.concatenate([own, upper.indices[entries], *(u[0] for u in updates)]))
        front = np.zeros((len(rows), len(rows)), order="F")
        columns = np.repeat(own - first, np.diff(upper.indptr[first : last + 1]))
        front[rows.searchsorted(upper.indices[entries]), columns] = upper.data[entries]
        for child_rows, update in updates:
            _extend_add(front.T, rows.searchsorted(child_rows), update.T)
        diagonal, failed = lapack.dpotrf(front[:width, :width], lower=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        inverse = lapack.dtrtri(diagonal, lower=True)[0]
        below = front[width:, :width] @ inverse.T
        if parent >= 0:
            update = blas.dsyrk(-1.0, below, 1.0, front[width:, width:], lower=True)
            pending.setdefault(parent, []).append((rows[width:], update))
        panel = np.concatenate([inverse.T, -inverse.T @ below.T], axis=1, dtype=np.float32)
        yield rows, panel[np.arange(len(rows)) >= np.arange(width)[:, None]]


@serial
def _extend_add(front: Floats, places: Ints, update: Floats) -> None:
    for i in range(len(places)):
        for j in range(i, len(places)):
            front[places[i], places[j]] += update[i, j]


@parallel
def _solve(factor: Any, schedule: Ints, tasks: Ints, shared: Ints, tallest: int, x: Floats) -> None:
    count = len(tasks) - 2
    # Each task sums its updates apart, since all of them reach the rows above the subtrees.
    updates = np.empty((count, x.shape[0], x.shape[1]))
    for task in prange(count):
        _clear(updates[task])
        _forward(factor, schedule[tasks[task] : tasks[task + 1]], tallest, x, updates[task])
    _merge(updates, shared)
    _forward(factor, schedule[tasks[count] :], tallest, x, updates[0])
    _backward(factor, schedule[tasks[count] :], tallest, x)
    for task in prange(count):
        _backward(factor, schedule[tasks[task] : tasks[task + 1]], tallest, x)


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
def _forward(factor: Any, nodes: Ints, tallest: int, x: Floats, updates: Floats) -> None:
    starts, row_starts, rows, panel_starts, panels = factor
    sums = np.empty(tallest)
    for node in nodes:
        first, base = starts[node], np.uint64(row_starts[node])
        width = np.uint64(starts[node + 1] - first)
        height = np.uint64(row_starts[node + 1] - row_starts[node])
        for side in range(x.shape[0]):
            for k in range(height):
                sums[k] = 0.0
            offset = np.uint64(panel_starts[node])
            for column in range(width):
                row = rows[base + column]
                value = x[side, row] + updates[side, row]
                offset -= column
                for k in range(column, height):
                    sums[k] += value * panels[offset + k]
                offset += height
                x[side, row] = sums[column]
            for k in range(width, height):
                updates[side, rows[base + k]] += sums[k]


@serial
def _backward(factor: Any, nodes: Ints, tallest: int, x: Floats) -> None:
    starts, row_starts, rows, panel_starts, panels = factor
    known = np.empty(tallest)
    for node in nodes[::-1]:
        base = np.uint64(row_starts[node])
        width = np.uint64(starts[node + 1] - starts[node])
        height = np.uint64(row_starts[node + 1] - row_starts[node])
        for side in range(x.shape[0]):
            for k in range(height):
                known[k] = x[side, rows[base + k]]
            offset = np.uint64(panel_starts[node])
            for column in range(width):
                offset -= column
                total = 0.0
                for k in range(column, height):
                    total += known[k] * panels[offset + k]
                offset += height
                x[side, rows[base + column]] = total
