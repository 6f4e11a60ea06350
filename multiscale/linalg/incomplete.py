"""An incomplete factorisation of one scalar matrix, applied to three components at once."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints, Mask
from multiscale.linalg.compiled import INDEX, parallel, prange, shares
from multiscale.linalg.pattern import Pattern


class DiagonalILU:
    """(D + L) D⁻¹ (D + U) over the `active` rows, where only D differs from the matrix.

    It costs as much as a symmetric Gauss–Seidel sweep, but its diagonal grows with the skew part
    of the matrix, so it stays stable when convection crosses several cells in a step.
    Each thread factorises its own range of rows.
    """

    def __init__(self, pattern: Pattern, active: Mask) -> None:
        self._ranges = shares(pattern.size)
        self._diagonal, self._active = pattern.diagonal, active
        rows, columns = pattern.rows, pattern.columns
        owner = np.searchsorted(self._ranges, np.arange(pattern.size), side="right")
        kept = active[rows] & active[columns] & (owner[rows] == owner[columns])
        lower = np.flatnonzero(kept & (columns < rows)).astype(INDEX)
        upper = np.flatnonzero(kept & (columns > rows)).astype(INDEX)
        self._sources = lower, pattern.mirror[lower], upper
        self._lower, self._upper = (
            (
                np.searchsorted(rows[part], np.arange(pattern.size + 1)).astype(INDEX),
                columns[part],
                np.empty(len(part), np.float32),
            )
            for part in (lower, upper)
        )
        self._inverse = np.zeros(pattern.size)
        self.bytes = sum(array.nbytes for array in self._lower + self._upper)
        """Read by one solve."""

    def factorise(self, values: Floats) -> None:
        """Take the matrix's new values."""
        parts = self._lower, self._upper, self._inverse, self._ranges
        _factorise(values, self._sources, self._diagonal, self._active, *parts)

    def solve(self, x: Floats) -> None:
        """Replace the right-hand side, of shape (rows, 3), by the solution; zero where inactive."""
        _solve(self._lower, self._upper, self._inverse, self._ranges, x)


@parallel
def _factorise(
    values: Floats,
    sources: Any,
    diagonal: Ints,
    active: Mask,
    lower: Any,
    upper: Any,
    inverse: Floats,
    ranges: Ints,
) -> None:
    lower_from, mirror_from, upper_from = sources
    starts, columns, lower_values = lower
    upper_starts, _, upper_values = upper
    for task in prange(len(ranges) - 1):
        for row in range(ranges[task], ranges[task + 1]):
            pivot = values[diagonal[row]]
            floor = 0.5 * abs(pivot)
            for entry in range(starts[row], starts[row + 1]):
                value = values[lower_from[entry]]
                lower_values[entry] = value
                pivot -= value * values[mirror_from[entry]] * inverse[columns[entry]]
            for entry in range(upper_starts[row], upper_starts[row + 1]):
                upper_values[entry] = values[upper_from[entry]]
            inverse[row] = 1 / max(pivot, floor) if active[row] else 0.0


@parallel
def _solve(lower: Any, upper: Any, inverse: Floats, ranges: Ints, x: Floats) -> None:
    lower_starts, lower_columns, lower_values = lower
    upper_starts, upper_columns, upper_values = upper
    for task in prange(len(ranges) - 1):
        low, high = np.int64(ranges[task]), np.int64(ranges[task + 1])
        for row in range(low, high):
            a, b, c = x[row, 0], x[row, 1], x[row, 2]
            for entry in range(lower_starts[row], lower_starts[row + 1]):
                value, j = lower_values[entry], lower_columns[entry]
                a, b, c = a - value * x[j, 0], b - value * x[j, 1], c - value * x[j, 2]
            x[row, 0], x[row, 1], x[row, 2] = a * inverse[row], b * inverse[row], c * inverse[row]
        for row in range(high - 1, low - 1, -1):
            a = b = c = 0.0
            for entry in range(upper_starts[row], upper_starts[row + 1]):
                value, j = upper_values[entry], upper_columns[entry]
                a, b, c = a + value * x[j, 0], b + value * x[j, 1], c + value * x[j, 2]
            x[row, 0] -= a * inverse[row]
            x[row, 1] -= b * inverse[row]
            x[row, 2] -= c * inverse[row]
