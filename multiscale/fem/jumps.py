"""Penalties on the jump of a P1 field's gradient across the interior faces of a mesh."""

import numpy as np

from multiscale.arrays import INDEX, Floats, Ints
from multiscale.fem.sweep import ring_size, sweep_bounds
from multiscale.kernels.binding import Kernels
from multiscale.linalg.pattern import Pattern

_c = Kernels(__file__)


class Jumps:
    """The jumps [∂ₙφ] of a P1 field's gradient, which are normal, across the interior faces.

    `stencils` lists, for each interior face, its three corners and then the two vertices that
    face it. The penalty is Σ weight [∂ₙφᵢ][∂ₙφⱼ]. The faces are kept in an order of their own.
    """

    def __init__(self, points: Floats, stencils: Ints, cells: Ints) -> None:
        stencils = stencils[np.argsort(stencils.min(axis=1), kind="stable")]
        self.corners = np.ascontiguousarray(stencils[:, :3], dtype=INDEX)
        count = len(stencils)
        self.areas, self.normals = np.empty(count), np.empty((count, 3))
        self.heights = np.empty(count)
        """The height over each face of the flatter of its two cells, in m."""
        self.stencils, self.coefficients = stencils.astype(INDEX), np.empty((count, 5))
        """The coefficient of each value at a face's stencil in its jump: (faces, 5)."""
        measures = self.areas, self.normals, self.heights, self.coefficients
        _c.measure(len(points), count, points, self.stencils, *measures)
        self.pattern = Pattern(np.vstack([stencils, cells[:, [0, 1, 2, 3, 3]]]), len(points))
        self._sweep = len(points), count, sweep_bounds(stencils, len(points))
        self._edges = _edges(self.pattern, self.stencils)

    def apply(self, weights: Floats, field: Floats) -> Floats:
        """The penalty with one weight for each face, times a scalar field."""
        result = np.zeros(len(field))
        _c.apply(*self._sweep, self.stencils, self.coefficients, weights, field, result)
        return result

    def assemble(self, weights: Floats, first: Floats, second: Floats) -> None:
        """Write the values of two penalties on `pattern`, from weights of shape (faces, 2)."""
        rows = self.pattern.starts, self.pattern.diagonal, self.stencils, self.coefficients
        _c.assemble(*self._sweep, *rows, *self._edges, weights, first, second)


def _edges(pattern: Pattern, stencils: Ints) -> tuple[Ints, Ints, int]:
    """The edges of each face, the edge that each entry shares with its transpose, and a ring."""
    above = pattern.columns > pattern.rows
    counts = np.cumsum(np.append(False, above), dtype=INDEX)
    edges = np.where(above, counts[:-1], counts[pattern.mirror])
    places = pattern.find(*(stencils[:, k] for k in np.triu_indices(5, 1)))
    oldest = np.minimum.accumulate(pattern.columns[pattern.starts[:-1]][::-1])[::-1]
    return edges[places], edges, ring_size(pattern, counts[pattern.starts], oldest)
