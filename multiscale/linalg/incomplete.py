"""An incomplete factorisation of one scalar matrix, applied to three components at once."""

from typing import NamedTuple

import numpy as np

from multiscale.arrays import INDEX, Floats, Ints, Mask, aligned
from multiscale.kernels.binding import Kernels
from multiscale.kernels.threads import threads
from multiscale.linalg.pattern import Pattern

_RUN = 4
"""The multiple to which rows are padded with zeros, so that their loops are few and even."""
_FEWEST_ROWS = 2000
"""The fewest rows in the range of one thread."""
_ALONG = 0.8
"""The share of the skew entries on one side of the diagonal that does not cancel, on tetrahedra."""
_c = Kernels(__file__, RUN=_RUN)


class _Triangle(NamedTuple):
    """Rows in the order in which a sweep meets them, each with its newest unknown last."""

    starts: Ints
    entries: Ints


class DiagonalILU:
    """The factorisation (D + L) D⁻¹ (D + U) of the `active` rows; only D differs from the matrix.

    It is a symmetric Gauss–Seidel sweep whose diagonal d solves d = a + s²/d, with a the matrix's
    own and s what convection brings to the row. In a uniform stream along a line that is the exact
    factor. The usual incomplete factor takes the root of the squares of a row's skew entries for s,
    in place of their sum, and its sweeps grow along a stream that crosses many cells in a step.
    Each thread factorises its own range of rows.
    """

    def __init__(self, pattern: Pattern, active: Mask) -> None:
        tasks = max(1, min(threads(), pattern.size // _FEWEST_ROWS))
        self._ranges = np.linspace(0, pattern.size, tasks + 1).astype(np.int64)
        self._sizes, self._stored = (tasks, pattern.size), len(pattern)
        self._diagonal, self._active = pattern.diagonal, active
        rows, columns, size = pattern.rows, pattern.columns, pattern.size
        owner = np.searchsorted(self._ranges, np.arange(size), side="right")
        kept = active[rows] & active[columns] & (owner[rows] == owner[columns])
        lower, upper = (np.flatnonzero(kept & side) for side in (columns < rows, columns > rows))
        self._lower, left = _triangle(pattern, lower, rows[lower], active)
        self._upper, right = _triangle(
            pattern, upper[::-1], size - 1 - rows[upper[::-1]], active[::-1]
        )
        self._sources = left, pattern.mirror[left], right
        self._inverse, self._work = np.zeros(size + 1), aligned((size + 1, 4))
        """D⁻¹ and a work array, each with a last row of zeros that the padding points to."""
        self.bytes = sum(array.nbytes for array in self._lower + self._upper)
        """The bytes that one solve reads."""

    def factorise(self, values: Floats) -> None:
        """Factorise the matrix with new values on its pattern."""
        given = self._ranges, values, *self._sources, self._diagonal, self._active, _ALONG
        upper = self._upper.entries
        _c.factorise(
            *self._sizes, self._stored, *given, *self._lower, len(upper), upper, self._inverse
        )

    def solve(self, rhs: Floats, out: Floats) -> None:
        """Write the solution into the active rows of `out`. Both have three columns."""
        factors = self._ranges, self._active, *self._lower, *self._upper, self._inverse
        _c.solve(*self._sizes, *factors, rhs, self._work, out)


def _triangle(pattern: Pattern, entries: Ints, rows: Ints, active: Mask) -> tuple[_Triangle, Ints]:
    """A triangle's padded rows, and the pattern's entry that each of its values is taken from."""
    counts = np.bincount(rows, minlength=pattern.size)
    starts = np.cumsum([0, *(-(-np.maximum(counts, active) // _RUN) * _RUN)])
    places = np.arange(len(entries)) + (starts[1:] - np.cumsum(counts))[rows]
    columns, sources = np.full(starts[-1], pattern.size, np.uint64), np.zeros(starts[-1], INDEX)
    columns[places], sources[places] = pattern.columns[entries], entries
    return _Triangle(starts.astype(INDEX), columns), sources
