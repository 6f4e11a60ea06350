"""Layers of prisms on triangles, each prism split into three tetrahedra."""

import numpy as np

from multiscale.arrays import Floats, Ints

_GROWTH = 1.5
_DEEPEST = 0.3


def stack(triangles: Ints, levels: Ints, ranks: Ints) -> Ints:
    """The tetrahedra between successive levels, layer by layer.

    Vertex v of the triangles is point `levels[k, v]` at level k. Volumes are positive where the
    levels advance along the triangles' normals. The diagonal over each edge rises from its end of
    lower rank, so prisms conform if the (triangles, 3) `ranks` order each edge the same way from
    both sides, as vertex numbers do.
    """
    order = np.argsort(ranks, axis=1)
    corners = np.take_along_axis(triangles, order, axis=1).T[:, None, :]
    mirrored = (order[:, 1] - order[:, 0]) % 3 != 1
    layer = np.arange(len(levels) - 1)[:, None]
    (a, b, c), (a_up, b_up, c_up) = levels[layer, corners], levels[layer + 1, corners]
    split = [[a, b, c, c_up], [a, b, c_up, b_up], [a, a_up, b_up, c_up]]
    cells = np.array(split).transpose(2, 3, 0, 1)
    cells[:, mirrored] = cells[:, mirrored][..., [1, 0, 2, 3]]
    return cells.reshape(-1, 4)


def boundary_layer_depth(layers: int, size: Floats | float, radius: Floats | float) -> Floats:
    """The depth of all boundary layers: each is 1.5 times thinner than the next one inward,
    starting from the element size, and together they take at most 0.3 of the radius."""
    return np.minimum(size * (1 - _GROWTH**-layers) / (_GROWTH - 1), _DEEPEST * radius)


def boundary_layer_shares(layers: int) -> Floats:
    """The depth of each level as a share of the whole, from 0 at the wall to 1."""
    depths = _GROWTH ** np.arange(layers + 1) - 1
    return depths / max(depths[-1], 1e-300)
