"""Groups a wall's cells into patches that share one change of volume, so that it does not lock."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats, Ints, Mask
from multiscale.geometry import topology
from multiscale.kernels.binding import Kernels
from multiscale.linalg.pattern import Pattern
from multiscale.remembering import remembered

CELLS, NODES = 6, 8
"""The most cells and nodes that a patch has: those of a hexahedron."""
_FEWEST = 3
_c = Kernels(__file__, CELLS=CELLS, NODES=NODES)


def patches(points: Floats, cells: Ints, base: Ints, kinds: Ints) -> Ints:
    """The patch of each cell, for a wall that stands on the points `base`. Kinds are not mixed.

    In a wall of layers, a patch is a prism or a hexahedron that reaches through one layer: any
    other shape would lock as the wall is inflated. Elsewhere it is a few neighbouring cells.
    """
    own = topology.used(len(points), cells)
    number = np.cumsum(own) - 1
    return _patches(points[own], number[cells], number[base[own[base]]], kinds)


@remembered
def _patches(points: Floats, cells: Ints, base: Ints, kinds: Ints) -> Ints:
    """The patches of a wall that uses all the points, and so is the same around any lumen."""
    sides = topology.sides(cells)
    twins = topology.twins(sides)
    twins = twins[kinds[twins[:, 0] // 4] == kinds[twins[:, 1] // 4]]
    pairs, oblique = twins // 4, _oblique(points, cells, base, sides[twins[:, 0]])

    patch, sizes = np.arange(len(cells)), np.ones(len(cells), np.int64)
    nodes = np.full((len(cells), NODES), -1)
    nodes[:, :4] = cells
    for chosen, enough in (pairs[oblique], CELLS), (pairs, _FEWEST):
        _c.join(len(cells), len(chosen), chosen, enough, patch, sizes, nodes)
    return np.unique(patch, return_inverse=True)[1]


def _oblique(points: Floats, cells: Ints, base: Ints, triangles: Ints) -> Mask:
    """The triangles that lie neither between two layers nor along an edge through a layer."""
    pattern = Pattern(cells, len(points))
    rows, columns = pattern.rows, pattern.columns
    graph = pattern.matrix(np.ones(len(pattern)))
    level = dijkstra(graph, indices=base, unweighted=True, min_only=True)
    down = np.flatnonzero(level[columns] < level[rows])
    down = down[np.argsort(-np.linalg.norm(points[rows[down]] - points[columns[down]], axis=1))]
    below = np.full(len(points), -1)
    below[rows[down]] = columns[down]  # The last, and so the nearest, stays.
    upright = (below[triangles][:, :, None] == triangles[:, None, :]).any(axis=(1, 2))
    return np.asarray(~upright & (level[triangles] != level[triangles[:, :1]]).any(axis=1))
