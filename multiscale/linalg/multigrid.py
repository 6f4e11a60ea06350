"""A two-level smoothed-aggregation cycle for symmetric positive definite matrices."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from pyamg.aggregation import standard_aggregation

from multiscale.arrays import Floats, Ints
from multiscale.linalg.cholesky import Cholesky
from multiscale.linalg.compiled import INDEX, parallel, prange, shares


class TwoLevel:
    """A Gauss–Seidel sweep, an exact correction on aggregates, and the sweep in reverse.

    Nodes are aggregated along `graph`, which may be sparser than the matrix; a node that has no
    neighbour there is an aggregate of its own. Each thread sweeps its own range of rows.
    """

    def __init__(self, matrix: Any, graph: Any) -> None:
        matrix = sp.csr_array(matrix)
        self._ranges = shares(matrix.shape[0])
        prolongation = _prolongation(matrix, graph)
        self._coarse = Cholesky(prolongation.T @ matrix @ prolongation)
        self._prolongation = _rows(prolongation)
        self._restriction = _rows(prolongation.T)
        entries = matrix.tocoo()
        owner = np.searchsorted(self._ranges, np.arange(matrix.shape[0]), side="right")
        own = owner[entries.row] == owner[entries.col]
        self._lower = _rows(_part(entries, own & (entries.col < entries.row)))
        self._upper = _rows(_part(entries, own & (entries.col > entries.row)))
        self._across = _rows(_part(entries, ~own))
        self._inverse = 1 / matrix.diagonal()
        parts = self._lower, self._lower, self._upper, self._upper, *[self._prolongation] * 2
        self.bytes = self._coarse.bytes + sum(array.nbytes for part in parts for array in part)
        """Read by one cycle."""

    def solve(self, rhs: Floats) -> Floats:
        """One cycle from zero."""
        x, rest = np.empty_like(rhs), np.zeros_like(rhs)
        _sweep(self._lower, self._inverse, self._ranges, False, rhs, x)
        _add_product(self._upper, -1.0, x, rest)
        _add_product(self._across, -1.0, x, rest)
        coarse = np.zeros(self._coarse.size)
        _add_product(self._restriction, 1.0, rest, coarse)
        _add_product(self._prolongation, 1.0, self._coarse.solve(coarse), x)
        rest[:] = rhs
        _add_product(self._lower, -1.0, x, rest)
        _add_product(self._across, -1.0, x, rest)
        _sweep(self._upper, self._inverse, self._ranges, True, rest, x)
        return x


def _prolongation(matrix: Any, graph: Any) -> Any:
    graph = sp.csr_array(graph)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    aggregates = sp.csr_array(standard_aggregation(graph)[0], dtype=float)
    alone = np.flatnonzero(np.diff(aggregates.indptr) == 0)
    tentative = sp.hstack([aggregates, sp.eye_array(matrix.shape[0], format="csc")[:, alone]])
    weights = abs(matrix.multiply(graph != 0))
    weights.setdiag(0)
    total = weights.sum(axis=1)
    average = sp.diags_array(1 / np.where(total > 0, total, 1)) @ weights
    keep = sp.diags_array(np.where(total > 0, 1 / 3, 1))
    smoothed = sp.csc_array((keep + 2 / 3 * average) @ tentative)
    return smoothed[:, np.diff(smoothed.indptr) > 0]


def _part(entries: Any, chosen: Any) -> Any:
    places = entries.row[chosen], entries.col[chosen]
    return sp.csr_array((entries.data[chosen], places), shape=entries.shape)


def _rows(matrix: Any) -> tuple[Ints, Ints, Floats]:
    matrix = sp.csr_array(matrix)
    return matrix.indptr.astype(INDEX), matrix.indices.astype(INDEX), matrix.data.astype(np.float32)


@parallel
def _add_product(matrix: Any, factor: float, x: Floats, out: Floats) -> None:
    starts, columns, values = matrix
    for row in prange(len(out)):
        total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            total += values[entry] * x[columns[entry]]
        out[row] += factor * total


@parallel
def _sweep(
    triangle: Any, inverse: Floats, ranges: Ints, backward: bool, rhs: Floats, x: Floats
) -> None:
    starts, columns, values = triangle
    for task in prange(len(ranges) - 1):
        low, high = np.int64(ranges[task]), np.int64(ranges[task + 1])
        for k in range(low, high):
            row = low + high - 1 - k if backward else k
            total = 0.0
            for entry in range(starts[row], starts[row + 1]):
                total += values[entry] * x[columns[entry]]
            x[row] = (rhs[row] - total) * inverse[row]
