"""The product of two sparse matrices whose values change more often than their patterns."""

import copy

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, Ints


class Product:
    """Of a square result. A pattern is the rows and columns of the entries, which may repeat."""

    def __init__(self, left: tuple[Ints, Ints], right: tuple[Ints, Ints], size: int) -> None:
        order = np.argsort(right[0], kind="stable")
        first, stop = (
            np.searchsorted(right[0][order], left[1], side) for side in ("left", "right")
        )
        counts = stop - first
        self._left = np.repeat(np.arange(len(counts)), counts)
        self._right = order[np.arange(counts.sum()) + (stop - counts.cumsum())[self._left]]
        places = right[1][self._right].astype(np.int64) * size + left[0][self._left]
        places, self._entry = np.unique(places, return_inverse=True)
        columns, rows = np.divmod(places, size)
        starts = np.searchsorted(columns, np.arange(size + 1))
        parts = np.zeros(len(rows)), rows.astype(np.int32), starts.astype(np.int32)
        self._pattern = sparse.csc_array(parts, shape=(size, size))

    def of(self, left: Floats, right: Floats) -> sparse.csc_array:
        """From the values of the entries."""
        matrix = copy.copy(self._pattern)
        terms = left[self._left] * right[self._right]
        matrix.data = np.bincount(self._entry, terms).astype(float, copy=False)
        return matrix
