"""A few sparse columns of a very tall matrix."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import Floats, Ints
from multiscale.linalg.compiled import INDEX, serial


class Columns:
    """Products that cost as much as the entries, however long the vectors are."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = sp.csc_array(matrix, dtype=float)
        self.count = self.matrix.shape[1]
        self._structure = self.matrix.indptr.astype(INDEX), self.matrix.indices.astype(INDEX)

    def gather(self, vector: Floats) -> Floats:
        """Cᵀ vector."""
        weights = np.empty(self.count)
        _gather(*self._structure, self.matrix.data, vector.reshape(-1), weights)
        return weights

    def scatter(self, weights: Floats, vector: Floats) -> None:
        """vector += C weights."""
        _scatter(*self._structure, self.matrix.data, weights, vector.reshape(-1))

    def remove_from(self, vector: Floats) -> Floats:
        """Take the part along orthonormal columns out of the vector, and return its weights."""
        weights = self.gather(vector)
        self.scatter(-weights, vector)
        return weights


@serial
def _gather(starts: Ints, rows: Ints, values: Floats, vector: Floats, weights: Floats) -> None:
    for column in range(len(weights)):
        total = 0.0
        for entry in range(starts[column], starts[column + 1]):
            total += values[entry] * vector[rows[entry]]
        weights[column] = total


@serial
def _scatter(starts: Ints, rows: Ints, values: Floats, weights: Floats, vector: Floats) -> None:
    for column in range(len(weights)):
        for entry in range(starts[column], starts[column + 1]):
            vector[rows[entry]] += values[entry] * weights[column]
